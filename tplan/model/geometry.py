"""Where things are and how far apart: a grid with obstacles, or a table of distances.

A *place* is a number from 0: a grid's cells row by row, or a table's points and sites.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from tplan.model.arrays import Bools, Floats, Ints, ReadOnlyArrays

KM_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class Grid(ReadOnlyArrays):
    """Cables run through free cells by north, south, east and west steps."""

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
        """Every place where an exchange could stand."""
        return np.flatnonzero(self.free)

    @cached_property
    def graph(self) -> Any:
        """The steps between free cells in metres, both ways, as a sparse matrix."""
        from scipy.sparse import coo_array

        ids = np.arange(self.size, dtype=np.int32).reshape(self.free.shape)
        west = ids[:, :-1][self.free[:, :-1] & self.free[:, 1:]]
        north = ids[:-1][self.free[:-1] & self.free[1:]]
        metres = np.repeat([float(self.width_m), float(self.height_m)], [len(west), len(north)])
        near, far = np.concatenate([west, north]), np.concatenate([west + 1, north + self.cols])
        ends = np.concatenate([near, far]), np.concatenate([far, near])
        return coo_array((np.tile(metres, 2), ends), shape=(self.size, self.size)).tocsr()

    @cached_property
    def pieces(self) -> Ints:
        """For each place, the number of its connected piece of land, from 1; 0 on obstacles."""
        from scipy.ndimage import label

        return label(self.free)[0].ravel()

    def __getstate__(self) -> dict[str, Any]:
        # The cached graph is large and quick to rebuild.
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def label(self, place: int) -> tuple[int, int]:
        """Row and column, from 1."""
        row, col = divmod(int(place), self.cols)
        return row + 1, col + 1

    def describe(self, place: int) -> str:
        return str(list(self.label(place)))

    def km_from(self, site: int, limit_km: float = np.inf) -> Floats:
        """The distance to every place; infinite where cut off or past the limit."""
        from scipy.sparse.csgraph import dijkstra

        return dijkstra(self.graph, indices=int(site), limit=(limit_km + KM_TOLERANCE) * 1000) / 1000

    def direct_km(self, site: int | Ints, places: int | Ints) -> Floats:
        """The distance if there were no obstacles."""
        (row, col), (rows, cols) = np.divmod(site, self.cols), np.divmod(places, self.cols)
        return (np.abs(rows - row) * float(self.height_m) + np.abs(cols - col) * float(self.width_m)) / 1000

    def km_to(self, site: int, places: Ints) -> Floats:
        """The distance to some places, searching little more of the map than they need."""
        if not len(places):
            return np.zeros(0)
        km = self.km_from(site, 2 * float(self.direct_km(site, places).max()))[places]
        return km if np.isfinite(km).all() else self.km_from(site)[places]

    def path(self, site: int, place: int) -> list[int]:
        """The cells of a shortest cable from a place to a site, ends included; empty if there is none."""
        km = self.km_from(site, float(self.km_to(site, np.array([place]))[0]))
        if not np.isfinite(km[place]):
            return []
        cells, heading = [int(place)], 0
        while (here := cells[-1]) != site:
            steps = slice(self.graph.indptr[here], self.graph.indptr[here + 1])
            beside, metres = self.graph.indices[steps], self.graph.data[steps]
            via = km[beside] + metres / 1000
            closer = beside[via <= via.min() + KM_TOLERANCE]
            # Going straight on where possible draws a cable, not a staircase.
            cells.append(here + heading if here + heading in closer else int(closer[0]))
            heading = cells[-1] - here
        return cells


@dataclass(frozen=True, eq=False)
class DistanceTable(ReadOnlyArrays):
    """Distances given outright. They need not be symmetric: a trunk runs from the row to the column."""

    names: tuple[str, ...]  # of every place
    sites: Ints  # the place of each column
    km: Floats  # [column, place]; infinite where there is no route

    @property
    def size(self) -> int:
        return len(self.names)

    @cached_property
    def column_of(self) -> dict[int, int]:
        return {int(site): column for column, site in enumerate(self.sites)}

    def label(self, place: int) -> str:
        return self.names[place]

    def describe(self, place: int) -> str:
        return self.names[place]

    def km_from(self, site: int, limit_km: float = np.inf) -> Floats:
        km = self.km[self.column_of[int(site)]]
        return np.where(km <= limit_km + KM_TOLERANCE, km, np.inf)

    def km_to(self, site: int, places: Ints) -> Floats:
        return self.km[self.column_of[int(site)], places]


Geometry: TypeAlias = Grid | DistanceTable


def describe_places(geometry: Geometry, places: Iterable[int], most: int = 8) -> str:
    """Places as a planner writes them, the first few by name and the rest counted."""
    listed = list(places)
    named = ", ".join(geometry.describe(place) for place in listed[:most])
    return f"{named} and {len(listed) - most:,} more" if len(listed) > most else named
