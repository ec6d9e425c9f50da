import pytest
from textual.geometry import Size

import tplan
from tests.support.small_cases import grid_case
from tests.tui.driving import nearest_plan, rewrite, using
from tplan.study.comparison import compare
from tplan.tui.case import edits
from tplan.tui.case.settings import settings_of
from tplan.tui.case.state import State
from tplan.tui.look import Look
from tplan.tui.map.layers import LAYERS
from tplan.tui.map.legend import legend
from tplan.tui.map.scene import make_scene
from tplan.tui.map.view import MapView


async def test_a_move_is_solved_compared_undone_redone_and_saved(hamlet, home):
    original = hamlet.read_text()
    async with using(hamlet, hamlet.with_name("plan.json")) as user:
        await user.answer("g", "Go to", "1 4", sees="Row 1, column 4")
        await user.answer("m", "Move which exchange to [1, 4]?", "", sees=["East moved to [1, 4]", "Before edits"])
        await user.until(lambda: user.picture[0] == "Ww+?E")
        # 70 new pairs of 1 km at 10 are saved, and 1 km at 5 on each of ten trunks, all discounted by half.
        await user.solve(sees=["Total $ 2,850.00", "-375.00"])
        await user.press("8", sees=["375.00 (11.63%) less", "moved 1 km"])
        await user.press("c")
        await user.until(lambda: type(user.app.screen).__name__ == "CompareScreen")
        await user.press("escape", "u", sees="Total $ 3,225.00")
        await user.press("U", sees="Total $ 2,850.00")
        await user.press("q", sees="edits are not saved")
        await user.press("n")
        await user.answer("S", "Save as a new case", str(hamlet), sees="the open case's own file")
        await user.press("n")
        await user.answer("S", "Save as a new case", "new.toml", sees=["Saved new.toml", "Total $ 2,850.00"])
        await user.pilot.press("q")
        assert user.app.return_code == 0
    assert hamlet.read_text() == original
    assert (home / "new.toml").read_text() == original.replace("at = [1, 5]", "at = [1, 4]").replace(
        "cost_per_line = 5\n\n[existing]", "cost_per_line = 5\nopens_by = 2040\n\n[existing]"
    )


async def test_pin_date_and_forbid_take_the_highlighted_row(hamlet):
    async with using(hamlet, hamlet.with_name("plan.json")) as user:
        await user.press("2", sees="What to build")
        await user.press("x", sees="West exists already")
        await user.press("escape", "down", "p", sees="East pinned at [1, 5] in 2040")
        east = user.controller.state.case.exchanges[1]
        assert (east.offered_from, east.opens_by) == (1, 1)
        await user.answer("d", "Open East in", "2030", sees=["What if (2)", "East opens in 2030"])
        east = user.controller.state.case.exchanges[1]
        assert (east.offered_from, east.opens_by) == (0, 0)
        await user.press("x", sees="East forbidden")
        assert list(user.controller.state.case.exchange_index) == ["West"]

        rewrite(hamlet, "Hamlet", "Renamed")
        await user.sees("Renamed", "What if (3)")
        await user.press("u", sees="What if (2)")


async def test_a_scenario_is_chosen_and_its_plan_compared_with_a_saved_one(hamlet):
    hamlet.write_text(hamlet.read_text() + '[scenario.dear]\nset = { "exchange.East.fixed_cost" = 4000 }\n')
    async with using(hamlet, hamlet.with_name("plan.json")) as user:
        await user.answer("a", "the case as written", "dear", sees=["Hamlet · dear", "Total $ 3,725.00"])
        await user.answer("C", "Compare with", "village/plan.json", sees="500.00")
        await user.until(lambda: type(user.app.screen).__name__ == "CompareScreen")
        await user.press("escape", "u", sees="Total $ 3,225.00")


