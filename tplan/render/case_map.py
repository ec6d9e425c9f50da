"""The grid of cells on which a case is drawn: its own, or one laid over its places' positions."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tplan.files.geo.georeference import on_a_plane, positions_of
from tplan.model import Case, Floats, Ints
from tplan.model.geometry.grid import Grid
from tplan.model.geometry.named import Positions
from tplan.model.geometry.network import Network
from tplan.render.street_cells import directions, steps_along

FEWEST_CELLS, MOST_CELLS = 20, 300  # along the longer side
CELLS_ALONG_AN_EDGE, MOST_STREET_CELLS = 4, 1600
PAGE_CELLS = 99  # each way. A character is about twice as tall as it is wide, and so are these cells.
CELLS_APART = 1.5  # between neighbouring places, so that few share a cell


@dataclass(frozen=True, eq=False)
class CaseMap:
    grid: Grid
    spots: Floats | None = None  # [place, cells east or south of the corner]; None where the places are the cells
    streets: Ints | None = None  # [row, column]: a network's directions out of each cell; its other cells are not free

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


def is_network(case: Case) -> bool:
    return isinstance(case.geometry, Network)


def has_routes(case: Case) -> bool:
    """Whether cables follow cells or streets. A map then shows the homing, which a distance table has to list."""
    return is_grid(case) or is_network(case)


def credit_of(case: Case) -> str:
    """To the source of the streets, if the case gives any."""
    return case.geometry.credit if isinstance(case.geometry, Network) else ""


def map_of(case: Case, to_zoom: bool = False) -> CaseMap:
    """A network's fits a page, or with `to_zoom` shows each street."""
    if isinstance(case.geometry, Network):
        return _over_streets(case.geometry, to_zoom)
    positions = positions_of(case.geometry)
    return CaseMap(grid_of(case)) if positions is None else _laid_over(positions)


def cells_along(case: Case, drawn: CaseMap, path: list[int]) -> list[int]:
    """The cells that a path of places runs through."""
    if not isinstance(network := case.geometry, Network) or len(path) < 2:
        return drawn.cells(np.array(path, np.int64)).tolist()
    assert drawn.spots is not None
    xy, start = network.lines([np.array(path)])
    spots = drawn.spots[path[0]] + (xy - xy[0]) / (drawn.grid.width_m, -drawn.grid.height_m)
    here, there = steps_along(spots, start)
    # Across first, as the streets are drawn.
    steps = np.column_stack([here, there[:, 0], here[:, 1], there]).reshape(-1, 2)
    return (steps @ (1, drawn.grid.cols)).tolist()


@lru_cache(maxsize=4)
def _over_streets(network: Network, to_zoom: bool) -> CaseMap:
    xy, start = network.lines(network.ends.T)
    everything = np.vstack([xy, network.positions.xy]) * (1, -1)
    corner, span = everything.min(axis=0), np.ptp(everything, axis=0)
    usual = float(network.straight_m.mean()) if network.straight_m.any() else float(span.max()) or 1.0
    if to_zoom:
        size = np.full(2, max(usual / CELLS_ALONG_AN_EDGE, span.max() / MOST_STREET_CELLS))
    else:
        size = np.array([1, 2]) * max(usual / CELLS_ALONG_AN_EDGE, *span / PAGE_CELLS / (1, 2))
    spots = (everything - corner) / size + 0.5
    cols, rows = spots.max(axis=0).astype(int) + 1
    streets, nodes = directions(spots[: len(xy)], start, (rows, cols)), spots[len(xy) :]
    free = streets > 0
    free[tuple(nodes.astype(np.int64).T[::-1])] = True
    return CaseMap(Grid(free, *size.tolist()), nodes, streets)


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
