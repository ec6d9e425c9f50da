"""The grid of cells on which a case is drawn: its own, or one laid over a distance table's positions."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tplan.files.geo.georeference import on_a_plane, positions_of
from tplan.model import Case, Floats, Ints
from tplan.model.geometry.grid import Grid
from tplan.model.geometry.table import Positions

FEWEST_CELLS, MOST_CELLS = 20, 300  # along the longer side
CELLS_APART = 1.5  # between neighbouring places, so that few share a cell


@dataclass(frozen=True, eq=False)
class CaseMap:
    grid: Grid
    spots: Floats | None = None  # [place, cells east or south of the corner]; None where the places are the cells

    def cells(self, places: Any) -> Any:
        """The cell of a place, or of each of several."""
        if self.spots is None:
            return places
        col, row = self.spots[places].astype(np.int64).T
        return row * self.grid.cols + col

    def by_cell(self, values: NDArray[Any], fill: Any) -> NDArray[Any]:
        """From values by place, on the last axis: the greatest in each cell, and at least `fill`."""
        if self.spots is None:
            return values
        spread = np.full((self.grid.size, *values.shape[:-1]), fill, values.dtype)
        np.maximum.at(spread, self.cells(np.arange(len(self.spots))), values.T)
        return spread.T

    def place_near(self, cell: int) -> int:
        if self.spots is None:
            return cell
        return int(np.hypot(*(self.spots - 0.5 - divmod(cell, self.grid.cols)[::-1]).T).argmin())

    def spots_of(self, places: Ints) -> Floats:
        return self.grid.lattice(places)[::-1].T + 0.5 if self.spots is None else self.spots[places]


def is_grid(case: Case) -> bool:
    """Whether its places are cells, with rows and columns. If not, they have names."""
    return isinstance(case.geometry, Grid)


def has_map(case: Case) -> bool:
    return is_grid(case) or positions_of(case.geometry) is not None


def grid_of(case: Case) -> Grid:
    assert isinstance(case.geometry, Grid)
    return case.geometry


def map_of(case: Case) -> CaseMap:
    positions = positions_of(case.geometry)
    return CaseMap(grid_of(case)) if positions is None else _laid_over(positions)


@lru_cache(maxsize=4)
def _laid_over(positions: Positions) -> CaseMap:
    from scipy.spatial import KDTree

    metres = on_a_plane(positions) * (1, -1)
    distinct, span = np.unique(metres, axis=0), float(np.ptp(metres, axis=0).max()) or 1.0
    apart = np.median(KDTree(distinct).query(distinct, k=2)[0][:, 1])
    size = float(np.clip(apart / CELLS_APART, span / MOST_CELLS, span / FEWEST_CELLS))
    spots = (metres - metres.min(axis=0)) / size + 1.5
    cols, rows = spots.max(axis=0).astype(int) + 2
    return CaseMap(Grid(np.ones((rows, cols), bool), size, size), spots)