async def test_any_key_is_completed_and_set_and_a_refused_value_stays_to_be_corrected(hamlet):
    async with using(hamlet, hamlet.with_name("plan.json")) as user:
        await user.answer("E", "Set a key", "east fixed", sees=["exchange.East.fixed_cost=3000", "Paid on opening"])
        await user.press("-", "5", "enter", sees=["fixed_cost=-5", "fixed_cost: "])
        assert not user.controller.state.edits
        await user.press("left", "backspace", "enter", sees=["exchange.East.fixed_cost = 5", "Before edits"])
        assert user.controller.state.case.exchanges[1].fixed_cost.tolist() == [5, 5]


def test_every_listed_key_takes_the_value_that_is_shown():
    case = tplan.load("expansion")
    listed = settings_of(case)
    assert {"stages.budget", "trunks.cables.1.cost_per_km", "exchange.Centre.max_load"} <= {one.key for one in listed}
    same = [edits.setting(f"{one.key}={one.value}") for one in listed if one.value]
    assert len(same) > 30 and edits.edited(case, same).source.digest == case.source.digest


@pytest.fixture
def pooled():
    """A pool of four, of which the second and the last are built."""
    case = grid_case("0000000", [[1, 1, 5], [1, 7, 5]], [{"name": "P", "area": "anywhere", "count": 4}])
    return State(case, case).with_plan(nearest_plan(case, {"P2": ((1, 1), 0), "P4": ((1, 7), 0)}))


def test_one_of_a_pool_is_moved_alone_and_its_plan_can_be_read_back(pooled, home):
    state = pooled.with_edits((edits.move(pooled.case, 1, 2, 0),))
    offers = {one.name: len(one.area) for one in state.case.exchanges}
    assert offers == {"P1": 7, "P2": 7, "P3": 7, "P2a": 1}
    start = edits.starting_design(pooled.plan, state.case, state.edits)
    assert start.sites.tolist() == [6, -1, -1, 2]

    state = state.with_plan(nearest_plan(state.case, {"P2a": ((1, 3), 0), "P1": ((1, 7), 0)}))
    assert [change.kinds for change in compare(*state.compared).differences[0].exchanges] == [("moved",), ()]
    tplan.save_plan(state.plan, "plan.json")
    assert tplan.load_plan("plan.json", pooled.base).cost.total == 10


def test_settings_and_other_edits_apply_in_their_order(pooled):
    before, after = edits.setting("exchange.P.fixed_cost=7"), edits.setting("exchange.P.fixed_cost=9")
    case = edits.edited(pooled.base, [before, edits.move(pooled.case, 1, 2, 0), after, edits.setting("exclude=P1")])
    assert {one.name: one.fixed_cost[0] for one in case.exchanges} == {"P2": 9, "P3": 9, "P2a": 7}


def test_a_plan_for_other_years_is_set_aside(pooled):
    state = pooled.with_edits((edits.setting("stages.years=[1999]"),))
    assert (state.plan, state.previous) == (None, pooled.plan)


def test_before_a_solve_a_pool_is_one_line_of_the_legend(pooled):
    view, scene = MapView(Look()), make_scene(pooled.case, None)
    view.scene, view.picture = scene, LAYERS["demand"].draw(scene)
    assert [line.plain for line in legend(view, Look(), Size(30, 20)) if "P" in line.plain] == ["   P x 4  candidates"]


def test_forbidding_one_of_a_pool_leaves_no_spare_to_take_its_place(pooled):
    state = pooled.with_edits((edits.forbid(pooled.case, 1, pooled.plan, None),))
    assert list(state.case.exchange_index) == ["P1"]


@pytest.mark.parametrize("name", ["St. John", "[red]A[/]", 'The "Old" Mill\'s', "at", "7"])
def test_an_exchange_of_any_name_can_be_edited(name):
    case = grid_case("000", [[1, 1, 5]], [{"name": "other", "at": [1, 1]}, {"name": name, "at": [1, 1]}])
    moved = edits.edited(case, [edits.move(case, 1, 2, None)])
    assert [one.area.tolist() for one in moved.exchanges] == [[0], [2]]
