"""A geometry that the package has never heard of is solved, compared and reported through the one interface."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import Delaunay

import tplan
from tests.support.random_towns import random_town
from tests.support.sketch import calls, sketched
from tplan.engine.options import METHODS, Options
from tplan.engine.pipeline import run_pipeline
from tplan.engine.run import Run
from tplan.model.geometry.dijkstra import kth_nearest_metres, metres_from
from tplan.model.geometry.graph import GraphGeometry


@dataclass(frozen=True, eq=False)
class Roads(GraphGeometry):
    noun = "junction"

    at: np.ndarray  # [2, junction], metres south and east

    @property
    def size(self):
        return self.at.shape[1]

    def label(self, place):
        return f"j{place}"

    def find(self, label):
        return int(label[1:])

    def places_in(self, other):
        return np.arange(self.size) if other is self else None

    def summary(self):
        return "Roads", f"{self.size} junctions"

    def coordinates(self, places):
        return self.at[:, places]

    @cached_property
    def edges(self):
        start, head = Delaunay(self.at.T).vertex_neighbor_vertices
        tail = np.repeat(np.arange(self.size), np.diff(start))
        return csr_array((1.2 * np.hypot(*self.at[:, head] - self.at[:, tail]), head, start))


def roads(junctions):
    return Roads(np.random.default_rng(0).uniform(0, 4000, (2, junctions)))


def case_on_roads(**changes):
    pool = {"count": 6, "area": "anywhere", "max_load": 900, "fixed_cost": 400} | changes
    demand = [[1, col, 2 + col % 5, 4 + col % 7] for col in range(1, 301)]
    case = sketched("0" * 300, demand, pool, years=(2030, 2040), **calls(interest=1e-5))
    return replace(case, geometry=roads(300))


def solved(case, method):
    run_pipeline(run := Run(case, Options(method, gap=0.05 if method == "thesis" else 0)))
    return run.best.with_bound(run.lower_bound)


def test_both_methods_solve_it_and_the_outer_layers_show_it(tmp_path):
    case = case_on_roads()
    auto, thesis = (solved(case, method) for method in METHODS)
    assert 0.8 * auto.cost.total < auto.lower_bound < auto.cost.total <= thesis.cost.total
    homing, km = auto.design.homing, dijkstra(case.geometry.edges) / 1000
    assert auto.link_km == pytest.approx(km[auto.design.sites[homing.exchange], homing.place])
    site = auto.exchanges[0].at
    assert site in tplan.report(auto) and site in tplan.report(auto, classic=True)
    assert site in tplan.export(auto, tmp_path / "plan.html")[0].read_text()
    assert tplan.compare(auto, thesis).differences[0].cost.total == pytest.approx(thesis.cost.total - auto.cost.total)


def test_its_lack_of_a_plan_is_explained():
    with pytest.raises(tplan.Infeasible, match="the exchanges that can be open hold at most 1,800"):
        solved(case_on_roads(max_load=300), "auto")


@pytest.mark.parametrize("geometry", [roads(200), *(tplan.from_dict(random_town(seed)).geometry for seed in range(4))])
def test_the_compiled_distances_are_scipy_s(geometry):
    sites = geometry.sites[:: len(geometry.sites) // 7]
    metres = dijkstra(geometry.edges, indices=sites)
    assert metres_from(geometry, sites[:1], np.inf) == pytest.approx(metres[0])
    assert metres_from(geometry, sites, 777) == pytest.approx(np.where(metres <= 777, metres, np.inf).min(axis=0))
    assert kth_nearest_metres(geometry, geometry.graph, sites, 3) == pytest.approx(np.sort(metres, axis=0)[2])
