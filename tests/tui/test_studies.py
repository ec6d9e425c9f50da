"""The screens that compare plans and show a study, at 80x24. The road case's costs can be checked by hand."""

import asyncio
import re
import time
from contextlib import closing
from dataclasses import replace

import pytest

import tplan
from tests.support.processes import PATIENCE
from tests.support.road import write_road, write_road_plan
from tplan.model.plan import Cost
from tplan.study.folder import StudyFolder
from tplan.study.regret import decisions_to_try, regret_table
from tplan.study.runs import Opening, Outcome, StudyRun
from tplan.study.study import Study
from tplan.tui.app import TplanApp
from tplan.tui.look import Look
from tplan.tui.studies import study as study_module
from tplan.tui.studies.compare import CompareScreen
from tplan.tui.studies.study import StudyScreen

HOSTILE = "[red]E[/]\x1b[2J"


def walk(screen, folder, *steps, look=None):
    """Each step is a key to press, a function to call, or a pattern to wait for. Returns what is then in sight."""

    async def in_sight(app, pattern):
        deadline = time.monotonic() + PATIENCE
        while not pattern.search(text := "\n".join(strip.text for strip in app.screen._compositor.render_strips())):
            assert time.monotonic() < deadline, f"{pattern.pattern} is not in:\n{text}"
            await asyncio.sleep(0.02)
        return text

    async def carry_out():
        app, text = TplanApp(folder, look or Look()), ""
        async with app.run_test(size=(80, 24)) as pilot:
            await app.push_screen(screen)
            for step in steps:
                if isinstance(step, re.Pattern):
                    text = await in_sight(app, step)
                elif callable(step):
                    step()
                else:
                    await pilot.press(step)
            await pilot.press("escape")
            assert screen not in app.screen_stack
        return text

    return asyncio.run(carry_out())


see = re.compile


@pytest.fixture
def empty(tmp_path):
    (tmp_path / "empty").mkdir()
    return tmp_path / "empty"


def road_plans(folder, *years, east="East"):
    case = tplan.load(write_road(folder, east))
    return [tplan.load_plan(write_road_plan(folder / "plan.json", year, east), case) for year in years]


def road_study(east="East"):
    """Waiting costs 800, or 1,600 if demand doubles; building East costs 1,000 either way."""

    def costing(total, *openings):
        return Outcome("feasible", Cost(total, 0, 0, 0), openings=openings)

    outcomes = (
        costing(800),
        costing(1000, Opening(east, False, (1, 9), 2030, True)),
        Outcome("infeasible", message="390 short."),
    )
    runs = tuple(StudyRun(number, {"demand.scale": number}, outcome) for number, outcome in enumerate(outcomes, 1))
    wait, build = tried = decisions_to_try(runs, None)
    regret = regret_table(runs, tried, {(wait, 2): costing(1600), (build, 1): costing(1000)})
    return Study(f"Road to {east}", "$", (east,), runs, regret)


def publish(study, folder):
    with closing(StudyFolder(folder)) as store:
        store.publish(study)
    return folder


def test_a_comparison_shows_changes_then_a_map_by_stage_for_each_plan(tmp_path, empty):
    walk(
        CompareScreen(road_plans(tmp_path, 2030, 2040, None), ["now", "late", "never"]),
        empty,
        see(r"late costs 800.00 \(80.00%\) more than now"),
        see(r"East +later +\[1, 9\] 2030 +\[1, 9\] 2040"),
        "tab",
        see(r"(?s)Differences in 2030.*001 O\.{7}X"),
        "]",
        see(r"(?s)2 Homing in 2040.*Differences in 2040.*001 O\.{7}O"),
        "n",
        see(r"(?s)Differences in 2040.*001 O\.{7}X.*never costs 200.00 \(20.00%\) less"),
        "1",
        see(r"East +dropped"),
    )


def test_the_map_opens_on_the_first_stage_that_differs_and_only_keys_that_apply_are_offered(tmp_path, empty):
    screen = CompareScreen(road_plans(tmp_path, None, 2040), ["never", "late"])
    text = walk(screen, empty, see("East +added"), "2", see(r"(?s)Differences in 2040.*\[ \] Stage"))
    assert "Next plan" not in text


def test_plans_that_cannot_be_compared_get_a_message(tmp_path, empty):
    (plan,) = road_plans(tmp_path, None)
    later = replace(plan, case=replace(plan.case, years=(2030, 2050)))
    walk(CompareScreen([plan, later], ["a", "b"]), empty, see("different years"), "2", "]", "n", see("different years"))


def test_a_study_shows_its_answer_its_regret_and_its_runs(tmp_path, empty):
    walk(
        StudyScreen(publish(road_study(), tmp_path / "study")),
        empty,
        see(r"3 runs: 2 with a plan, 1 infeasible; \$ 800.00 to 1,000.00"),
        see(r"(?s)that of run 2, which builds East.*demand.scale +■+ +200.00.*East +\[1, 9\] +1 of 2"),
        "2",
        see(r"run 1 +600.00 +0.00 +600.00 *\n run 2 \* +200.00 +200.00 +0.00"),
        "tab",
        see(r"Run 3 +390 short"),
        "tab",
        see("What moves the cost most"),
    )


def test_a_study_follows_its_sweep_from_before_the_first_run(tmp_path, empty, monkeypatch):
    monkeypatch.setattr(study_module, "WATCH_SECONDS", 0.02)
    done, folder = road_study(), tmp_path / "study"
    begun = Study(done.name, "$", done.offers, tuple(StudyRun(run.number, run.values) for run in done.runs))
    walk(
        StudyScreen(folder),
        empty,
        see(r"tplan\s+sweep"),
        lambda: publish(begun, folder),
        see("(?s)No run has a plan.*3 pending"),
        lambda: publish(done, folder),
        see("minimax regret"),
    )


def test_names_stay_text_and_ascii_without_colour_loses_nothing(tmp_path, empty):
    bare = Look(colours=0, ascii_only=True)
    study = StudyScreen(publish(road_study(HOSTILE), tmp_path / "study"))
    comparison = CompareScreen(road_plans(tmp_path, None, 2030, east=HOSTILE), ["[b]old", "[i]new"])
    name = re.escape(r"[red]E[/]\x1b[2J")

    for text in (
        walk(study, empty, see(rf"(?s)Road to {name}.*demand.scale +#+ .*{name} +\[1, 9\] +1 of 2"), look=bare),
        walk(comparison, empty, see(rf"(?s){name} +added.*\[i\]new costs .* than \[b\]old"), look=bare),
    ):
        assert text.isascii()
        assert "\x1b" not in text
