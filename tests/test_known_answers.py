"""Inputs that tools of this kind are known to get wrong, each with an answer worked by hand."""

import numpy as np
import pytest

import tplan
from tests.support.sketch import calls, sketch, sketched, with_prices_times
from tplan.engine.options import METHODS, Options
from tplan.engine.pipeline import run_pipeline
from tplan.engine.run import Run


@pytest.fixture(params=METHODS)
def solve(request):
    def solved(case):
        run = Run(case, Options(method=request.param))
        run_pipeline(run)
        return run.best

    return solved


def first_reason(solve, case):
    with pytest.raises(tplan.Infeasible) as raised:
        solve(case)
    return raised.value.reasons[0]


def loads(plan):
    return {exchange.name: exchange.loads for exchange in plan.exchanges if exchange.opens is not None}


def test_a_diagonal_wall_lets_no_path_through(solve):
    reason = first_reason(solve, sketched("00+ 0+0 +00", [[3, 3, 1]], {"at": [1, 1]}))
    assert "cell [3, 3] is cut off" in reason.message


def test_a_path_does_not_wrap_round_a_full_column(solve):
    reason = first_reason(solve, sketched("0+0 0+0 0+0", [[1, 3, 1], [2, 3, 1]], {"at": [2, 1]}))
    assert "cells [1, 3], [2, 3] are cut off" in reason.message


def test_a_detour_beyond_reach_names_the_cell(solve):
    detour = "0+0 0+0 0+0 000", [[1, 3, 1]], {"at": [1, 1]}
    reason = first_reason(solve, sketched(*detour, reach_km=5))
    assert "cell [1, 3] is beyond the reach" in reason.message
    assert "8 km away by cable, and lines reach 5 km" in reason.message
    assert solve(sketched(*detour, reach_km=8)).cost.total == pytest.approx(8)


def test_demand_inside_a_ring_is_named(solve):
    case = sketched("00000 0+++0 0+0+0 0+++0 00000", [[3, 3, 7], [5, 5, 2]], {"at": [1, 1]})
    reason = first_reason(solve, case)
    assert "7 subscribers at cell [3, 3] are cut off" in reason.message
    assert [case.geometry.label(place) for place in reason.places] == [(3, 3)]


def test_one_too_many_is_one_short_in_its_stage(solve):
    reason = first_reason(
        solve, sketched("00", [[1, 2, 100, 101]], {"at": [1, 1], "max_load": 100}, years=[2030, 2040])
    )
    assert "In 2040" in reason.message
    assert ": 1 short" in reason.message
    assert reason.stage == 1


def test_a_cell_too_large_for_one_exchange_is_split(solve):
    plan = solve(sketched("0000", [[1, 2, 150]], {"at": [1, 1], "max_load": 100}, {"at": [1, 4], "max_load": 100}))
    assert loads(plan) == {"A": (100,), "B": (50,)}
    assert plan.cost.total == pytest.approx(100 * 1 + 50 * 2)


def test_the_nearest_site_waits_until_it_is_offered(solve):
    far, near = {"at": [1, 6]}, {"at": [1, 2], "offered_from": 2040, "fixed_cost": 3}
    plan = solve(sketched("000000", [[1, 1, 10, 30]], far, near, years=[2030, 2040]))
    assert loads(plan) == {"A": (10, 10), "B": (0, 20)}
    assert plan.cost.total == pytest.approx(10 * 5 + 3 + 20 * 1)


def test_a_cell_goes_past_its_ten_nearest_sites_when_they_are_full(solve):
    near = [{"at": [1, col], "max_load": 5} for col in range(2, 12)]
    neighbours = [[1, col, 5] for col in range(2, 12)]
    plan = solve(sketched("0" * 20, [[1, 1, 4], *neighbours], *near, {"at": [1, 20], "max_load": 5}))
    assert loads(plan)["K"] == (4,)
    # On a line, passing the four along from neighbour to neighbour takes the same cable.
    assert plan.cost.total == pytest.approx(4 * 19)


@pytest.mark.parametrize("factor", [1, 1e9, 1e-6])
def test_the_unit_of_money_does_not_matter(solve, factor):
    exchange = {"max_load": 12, "fixed_cost": 20, "cost_per_line": 2}
    offers = [{"at": [1, col], **exchange} for col in (1, 4, 9)]
    document = sketch("0" * 9, [[1, 1, 10], [1, 8, 10]], *offers, **calls(interest=0.1))
    plan = solve(tplan.from_dict(with_prices_times(document, factor)))
    assert loads(plan) == {"A": (10,), "C": (10,)}
    assert plan.cost.total == pytest.approx((2 * 20 + 20 * 2 + 10 * 1 + 2 * 18) * factor, rel=1e-9)


def test_small_loads_share_a_route_before_it_is_sized(solve):
    # Each of the hundred cells offers 0.1 erlang to the one subscriber at the far end.
    demand = [[row, col, 1] for row in range(1, 11) for col in range(1, 11)] + [[1, 40, 1]]
    exchanges = {"at": [5, 5], "existing": True}, {"at": [1, 40], "existing": True}
    plan = solve(sketched(" ".join(["0" * 40] * 10), demand, *exchanges, reach_km=10, **calls(interest=0.1)))
    assert plan.routes.erlangs[0, 0, 1] == pytest.approx(10)
    assert plan.routes.needed[0].tolist() == [[0, 18], [18, 0]]


def test_uneven_years_are_discounted_by_the_year(solve):
    stages = {"years": [0, 1, 5, 15], "discount_rate": 0.1}
    exchange = {"at": [1, 1], "fixed_cost": 1000, "cost_per_line": 8}
    plan = solve(sketched("000", [[1, 3, 10, 20, 40, 80]], exchange, stages=stages))
    assert plan.cost.total == pytest.approx(1000 + 100 + 100 / 1.1 + 200 / 1.1**5 + 400 / 1.1**15, rel=1e-12)


def test_nothing_is_bought_ahead_of_need_when_prices_outrun_the_discount(solve):
    stages = {"years": [2030, 2040], "discount_factors": [1, 0.5]}
    lines = {"cables": [{"cost_per_km": [1, 10]}]}
    exchange = {"at": [1, 1], "cost_per_line": [3, 40]}
    plan = solve(sketched("000", [[1, 3, 10, 30]], exchange, stages=stages, lines=lines))
    assert plan.cost.lines == pytest.approx(10 * 2 * 1 + 0.5 * 20 * 2 * 10)
    assert plan.cost.equipment == pytest.approx(10 * 3 + 0.5 * 20 * 40)
    assert np.array_equal(plan.added_lines, [[10], [20]])
