"""Timing, siting, homing and ungrouping, each alone."""

import numpy as np
import pytest

from tests.support.small_cases import grid_case
from tplan.engine.thesis.arcs import connect
from tplan.engine.thesis.flows import make_whole
from tplan.engine.thesis.grouping import group_cells
from tplan.engine.thesis.homing import rehome
from tplan.engine.thesis.scheme import GroupedCase, Scheme
from tplan.engine.thesis.siting import site_exchanges, window
from tplan.engine.thesis.timing import Effort, time_openings, time_openings_in_phases, trunk_conflicts
from tplan.engine.thesis.ungrouping import share_out, ungroup
from tplan.model.costing import evaluate
from tplan.model.design import UNBUILT

A, B = {"name": "A", "at": [1, 1]}, {"name": "B", "at": [1, 9]}
ROW = "0" * 9


def connections_of(case, group_km=0):
    grouped = GroupedCase(case, group_cells(case, group_km))
    return connect(grouped, np.array([exchange.at for exchange in case.exchanges]), len(case.exchanges))


def scheme_of(case, subscribers, opens=None, group_km=0):
    """`subscribers` is by [stage][arc]: every exchange for the first group, then for the second."""
    return Scheme(connections_of(case, group_km), np.array(opens or [0] * len(case.exchanges)), np.array(subscribers))


@pytest.fixture(params=["whole", "phased"])
def timed(request):
    def solve(case):
        connections = connections_of(case)
        arguments = connections, trunk_conflicts(connections.grouped, connections.sites), Effort(), None
        return time_openings(*arguments)[0] if request.param == "whole" else time_openings_in_phases(*arguments)

    return solve


@pytest.mark.parametrize(("fixed_cost", "opens"), [(10, 0), (100, 1), (1000, UNBUILT)])
def test_timing_opens_an_exchange_when_it_pays(timed, fixed_cost, opens):
    exchanges = [A | {"existing": True}, B | {"fixed_cost": fixed_cost}]
    case = grid_case(ROW, [[1, 9, 2, 50]], exchanges, stages={"years": [1, 2], "discount_factors": [1, 0.5]})
    assert timed(case).opens.tolist() == [0, opens]


def test_timing_opens_no_exchanges_that_a_trunk_cannot_join(timed):
    trunks = {"cables": [{"up_to_km": 7, "cost_per_km": 1}]}
    traffic = {"grade_of_service": 0.01, "interest": 0.1}
    case = grid_case(ROW, [[1, 1, 5, 5], [1, 9, 6, 6]], [A, B], traffic=traffic, trunks=trunks)
    assert timed(case).built.tolist() == [1]


def test_fractional_counts_are_made_whole_within_the_limits():
    case = grid_case(ROW, [[1, col, 1] for col in (2, 3, 4, 5)], [A | {"max_load": 3}, B | {"min_load": 1}])
    whole = make_whole(connections_of(case), np.ones((1, 2), bool), np.tile([[0.75, 0.25]], 4)).reshape(4, 2)
    assert whole.sum(axis=0).tolist() == [3, 1]
    assert whole.sum(axis=1).tolist() == [1] * 4


def test_a_group_is_in_reach_only_if_all_its_cells_are():
    lines = {"cables": [{"up_to_km": 4, "cost_per_km": 1}]}
    case = grid_case(ROW, [[1, 5, 100], [1, 6, 1]], [A, B], lines=lines)
    assert connections_of(case, group_km=1).exchange.tolist() == [1]


def test_the_window_is_five_by_five_within_the_area():
    case = grid_case(f"{ROW} " * 9, [[1, 1, 1]], [A | {"area": {"rows": [1, 9], "cols": [1, 8]}}])
    assert [len(window(case, case.exchanges[0], site)) for site in (40, 0, 43)] == [25, 9, 15]


def test_siting_walks_window_by_window_to_the_demand():
    assert site_exchanges(scheme_of(grid_case(ROW, [[1, 9, 1]], [A | {"area": "anywhere"}]), [[1]])).tolist() == [8]


def test_siting_tries_every_listed_site():
    case = grid_case(ROW, [[1, 9, 1]], [A | {"area": {"sites": [[1, 1], [1, 8]]}}])
    assert site_exchanges(scheme_of(case, [[1]])).tolist() == [7]


