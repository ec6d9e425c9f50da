from typing import NamedTuple

import numba
import numpy as np
import pytest

import tplan
from tests.support.random_towns import random_town
from tplan.engine.auto.compiling import compiling_off_the_clock
from tplan.engine.auto.network.terrain import Terrain
from tplan.engine.auto.pinning import Pinned
from tplan.engine.run import Clock, Run


class Inner(NamedTuple):
    table: np.ndarray
    factor: float


class Outer(NamedTuple):
    offset: int
    inner: Inner
    out: np.ndarray


@pytest.mark.parametrize("arrange", [np.ascontiguousarray, np.asfortranarray])
def test_a_pinned_tuple_is_read_and_written_in_place(arrange):
    @numba.njit
    def fill(outer):
        for row in range(len(outer.out)):
            outer.out[row] = outer.inner.table[row, 1] * outer.inner.factor + outer.offset

    outer = Outer(-7, Inner(arrange(np.arange(6, dtype=np.int16).reshape(3, 2)), 0.5), np.zeros(3))
    fill(Pinned(outer))
    assert outer.out.tolist() == [-6.5, -5.5, -4.5]


def test_compiling_is_announced_and_stops_the_clock():
    events = []
    with compiling_off_the_clock(Run(tplan.load("hamlet"), send=events.append)):
        numba.njit(lambda number: number + 1)(1)
    stopped, told, started = events
    assert (stopped, started) == (Clock(False, stopped.seconds), Clock(True, stopped.seconds))
    assert "compiling" in told.message


@pytest.mark.parametrize("seed", range(6))
def test_the_compiled_distances_are_the_model_s(seed):
    case = tplan.from_dict(random_town(seed))
    grid, terrain = case.geometry, Terrain(case)
    sites = grid.sites[:: len(grid.sites) // 7]
    km = np.array([grid.km_from(site)[grid.sites] for site in sites])
    assert np.array([terrain.km_to(site, grid.sites) for site in sites]) == pytest.approx(km)
    assert terrain.kth_nearest_km(sites, 3)[grid.sites] == pytest.approx(np.sort(km, axis=0)[2])
