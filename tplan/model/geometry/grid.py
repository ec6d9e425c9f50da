"""The thesis's map: a grid of cells, some of them obstacles."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from tplan.model.arrays import Bools, Floats, Ints
from tplan.model.geometry.base import KM_TOLERANCE, Geometry, Graph, Label
from tplan.model.geometry.graph import GraphGeometry
from tplan.model.geometry.successors import Successors
from tplan.wording import counted

WEST, EAST, NORTH, SOUTH = 1, 2, 4, 8
TIE_BREAK, MOST_HALVINGS = 1e-11, 32  # the first is a share of an edge's length
SPARSE = 8  # cells for each target, from which it is quicker to visit every target than to search


@dataclass(frozen=True, eq=False)
class Grid(GraphGeometry):
    """Places are the cells, row by row. Cables run through free cells by north, south, east and west steps."""

    noun: ClassVar[str] = "cell"

    free: Bools  # [row, column]
    width_m: float
    height_m: float
    crs: str | None = None
    origin: tuple[float, float] | None = None  # x and y of the north-west corner

    @property
    def rows(self) -> int:
        return self.free.shape[0]

    @property
    def cols(self) -> int:
        return self.free.shape[1]

    @property
    def size(self) -> int:
        return self.free.size

    @cached_property
    def sites(self) -> Ints:
        return np.flatnonzero(self.free)

    def label(self, place: int) -> tuple[int, int]:
        row, col = divmod(int(place), self.cols)
        return row + 1, col + 1

    def find(self, label: Label) -> int | None:
        if isinstance(label, str) or not (1 <= label[0] <= self.rows and 1 <= label[1] <= self.cols):
            return None
        return (label[0] - 1) * self.cols + label[1] - 1

    def places_in(self, other: Geometry) -> Ints | None:
        return np.arange(self.size) if isinstance(other, Grid) and other.free.shape == self.free.shape else None

    def summary(self) -> tuple[str, str]:
        cells = f"{self.rows:,} x {self.cols:,} cells of {self.width_m:g} x {self.height_m:g} m"
        return "Grid", f"{cells}, {counted(self.size - len(self.sites), 'obstacle')}"

    @cached_property
    def spacing_m(self) -> tuple[float, float]:
        return float(self.height_m), float(self.width_m)

    def lattice(self, places: Ints) -> Ints:
        return np.array(np.divmod(places, self.cols))

    def coordinates(self, places: Ints) -> Floats:
        return self.lattice(places) * np.array(self.spacing_m)[:, None]

    @cached_property
    def _edge_ends(self) -> tuple[Ints, Ints]:
        ids = np.arange(self.size, dtype=np.int32).reshape(self.free.shape)
        west = ids[:, :-1][self.free[:, :-1] & self.free[:, 1:]]
        north = ids[:-1][self.free[:-1] & self.free[1:]]
        return np.concatenate([west, north]), np.concatenate([west + 1, north + self.cols])

    @cached_property
    def edges(self) -> Any:
        from scipy.sparse import coo_array

        near, far = self._edge_ends
        metres = np.where(far - near == self.cols, *self.spacing_m)
        ends = np.concatenate([near, far]), np.concatenate([far, near])
        return coo_array((np.tile(metres, 2), ends), shape=(self.size, self.size)).tocsr()

    def _untied_edges(self, places: Ints) -> Any:
        """Cells that need a cable anyway are preferred to any others."""
        edges = self._ranked_edges.copy()
        edges.data *= (1 - MOST_HALVINGS * TIE_BREAK * (np.bincount(places, minlength=self.size) > 0))[edges.indices]
        return edges

    @cached_property
    def _ranked_edges(self) -> Any:
        """Rows and columns are preferred the more often their numbers halve, so that cables gather on few routes."""
        edges = self.edges.tocoo()
        line = 1 + np.where(np.abs(edges.row - edges.col) == self.cols, edges.row % self.cols, edges.row // self.cols)
        edges.data = edges.data * (1 - TIE_BREAK * np.log2(line & -line))
        return edges.tocsr()

    @cached_property
    def graph(self) -> Graph:
        free = np.pad(self.free, 1)
        exits = WEST * free[1:-1, :-2] + EAST * free[1:-1, 2:] + NORTH * free[:-2, 1:-1] + SOUTH * free[2:, 1:-1]
        height, width = self.spacing_m
        return Graph(exits=(exits * self.free).astype(np.uint8).ravel(), cols=self.cols, width_m=width, height_m=height)

    @cached_property
    def is_open(self) -> bool:
        return bool(self.free.all())

    def graph_to(self, places: Ints) -> Graph:
        if not self.is_open or SPARSE * len(places) > self.size:
            return self.graph
        no_edges, (height, width) = np.zeros(self.size + 1, np.int64), self.spacing_m
        lattice = Graph(no_edges, cols=self.cols, width_m=width, height_m=height)
        return lattice._replace(targets=places.astype(np.int32), target_metres=self.coordinates(places))

    def km_to(self, site: int, places: Ints) -> Floats:
        return self.direct_km(site, places) if self.is_open else super().km_to(site, places)

    def _connected_parts(self, block: Ints) -> Ints:
        return block if self.is_open else super()._connected_parts(block)

    @cached_property
    def span_km(self) -> float:
        return float(self.direct_km(0, self.size - 1))

    def direct_km(self, sites: int | Ints, places: int | Ints) -> Floats:
        """The distance if there were no obstacles."""
        (row, col), (rows, cols) = np.divmod(sites, self.cols), np.divmod(places, self.cols)
        return (np.abs(rows - row) * float(self.height_m) + np.abs(cols - col) * float(self.width_m)) / 1000

    def least_summed_km(self, places: Ints, weights: Ints) -> Floats:
        """Each gap between rows, or between columns, counts once for every pair of places that it parts."""
        total = np.zeros((len(weights), len(weights)))
        for axis, metres in zip(self.lattice(places), self.spacing_m, strict=True):
            before = np.array([np.bincount(axis, row) for row in weights]).cumsum(axis=1)
            total += before @ (before[:, -1:] - before).T * metres / 1000
        return total + total.T

    def km_between(self, sites: Ints, places: Ints, limit_km: float = np.inf) -> Floats:
        if np.isinf(limit_km) or not len(sites) or not len(places):
            return super().km_between(sites, places)
        from scipy.sparse.csgraph import dijkstra

        # No path within the limit strays more than half of it from the box round its ends.
        inside = self._box(np.concatenate([sites, places]), *self._steps_in(limit_km / 2))
        part = Grid(self.free.ravel()[inside], self.width_m, self.height_m)
        here, there = (np.searchsorted(inside.ravel(), some) for some in (sites, places))
        if part.is_open:
            return part.direct_km(here[:, None], there)
        return dijkstra(part.edges, indices=here, limit=(limit_km + 2 * KM_TOLERANCE) * 1000)[:, there] / 1000

    @cached_property
    def components(self) -> Ints:
        """0 on obstacles."""
        from scipy.ndimage import label

        return label(self.free)[0].ravel()

    def places_near(self, place: int, km: float) -> Ints:
        return self._box(np.array([place]), *self._steps_in(km)).ravel()

    def successors(self, marked: Bools, within_km: float) -> Callable[[int], set[int]]:
        return Successors(self.free, self.spacing_m, marked, (within_km + KM_TOLERANCE) * 1000).of

    def within_steps(self, places: Ints, steps: int) -> Ints:
        """Steps may cross obstacles."""
        offsets = np.mgrid[-steps : steps + 1, -steps : steps + 1]
        row, col = self.lattice(places)[:, :, None] + offsets[:, None, np.abs(offsets).sum(axis=0) <= steps]
        return np.unique((row * self.cols + col)[(row >= 0) & (row < self.rows) & (col >= 0) & (col < self.cols)])

    def window(self, site: int, steps: int) -> Ints:
        return self._box(np.array([site]), steps, steps).ravel()

    def centre_of(self, places: Ints, weights: Floats) -> int:
        row, col = (int(np.average(axis, weights=weights) + 0.5) for axis in self.lattice(places))
        return row * self.cols + col

    def _steps_in(self, km: float) -> tuple[int, int]:
        down, across = (int(min((km + KM_TOLERANCE) * 1000 / step, self.size)) for step in self.spacing_m)
        return down, across

    def _box(self, places: Ints, down: int, across: int) -> Ints:
        """[row, column]: the cells of the box round these places, with a margin of so many rows and columns."""
        row, col = self.lattice(places)
        rows = np.arange(max(0, row.min() - down), min(self.rows, row.max() + down + 1))
        return rows[:, None] * self.cols + np.arange(max(0, col.min() - across), min(self.cols, col.max() + across + 1))