def test_a_tie_stays_put():
    case = grid_case(ROW, [[1, 1, 1], [1, 9, 1]], [{"name": "A", "at": [1, 5], "area": "anywhere"}])
    assert site_exchanges(scheme_of(case, [[1, 1]])).tolist() == [4]


def test_siting_pays_for_the_buildings_land_once():
    land = {"zones": {"map": "12"}, "price_per_m2": {"1": 0, "2": 6}}
    case = grid_case("00", [[1, 2, 10, 10]], [A | {"area": "anywhere", "land_m2": 1}], land=land)
    assert site_exchanges(scheme_of(case, [[10], [10]])).tolist() == [1]


def test_siting_counts_trunks_both_ways():
    # 18 trunks each way at 0.4 a km outweigh 10 pairs at 1; those of one way would not.
    case = grid_case(
        ROW,
        [[1, 1, 10], [1, 9, 10]],
        [A | {"area": "anywhere"}, B],
        traffic={"grade_of_service": 0.01, "interest": 0.1},
        trunks={"cables": [{"cost_per_km": 0.4}]},
    )
    assert site_exchanges(scheme_of(case, [[10, 0, 0, 10]])).tolist() == [8, 8]


def test_homing_goes_by_the_cost_per_line_and_not_the_fixed_cost():
    case = grid_case(ROW, [[1, 4, 5]], [A | {"cost_per_line": 3}, B | {"fixed_cost": 1000}])
    assert rehome(scheme_of(case, [[5, 0]])).subscribers.tolist() == [[0, 5]]


def test_homing_counts_the_other_groups_against_the_limits():
    case = grid_case(ROW, [[1, 1, 5], [1, 2, 5]], [A | {"max_load": 7}, B])
    assert rehome(scheme_of(case, [[0, 5, 0, 5]])).subscribers.tolist() == [[5, 0, 2, 3]]


def test_homing_carries_the_last_stage_back():
    case = grid_case(ROW, [[1, 4, 4, 6]], [A | {"cost_per_line": [0, 9]}, B])
    assert rehome(scheme_of(case, [[4, 0], [6, 0]])).subscribers.tolist() == [[0, 4], [0, 6]]


def test_homing_carries_back_a_minimum_load_only_once():
    case = grid_case(ROW, [[1, 2, 10, 12]], [A, B | {"min_load": [0, 3]}])
    assert rehome(scheme_of(case, [[0, 10], [0, 12]])).subscribers.tolist() == [[7, 3], [9, 3]]


def test_homing_takes_existing_pairs_as_free():
    case = grid_case(ROW, [[1, 2, 10]], [A, B | {"existing": True}], existing={"lines": {"cells": [[1, 2, "B", 4]]}})
    assert rehome(scheme_of(case, [[10, 0]])).subscribers.tolist() == [[6, 4]]


def test_ungrouping_gives_the_smallest_share_its_nearest_cells():
    case = grid_case(ROW, [[1, col, 4] for col in (4, 5, 6)], [A, B])
    homing = ungroup(scheme_of(case, [[7, 5]], group_km=2)).homing
    assert (homing.place.tolist(), homing.subscribers.tolist()) == ([3, 4, 4, 5], [[4, 3, 1, 4]])


def test_ungrouping_uses_existing_pairs_first():
    pairs = {"lines": {"cells": [[1, 4, "B", 4]]}}
    case = grid_case(ROW, [[1, 4, 4], [1, 5, 4]], [A, B | {"existing": True}], existing=pairs)
    assert evaluate(case, ungroup(scheme_of(case, [[4, 4]], group_km=1))).cost.lines == 16


@pytest.mark.parametrize("seed", range(30))
def test_ungrouping_conserves_each_cells_demand_and_each_exchanges_share(seed):
    chance = np.random.default_rng(seed)
    demand = chance.integers(0, 9, (3, 6))
    quota = chance.multinomial(demand.sum(axis=1), [0.5, 0.3, 0.2])
    homed = share_out(demand, quota, chance.random((3, 6)), chance.integers(0, 3, (3, 6)), np.zeros((3, 3), bool))
    assert homed.min() >= 0
    assert (homed.sum(axis=1) == demand).all()
    assert (homed.sum(axis=2) == quota).all()
