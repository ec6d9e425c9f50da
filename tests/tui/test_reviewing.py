from pathlib import Path

import pytest

import tplan
from tests.tui.driving import rewrite, using
from tplan.tui.case import plan_loading
from tplan.tui.look import Look


async def test_the_tabs_hold_the_plans_figures_and_a_row_leads_to_the_map(hamlet):
    async with using(hamlet, hamlet.with_name("plan.json")) as user:
        await user.press("3", sees="Loads against limits")
        await user.press("tab", "]", sees="Trunks installed (and erlangs) in 2040")
        await user.press("5", sees=["Construction  1,500.00", "■■■■"])
        await user.press("9", sees="two villages")
        await user.press("[", "2", sees="East      [1, 5]  2040")
        await user.answer(">", "largest first", "constr", sees="Construction ↓")
        assert user.text.index("East ") < user.text.index("West ")
        await user.pilot.click("#schedule", offset=(user.text.split("\n")[3].index("Construction"), 1))
        await user.sees("Construction ↑")
        await user.answer("/", "only rows", "[1, 5]", sees='1 of 2 rows with "[1, 5]"')
        await user.press("enter", sees=["Row 1, column 5", "[2040]"])
        assert "Total $ 3,225.00" in user.text


async def test_the_printout_is_paged_and_searched(hamlet):
    async with using(hamlet, hamlet.with_name("plan.json")) as user:
        await user.press("6", sees=["Page 1 of", "OBSTACLE MATRIX"])
        await user.press("]", "]", sees="Page 3 of")
        await user.answer("/", "Search the printout", "homing of", sees=["match 1 of 2", "STAGE 1 (2030)"])
        await user.press("n", sees=["match 2 of 2", "HOMING OF SUBSCRIBERS - STAGE 2"])
        await user.answer("/", "Search the printout", "[/zebra]", sees='"[/zebra]": not found')


async def test_plans_and_reports_are_saved_and_nothing_is_overwritten_unasked(hamlet, home):
    plan = tplan.load_plan(hamlet.with_name("plan.json"), tplan.load(hamlet))
    (home / "taken.json").write_text("mine")
    async with using(hamlet, hamlet.with_name("plan.json")) as user:
        await user.answer("w", "Save the plan as", "taken.json", sees="Overwrite it?")
        await user.press("enter")
        await user.answer("w", "Save the plan as", str(hamlet), sees="is part of the case")
        await user.press("escape")
        await user.answer("w", "Save the plan as", "nowhere/plan.json", sees="cannot be written")
        await user.press("escape")
        await user.answer("w", "Save the plan as", "new.json", sees="Saved new.json")
        await user.answer("W", "the pages of 1981", "printout", sees="village/village-printout.txt")
        await user.press("enter", sees="Saved village")
    assert (home / "taken.json").read_text() == "mine"
    assert tplan.load_plan("new.json", tplan.load(hamlet)).cost == plan.cost
    assert Path("village/village-printout.txt").read_text() == tplan.report(plan, classic=True)


async def test_a_saved_plan_and_an_old_printout_are_opened(hamlet, home):
    (home / "1981.lst").write_bytes("TELERJ-VP ... 14/08/81\r\nLOCALIZAÇÃO\r\n\fSECOND\tPAGE\x1b[2J".encode("cp1252"))
    async with using(hamlet) as user:
        await user.answer("O", "Open a plan", "1981.lst", sees="not valid JSON")
        await user.press("escape", "O", sees="village/plan.json")
        await user.press("down", "enter", sees=["Total $ 3,225.00", "Homing"])
        assert user.controller.solve is None
        await user.answer(
            "T", "Open a printout", "1981.lst", sees=["Page 1 of 2", "LOCALIZAÇÃO", r"SECOND  PAGE\x1b[2J"]
        )
        await user.press("escape", sees="Homing")


def test_a_large_plan_is_read_by_another_process_which_reports_its_faults(hamlet, monkeypatch):
    case, path = tplan.load(hamlet), hamlet.with_name("plan.json")
    monkeypatch.setattr(plan_loading, "LARGE_BYTES", 0)
    monkeypatch.setattr(tplan, "load_plan", None, raising=False)
    plan = plan_loading.load_plan(path, case)
    assert plan.case is case and plan.cost.total == 3225
    with pytest.raises(tplan.CaseError, match="not valid JSON"):
        plan_loading.load_plan(hamlet, case)


async def test_a_plan_left_unsaved_is_offered_again(hamlet):
    async with using(hamlet, hamlet.with_name("plan.json")) as user:
        rewrite(hamlet, "fixed_cost = 3000", "fixed_cost = 3200")
        await user.sees("3,325.00")
        await user.press("b", sees="Bundled")
        await user.press("enter", sees="r reopens")
        await user.press("r", sees="Total $ 3,325.00")


async def test_names_stay_text_and_ascii_means_ascii_on_every_tab(hamlet):
    for file in (hamlet, hamlet.with_name("plan.json")):
        rewrite(file, '"East"', r'"[red]É[/]\u001b[2J"')
    rewrite(hamlet, '"Hamlet"', '"[/b]東"')
    name = r"[red]E[/]\x1b[2J"
    async with using(hamlet, hamlet.with_name("plan.json"), (130, 40), Look(ascii_only=True)) as user:
        steps = [("1", name), ("2", "What to"), ("3", "Loads against"), ("]", "[2040]"), ("4", "Outgoing")]
        steps += [("9", "Where"), ("1", "Homing"), ("x", "Forbid which"), ("enter", "forbidden"), ("8", "1. ")]
        for key, words in steps:
            await user.press(key, sees=[words, name, "[/b]??"])
            assert user.text.isascii() and "\x1b" not in user.text
        for key, words in (("7", "Log"), ("6", "Page 1"), ("?", "Solve with"), ("escape", "Page"), (":", "Undo")):
            await user.press(key, sees=words)
            assert user.text.isascii()


async def test_a_sweep_is_opened_from_its_folder_or_from_the_list(hamlet, home):
    (home / "runs").mkdir()
    (home / "runs" / "study.json").write_text("{}")
    async with using(home / "runs", sees="missing or damaged") as user:
        assert type(user.app.screen).__name__ == "StudyScreen"
        await user.press("escape", sees="Studies")
        await user.answer("F", "folder of a sweep", "village")
        await user.until(lambda: type(user.app.screen).__name__ == "StudyScreen")
