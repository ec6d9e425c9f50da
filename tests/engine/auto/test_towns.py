"""The search and the bound on made-up towns that mix every rule."""

import numpy as np
import pytest
from scipy.ndimage import label

import tplan
from tests.support.random_towns import random_town
from tests.support.small_cases import grid_case
from tests.support.small_cases import searched as by_thesis
from tplan.engine.progress import Progress
from tplan.model.costing import evaluate


def town(seed, side=24):
    return tplan.from_dict(random_town(seed, side))


def open_ground(rows, cols, demand, exchanges, **sections):
    cells = [[row + 1, col + 1, *demand] for row in range(rows) for col in range(cols)]
    return grid_case(" ".join(["0" * cols] * rows), cells, exchanges, **sections)


@pytest.mark.parametrize("seed", [2, 17, 20, 31])
def test_it_is_no_more_expensive_than_the_1981_method_and_bounds_that_too(searched, seed):
    case = town(seed)
    run, thesis = searched(case, work=0.8), by_thesis(case, time_limit=1)[0]
    assert evaluate(case, run.best.design).cost.total == pytest.approx(run.cost)
    assert 0.6 * run.cost < run.lower_bound <= run.cost <= thesis.cost * (1 + 1e-9)


def test_branching_closes_the_gap_on_listed_sites(searched):
    sites = [[1 + 5 * number % 12, 1 + 7 * number % 11] for number in range(10)]
    offered = [
        {"name": f"S{number}x", "at": at, "max_load": 150 + 37 * number, "fixed_cost": 400 + 90 * number}
        for number, at in enumerate(sites)
    ]
    events = []
    assert searched(open_ground(12, 12, [5, 8], offered), work=10, gap=0.01, events=events).gap_reached
    steps = [event.iteration for event in events if isinstance(event, Progress) and event.step == "bound"]
    assert steps[-1] < max(steps), "the count starts again, in nodes, once the root has done what it can"


def test_one_seed_gives_one_plan_and_one_bound_on_any_number_of_cores(searched):
    one, two = (searched(town(7), threads=threads) for threads in (1, 2))
    assert (one.cost, one.lower_bound) == (two.cost, two.lower_bound)
    assert np.array_equal(one.best.design.homing.subscribers, two.best.design.homing.subscribers)


def test_plans_stream_ever_cheaper_and_bounds_ever_higher(searched):
    events = []
    searched(town(7), work=0.6, events=events)
    progress = [event for event in events if isinstance(event, Progress)]
    costs = [event.plan.cost.total for event in progress if event.plan]
    bounds = [event.lower_bound for event in progress if event.lower_bound]
    assert len(costs) > 1 and costs == sorted(set(costs), reverse=True)
    assert bounds[0] < bounds[-1] and bounds == sorted(bounds)


def test_a_wide_gap_stops_it_early(searched):
    patient, hasty = [], []
    searched(town(22), work=1, events=patient)
    assert searched(town(22), work=1, events=hasty, gap=0.2).gap_reached
    assert len(hasty) < len(patient)


def test_a_starting_plan_does_not_cost_the_bound(searched):
    cold = searched(town(20))
    assert searched(town(20), start=cold.best.design).lower_bound == pytest.approx(cold.lower_bound, rel=0.05)


@pytest.mark.parametrize("factor", [1e9, 1e-6])
def test_scaled_prices_give_the_same_cost_scaled(searched, factor):
    def priced(by):
        pool = {"name": "P", "count": 5, "area": "anywhere", "max_load": 150, "fixed_cost": 90 * by}
        return open_ground(9, 9, [3, 5], [pool], lines={"cables": [{"cost_per_km": by}]})

    plain, scaled = searched(priced(1)), searched(priced(factor))
    assert scaled.cost / factor == pytest.approx(plain.cost, rel=0.002)
    assert scaled.lower_bound / factor == pytest.approx(plain.lower_bound, rel=0.02)


def test_a_cell_whose_ten_nearest_sites_are_full_goes_farther(searched):
    near = [{"name": f"N{col}x", "at": [1, col], "max_load": 1, "existing": True} for col in range(2, 12)]
    run = searched(grid_case("0" * 30, [[1, 1, 12]], [*near, {"name": "Far", "at": [1, 30]}]))
    assert run.cost == pytest.approx(sum(range(1, 11)) + 2 * 29)


def test_every_island_gets_an_exchange(searched):
    cells = [[1, col, 5] for col in range(1, 60) if col % 3]
    pool = {"name": "P", "count": 25, "area": "anywhere", "fixed_cost": 100}
    run = searched(grid_case("00+" * 20, cells, [pool]))
    assert run.cost == pytest.approx(20 * (100 + 5))


def test_a_district_of_ties_is_cut_by_one_clean_line(searched):
    # Two whole corners of the map are equally far from both exchanges.
    sites = {"A": [8, 8], "B": [13, 13]}
    exchanges = [{"name": name, "at": at, "existing": True, "max_load": 1000} for name, at in sites.items()]
    plan = searched(open_ground(20, 20, [4, 5], exchanges)).best
    homing = plan.design.homing
    assert np.count_nonzero(np.bincount(homing.place) > 1) <= 2
    assert not plan.rehomed.any()
    for exchange in range(2):
        area = np.bincount(homing.place[homing.links_of(exchange)], minlength=400).reshape(20, 20)
        assert label(area)[1] == 1


def test_a_subscriber_with_pairs_to_two_exchanges_may_use_either(searched):
    exchanges = [
        {"name": "A", "at": [1, 1], "existing": True, "max_load": [4, 0]},
        {"name": "B", "at": [1, 9], "existing": True, "max_load": [0, 4]},
    ]
    pairs = {"lines": {"cells": [[1, 5, "A", 4], [1, 5, "B", 4]]}}
    assert searched(grid_case("0" * 9, [[1, 5, 4, 4]], exchanges, existing=pairs)).cost == 0
