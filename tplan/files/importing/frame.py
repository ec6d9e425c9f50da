"""The grid that an import lays over the map."""

from dataclasses import dataclass

import numpy as np

from tplan.files.geo import projection
from tplan.model import Floats, Ints


@dataclass(frozen=True)
class Frame:
    """Positions in it are *grid coordinates*: cells east, then cells south, of the north-west corner."""

    crs: str | None
    west: float
    north: float
    width_m: float
    height_m: float
    rows: int
    cols: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.cols

    @property
    def cell_m(self) -> Floats:
        return np.array([self.width_m, self.height_m])

    def locate(self, xy: Floats, crs: str | None) -> Floats:
        """The grid coordinates of points in any system."""
        return (projection.transform(crs, self.crs)(xy) - (self.west, self.north)) / (self.width_m, -self.height_m)

    def cells(self, positions: Floats) -> Ints:
        """The cell of each position; one on or just past the rim belongs to the rim."""
        col, row = np.clip(np.floor(positions), 0, (self.cols - 1, self.rows - 1)).astype(np.int64).T
        return row * self.cols + col

    def centres(self, cells: Ints) -> Floats:
        return np.column_stack(np.divmod(cells, self.cols)[::-1]) + 0.5

    def metres_outside(self, positions: Floats) -> Floats:
        beyond = np.maximum(np.maximum(-positions, positions - (self.cols, self.rows)), 0)
        return np.hypot(*(beyond * self.cell_m).T)

    def surroundings(self, crs: str | None) -> projection.Box:
        """A box in another system that holds the whole grid, with room to spare."""
        east, south = self.west + (self.cols + 1) * self.width_m, self.north - (self.rows + 1) * self.height_m
        box = self.west - self.width_m, south, east, self.north + self.height_m
        xy = projection.transform(self.crs, crs)(projection.lattice_in(box))
        xy = xy[np.isfinite(xy).all(axis=1)]
        if not len(xy):
            return 0, 0, 0, 0
        if projection.in_degrees(crs):
            xy[:, 0] = projection.near_longitude(xy[:, 0], projection.middle_longitude(xy[:, 0]))
        return projection.box_of(xy)
