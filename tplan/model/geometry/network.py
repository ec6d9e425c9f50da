"""Streets: nodes, and edges that run both ways."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from tplan.model.arrays import Floats, Ints, all_but_last, runs, starts
from tplan.model.geometry.base import Graph
from tplan.model.geometry.contraction import contracted
from tplan.model.geometry.graph import GraphGeometry
from tplan.model.geometry.named import NamedGeometry, Positions
from tplan.wording import counted

MOST_STEPS = 1500  # across the map: the solver keeps rasters of the lattice


class Bends(NamedTuple):
    """The vertices of each edge between its ends, from the first end to the second."""

    start: Ints  # [edge + 1]
    xy: Floats


@dataclass(frozen=True, eq=False)
class Network(NamedGeometry, GraphGeometry):
    """Only the edges' lengths give distances. Positions guide the search and the maps, and no bound rests on them."""

    noun: ClassVar[str] = "node"

    ends: Ints  # [2, edge], the lower place first; sorted, with no edge twice
    metres: Floats  # [edge]
    positions: Positions  # in metres
    bends: Bends | None = None
    credit: str = ""  # to the source of the streets

    def summary(self) -> tuple[str, str]:
        length = f"{self.metres.sum() / 1000:,.1f} km"
        return "Network", f"{counted(self.size, 'node')} and {counted(len(self.metres), 'edge')}, {length} in all"

    @cached_property
    def edges(self) -> Any:
        from scipy.sparse import coo_array

        both_ways = np.concatenate([self.ends, self.ends[::-1]], axis=1).astype(np.int32)
        return coo_array((np.tile(self.metres, 2), tuple(both_ways)), shape=(self.size, self.size)).tocsr()

    @cached_property
    def edge_list(self) -> tuple[Ints, Floats]:
        return self.ends, self.metres

    def graph_to(self, places: Ints) -> Graph:
        return contracted(self.ends, self.metres, np.bincount(places, minlength=self.size) > 0)

    def blocks(self, places: Ints, side: int) -> Ints:
        """Streets that pass through one square may be far apart by cable, so a block is a joined part of it."""
        return self._connected_parts(super().blocks(self.sites, side))[places]

    @cached_property
    def straight_m(self) -> Floats:
        """[edge]: the straight line between its ends."""
        return np.hypot(*(self.positions.xy[self.ends[0]] - self.positions.xy[self.ends[1]]).T)

    @cached_property
    def _coordinates(self) -> Floats:
        x, y = self.positions.xy.T
        # A schematic drawing is scaled to the lengths.
        scale = self.metres.sum() / self.straight_m.sum() if self.straight_m.any() else 1
        return np.array([y.max() - y, x - x.min()]) * (1 if 0.9 < scale < 2 else scale)

    def coordinates(self, places: Ints) -> Floats:
        return self._coordinates[:, places]

    @cached_property
    def spacing_m(self) -> tuple[float, float]:
        step = max(float(self.metres.mean()) if len(self.metres) else 1.0, self._coordinates.max() / MOST_STEPS)
        return step, step

    @cached_property
    def span_km(self) -> float:
        """Streets may wind, so this is measured along them too."""
        km = self.km_from(0)
        km = self.km_from(int(np.where(np.isfinite(km), km, 0).argmax()))
        return max(float(self._coordinates.max(axis=1).sum() / 1000), float(km[np.isfinite(km)].max()))

    def lines(self, paths: Sequence[Ints] | Ints) -> tuple[Floats, Ints]:
        """The vertices of paths of places, bends and all, end to end; and where each path's begin."""
        first = starts([len(path) for path in paths])
        places = paths.ravel() if isinstance(paths, np.ndarray) else np.concatenate([first[:0], *paths])
        if self.bends is None or not len(places):
            return self.positions.xy[places], first
        leaving = all_but_last(first)
        edge = self.edge_between(places[leaving], places[leaving + 1])
        bends = np.zeros(len(places), np.int64)
        bends[leaving] = np.diff(self.bends.start)[edge]
        at, (step, rank) = starts(bends + 1), runs(bends[leaving])
        is_reversed = (places[leaving] > places[leaving + 1])[step]
        bend = np.where(is_reversed, self.bends.start[edge + 1][step] - 1 - rank, self.bends.start[edge][step] + rank)
        xy = np.empty((at[-1], 2))
        xy[at[:-1]], xy[at[leaving][step] + 1 + rank] = self.positions.xy[places], self.bends.xy[bend]
        return xy, at[first]
