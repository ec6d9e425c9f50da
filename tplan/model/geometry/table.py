"""Distances given outright, as a router writes them."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from tplan.model.arrays import Bools, Floats, Ints
from tplan.model.geometry.base import KM_TOLERANCE, Graph
from tplan.model.geometry.named import NamedGeometry, Positions
from tplan.wording import counted

SHARED_POINTS = 3  # two sites count as neighbours if each is near this many of the other's nearest points


@dataclass(frozen=True, eq=False)
class DistanceTable(NamedGeometry):
    """Places are its points and sites. It need not be symmetric: a trunk runs from the row to the column."""

    noun: ClassVar[str] = "point"

    columns: Ints  # the place of each, sorted
    km: Floats  # [column, place]; infinite where there is no route
    positions: Positions | None = None

    @property
    def sites(self) -> Ints:
        return self.columns

    @cached_property
    def _column_of(self) -> Ints:
        # A place with no column gets one that is out of range, so that using it fails.
        column = np.full(self.size, len(self.columns))
        column[self.columns] = np.arange(len(self.columns))
        return column

    def summary(self) -> tuple[str, str]:
        return "Distances", f"a table of {counted(self.size, 'place')} and {counted(len(self.sites), 'site')}"

    @cached_property
    def graph(self) -> Graph:
        """Each column is a node of its own, so that no path passes through a third place."""
        known = np.isfinite(self.km)
        start = np.concatenate([np.zeros(self.size + 1, np.int64), known.sum(axis=1).cumsum()])
        return Graph(start, np.nonzero(known)[1].astype(np.int32), self.km[known] * 1000.0)

    def origins(self, sites: Ints) -> Ints:
        return self.size + self._column_of[sites]

    @cached_property
    def span_km(self) -> float:
        return float(self.km.max(initial=0, where=np.isfinite(self.km)))

    def direct_km(self, sites: int | Ints, places: int | Ints) -> Floats:
        return self.km[self._column_of[sites], places]

    def km_from_nearest(self, sites: Ints, limit_km: float = np.inf) -> Floats:
        km = self.km[self._column_of[sites]].min(axis=0, initial=np.inf)
        return np.where(km <= limit_km + KM_TOLERANCE, km, np.inf)

    def km_to_nearest(self, places: Ints, limit_km: float = np.inf) -> Floats:
        km = np.full(self.size, np.inf)
        km[self.sites] = self.km[:, places].min(axis=1, initial=np.inf)
        return km

    def km_to(self, site: int, places: Ints) -> Floats:
        return self.direct_km(site, places)

    def joined(self, sites: Ints) -> Bools:
        return np.isfinite(self.direct_km(sites[:, None], sites))

    @property
    def is_connected(self) -> bool:
        return bool(self.joined(self.sites).all())

    def nearest_sites(self, sites: Ints, places: Ints, count: int) -> tuple[Ints, Ints]:
        km = self.direct_km(sites[:, None], places)
        # A table need not say how far apart its sites are.
        closest = np.argsort(km, axis=1, kind="stable")[:, :SHARED_POINTS]
        apart = np.minimum(km, 2 * self.span_km + 1).T[closest].sum(axis=1)
        np.fill_diagonal(apart, -1)
        return np.argsort(apart, axis=1, kind="stable")[:, :count], np.argsort(km.T, axis=1, kind="stable")[:, :count]
