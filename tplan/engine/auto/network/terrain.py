"""Distances and cable prices in the forms the compiled loops use, for a grid or a table alike."""

import threading

import numpy as np

from tplan.engine.auto.network.flood import EAST, NORTH, SOUTH, WEST, Flood, measure, rank_sources
from tplan.model.arrays import Floats, Ints
from tplan.model.case import Case
from tplan.model.geometry import KM_TOLERANCE, Grid


def own(array: object, dtype: type) -> np.ndarray:
    """A writable, contiguous copy: numba compiles anew for any other kind of array."""
    return np.array(array, dtype, order="C")


class Terrain:
    def __init__(self, case: Case) -> None:
        self.geometry = geometry = case.geometry
        self.grid = geometry if isinstance(geometry, Grid) else None
        self._floods = threading.local()
        if isinstance(geometry, Grid):
            self.table = np.zeros((0, 0))
            longest = float(geometry.direct_km(0, geometry.size - 1))
        else:
            self.table = own(geometry.km, float)
            longest = self.table[np.isfinite(self.table)].max(initial=0)
        limits = np.unique(np.concatenate([cable.up_to_km for cable in case.line_cables] + [[np.inf]]))
        self.step_km = limits + KM_TOLERANCE
        # [zone, step, stage], discounted; infinite past a cable's reach.
        self.rates = np.full((len(case.line_cables), len(limits), case.stages), np.inf)
        for rates, cable in zip(self.rates, case.line_cables, strict=True):
            within = limits <= cable.reach_km
            rates[within] = cable.cost_per_km.T[np.searchsorted(cable.up_to_km, limits[within])] * case.discount
        self.dearest_pair = float(self.rates[np.isfinite(self.rates)].max(initial=0) * longest)

    @property
    def flood(self) -> Flood:
        """This thread's room for searching the grid; empty for a table."""
        if not hasattr(self._floods, "room"):
            self._floods.room = _flood(self.grid, self.geometry.size)
        return self._floods.room

    def columns(self, sites: Ints) -> Ints:
        """Where the sites' distances start: a table's columns, or the grid's own places."""
        if isinstance(self.geometry, Grid):
            return own(sites, np.int64)
        return np.array([self.geometry.column_of[int(site)] for site in sites], np.int64)

    def km_to(self, site: int, places: Ints) -> Floats:
        if self.grid is None or not len(places):
            return self.geometry.km_to(site, places)
        near = np.full(self.grid.size, 2 * self.grid.direct_km(site, places).max() + KM_TOLERANCE)
        km = self._spread([site], [0], near, places)
        return km if np.isfinite(km).all() else self._spread([site], [0], near + np.inf, places)

    def kth_nearest_km(self, sources: Ints, rank: int) -> Floats:
        """For each place, the distance to the rank-th nearest source; infinite if it has fewer."""
        if len(sources) < rank:
            return np.full(self.geometry.size, np.inf)
        if self.grid is None:
            return np.partition(self.table[self.columns(sources)], rank - 1, axis=0)[rank - 1]
        nearest, farthest = np.full((self.grid.size, rank), np.inf), np.full(self.grid.size, np.inf)
        # In a scattered order, each source soon meets nearer ones and stops.
        scattered = own(np.random.default_rng(0).permutation(sources), np.int64)
        rank_sources(self.flood, scattered, np.zeros(len(sources)), nearest, farthest)
        return farthest

    def radius_field(self, places: Ints, km: Floats) -> Floats:
        """A radius for every place, such that a search bounded by it reaches each given place within its km."""
        size = self.geometry.size
        if self.grid is None:
            field = np.full(size, -1.0)
            np.maximum.at(field, places, km)
            return field + KM_TOLERANCE
        longest = size * max(self.grid.width_m, self.grid.height_m) / 1000
        order = np.argsort(-km, kind="stable")
        spare = self._spread(places[order], -np.minimum(km[order], longest), np.zeros(size), np.arange(size))
        return 1e-6 - spare

    def _spread(self, seeds: object, seed_km: object, radius: Floats, places: Ints) -> Floats:
        km = np.empty(len(places))
        measure(self.flood, own(seeds, np.int64), own(seed_km, float), radius, own(places, np.int64), km)
        return km


def _flood(grid: Grid | None, size: int) -> Flood:
    room = np.full(size, np.inf), np.zeros(size, np.int32), np.zeros((2, size), np.int32), np.zeros((2, size))
    if grid is None:
        return Flood(np.zeros(0, np.uint8), 0, 0.0, 0.0, *room)
    free = np.pad(grid.free, 1)
    exits = WEST * free[1:-1, :-2] + EAST * free[1:-1, 2:] + NORTH * free[:-2, 1:-1] + SOUTH * free[2:, 1:-1]
    return Flood(
        own((exits * grid.free).ravel(), np.uint8), grid.cols, grid.width_m / 1000, grid.height_m / 1000, *room
    )
