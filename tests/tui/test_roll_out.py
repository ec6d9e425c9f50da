"""Cases with a budget, or in which subscribers may be left out."""

from dataclasses import replace

import pytest

import tplan
from tests.support.small_cases import design_of, grid_case
from tests.tui.driving import rewrite, using
from tplan.engine.options import Options
from tplan.model.costing import evaluate
from tplan.model.plan import BindingLimit
from tplan.tui.map.layers import LAYERS
from tplan.tui.map.painting import Painting
from tplan.tui.map.scene import make_scene
from tplan.tui.map.stage_facts import stage_facts
from tplan.tui.map.viewport import Viewport


@pytest.fixture(scope="module")
def plan():
    """The third cell is split, and later partly left out. The fifth is never served."""
    exchanges = [{"name": "A", "at": [1, 1]}, {"name": "B", "at": [1, 4]}]
    case = grid_case("00000000", [[1, 2, 4, 4], [1, 3, 5, 9], [1, 5, 1, 1]], exchanges)
    case = replace(case, unserved_cost=case.discount * 0 + 50, budget=case.discount * 0 + 4000)
    links = {(1, "A"): [4, 4], (2, "A"): [3, 3], (2, "B"): [2, 2]}
    return evaluate(case, design_of(case, {"A": (0, 0), "B": (3, 0)}, links))


@pytest.mark.parametrize(
    ("layer", "stage", "level", "expected"),
    [
        ("homing", 0, 1, ".a*.~..."),
        ("homing", 1, 1, ".a%.~..."),
        ("homing", 0, 6, "a~."),
        ("homing", 1, 6, "%~."),
        ("homing", 0, 16, "%"),
        ("left-out", 0, 1, ".::.1..."),
        ("left-out", 1, 1, ".:2.1..."),
        ("left-out", 1, 6, "21."),
        ("rehomed", 1, 1, ".::.~..."),
        ("distance", 1, 1, ".48.~..."),
    ],
)
def test_those_left_out_are_marked_at_every_scale(plan, layer, stage, level, expected):
    scene = make_scene(plan.case, plan)
    painting = Painting(Viewport(1, 8, 8, 1, level), LAYERS[layer].draw(scene), stage)
    if layer == "homing" and level == 1:
        painting.split_cells(scene, stage)
    assert "".join(painting.chars[0]) == expected


def test_a_stage_gives_its_coverage_and_spending(plan):
    limits = (BindingLimit("budget", 0.354, plan.case.years[1]),)
    plan = replace(plan, spending=plan.spending * 0 + 3999, limits=limits)
    assert [line.plain.strip() for line in stage_facts(plan.case, plan, 1, 36, True)] == [
        "Served  64.2% ■■■■■■■■■■■■■■········",
        "5 of 14 left out",
        "Spent   99.9% ■■■■■■■■■■■■■■■■■■■■■·",
        "3,999 of 4,000",
        "1 more would save about 0.35",
    ]


async def test_a_plan_that_builds_nothing_is_shown_and_solved_again_by_auto(hamlet, monkeypatch):
    hamlet.write_text(hamlet.read_text().split("[existing]")[0])
    rewrite(hamlet, "existing = true\ninstalled_lines = 100\n", "")
    rewrite(hamlet, "[demand]", "[demand]\nunserved_cost = 1")
    rewrite(hamlet, "[stages]", "[stages]\nbudget = 0")
    case, methods = tplan.load(hamlet), []
    nothing = evaluate(case, design_of(case, {}, {(1, "West"): [0, 0]}))
    monkeypatch.setattr(tplan, "solve", lambda case, method, *_, **__: methods.append(method) or nothing, raising=False)
    async with using(hamlet, sees="Budget 0") as user:
        user.controller.options = Options("thesis")
        await user.press("s", sees="thesis, has no rule")
        user.app.clear_notifications()
        await user.sees("Served   0.0%", "0 of 0", "~ left out", "200 left out in 2040")
        assert methods == ["auto"] and user.picture[0] == ".~+~."
        await user.press("]", "n", "space", sees=["Left out  all", "since    2030", "1 since 2030"])
        for key, words in zip(
            "23456", ("Spending against", "Left out in 2040", "Outgoing", "Unserved", "Page 1 of"), strict=True
        ):
            await user.press(key, sees=words)
        await user.press("o", sees="no rule for demand.unserved_cost")
        assert "( ) thesis" not in user.text
