"""Demand that is unlike a smooth city's."""

import numpy as np
import pytest

import tplan
from tests.benchmarks.generator import made_up_case
from tests.support.sketch import sketched
from tplan.engine.auto.arcs import ArcBuilder
from tplan.engine.auto.cohorts import heaviest_row, merge, place_cohorts
from tplan.engine.auto.construction import first_layout
from tplan.engine.auto.greedy import greedy_layout, is_lumpy
from tplan.engine.auto.instance import Instance
from tplan.engine.auto.shortlist import NO_OWNER

VILLAGES = [[20, 20, 900], [20, 180, 700], [180, 20, 800]]


def country(count=13):
    """A capital that fills ten exchanges, and three far villages, on an otherwise empty map."""
    return tplan.from_dict(
        {
            "stages": {"years": [2030]},
            "grid": {"cell_size_m": [500, 400], "rows": 200, "cols": 200},
            "demand": {"cells": [[100, 100, 20_000], *VILLAGES]},
            "lines": {"cables": [{"cost_per_km": 100}]},
            "exchange": [{"name": "E", "count": count, "area": "anywhere", "max_load": 2000, "fixed_cost": 1e5}],
        }
    )


def test_the_greedy_layout_stacks_exchanges_on_a_place_that_fills_many():
    instance = Instance(case := country())
    layout = greedy_layout(instance, np.random.default_rng(0))
    assert is_lumpy(instance) and not is_lumpy(Instance(tplan.from_dict(made_up_case("smooth", 40))))
    assert sorted(map(case.geometry.label, layout.place)) == [(20, 20), (20, 180), *[(100, 100)] * 10, (180, 20)]


def test_with_one_exchange_too_few_the_cheapest_village_goes_without_and_the_bound_is_near(searched):
    run = searched(country(count=12), work=1)
    # The two villages in the west share one, 160 rows of 400 m apart.
    assert run.cost == pytest.approx(12e5 + 800 * 64 * 100)
    assert run.lower_bound > 0.9 * run.cost


def test_grouping_keeps_a_heavy_place_in_pieces():
    instance = Instance(country())
    cohorts = merge(place_cohorts(instance), np.zeros(instance.geometry.size, int), heaviest_row(instance))
    assert cohorts.born.sum() == 22_400 and cohorts.born.max() <= 2 * 2000


def test_visiting_each_place_gives_the_arcs_that_a_search_of_the_map_does():
    direct, searching = Instance(country()), Instance(country())
    searching.graph, arcs = searching.geometry.graph, []
    assert len(direct.graph.targets) == 4
    for instance in (direct, searching):
        builder = ArcBuilder(instance, place_cohorts(instance))
        radius = builder.radius_for(np.array([30e3, 70e3, 1e3, 90e3]))
        arcs.append(builder.build(np.arange(0, 40_000, 997), np.full(41, NO_OWNER), radius))
    assert 0 < len(arcs[0].row) < 41 * 13
    # A search also finds the places that it only had to pass through.
    for site in range(41):
        found = [
            dict(
                zip(
                    one.row[slice(*one.start[site : site + 2])],
                    one.price[slice(*one.start[site : site + 2]), 0],
                    strict=True,
                )
            )
            for one in arcs
        ]
        assert found[0].items() <= found[1].items()


def test_the_greedy_layout_moves_an_exchange_that_later_ones_have_made_a_poor_choice():
    # The first exchange goes to the hamlet in the middle, and the second to one of the towns.
    pool = {"count": 2, "area": "anywhere", "fixed_cost": 1}
    case = sketched("0" * 21, [[1, 1, 100], [1, 11, 10], [1, 21, 100]], pool)
    assert sorted(greedy_layout(Instance(case), np.random.default_rng(0)).place) == [0, 20]


def test_the_first_layout_reaches_everyone():
    homes = [[row, col, 1] for row in range(1, 16) for col in range(1, 16) if (row * col) % 7 < 3]
    pool = {"count": 60, "area": "anywhere", "fixed_cost": 1000}
    case = sketched(" ".join(["0" * 15] * 15), homes, pool, reach_km=2)
    layout = first_layout(Instance(case), np.random.default_rng(0))
    assert case.geometry.km_from_nearest(layout.place)[case.inhabited].max() <= 2
