import contextlib
import sys

import tplan
from tests.tui.driving import rewrite, using
from tplan.files.bundled import bundled_cases
from tplan.tui.browser.finding import SUMMARY, find_cases


def test_only_cases_and_studies_are_found_and_in_natural_order(home):
    from tplan.study import folder

    files = {
        "pyproject.toml": "[project]",
        "c10.toml": "[stages]",
        "c9.toml": "[[exchange]]\nnot toml at all",
        "deep/er/case.toml": "",
        ".hidden/case.toml": "",
        "env/pyvenv.cfg": "",
        "env/case.toml": "",
        f"runs/{SUMMARY}": "{}",
    }
    for name, text in files.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text(text)
    (home / "wide.toml").write_text("[grid]", encoding="utf-16")
    (home / "loop").symlink_to(home)
    found, complete = find_cases(home)
    assert [one.name for one in found] == ["c9.toml", "c10.toml", "deep/er", "runs", "wide.toml"]
    assert complete and [one.is_study for one in found] == [folder.is_study(one.path) for one in found]


async def test_a_case_is_summarised_opened_and_closed(hamlet):
    async with using() as user:
        await user.sees("village", "pendotiba", "3 x 5 cells of 1000 x 1000 m")
        await user.answer("/", "Find a case", "pendo", sees="56 x 50 cells")
        await user.press("enter", sees=["Pendotiba", "Row ", "No plan"])
        await user.press("b", sees="Bundled")


async def test_faults_stand_beside_their_lines_until_the_file_is_fixed(hamlet):
    rewrite(hamlet, "fixed_cost", "fixed_cots")
    async with using(hamlet, sees="This case has 1 fault") as user:
        lines = user.text.split("\n")
        at = next(number for number, line in enumerate(lines) if "fixed_cots = 3000" in line)
        assert lines[at].lstrip().startswith(">") and "unknown key" in lines[at + 1]
        await user.press("s", "]", "3", "m")
        assert user.controller.solve is None
        rewrite(hamlet, "fixed_cots", "fixed_cost")
        await user.sees("Row ", "No plan")


async def test_a_changed_case_keeps_its_plan_for_as_long_as_that_fits(hamlet):
    async with using(hamlet, hamlet.with_name("plan.json")) as user:
        rewrite(hamlet, "fixed_cost = 3000", "fixed_cost = 3200")
        await user.sees("Total $ 3,325.00", "+100.00")
        rewrite(hamlet, "[1, 4, 10, 80]", "[1, 4, 10, 81]")
        await user.sees("No plan yet")


async def test_a_missing_table_is_noticed_when_it_arrives(hamlet):
    rewrite(hamlet, "cells = [[1, 2, 100, 120], [1, 4, 10, 80]]", 'file = "demand.csv"')
    async with using(hamlet, sees="there is no file") as user:
        hamlet.with_name("demand.csv").write_text("row,col,2030,2040\n1,2,77,88\n")
        await user.sees("Demand    77")
        hamlet.with_name("demand.csv").write_text("row,col,2030,2040\n1,2,555,888\n")
        await user.sees("Demand    555")


async def test_a_bundled_case_is_edited_as_a_copy(home, monkeypatch):
    script = "import sys, pathlib; p = pathlib.Path(sys.argv[1]); p.write_text(p.read_text().replace('Hamlet', 'Mine'))"
    monkeypatch.setenv("EDITOR", f'"{sys.executable}" -c "{script}"')
    async with using("hamlet") as user:
        monkeypatch.setattr(user.app, "suspend", contextlib.nullcontext)
        await user.press("e", sees="Edit a copy?")
        await user.press("y", sees="Mine")
        assert (tplan.load(home / "hamlet").name, tplan.load(bundled_cases()["hamlet"]).name) == ("Mine", "Hamlet")
        monkeypatch.setenv("EDITOR", "no-such-editor")
        await user.press("e", sees="no-such-editor cannot be run")


async def test_help_palette_and_footer_follow_what_applies(hamlet):
    async with using(hamlet) as user:
        assert "s Solve" in user.text and "Undo" not in user.text and user.text.rstrip().endswith("? Keys  q Quit")
        await user.press("?", sees="Stop the solve and keep the best plan")
        await user.press("escape", ":", *"obstac", sees="Show the layer: Obstacles")
        await user.press("enter", sees="─ Obstacles ─")
        await user.press(":", *"zoom o", sees="Zoom out")
        level = user.map.view.level
        await user.press("enter")
        await user.until(lambda: user.map.view.level == level + 1)
        await user.pilot.press("q")
        assert user.app.return_code == 0
