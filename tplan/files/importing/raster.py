"""A raster, and the sharing of its pixels among cells by overlap."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.geo import projection
from tplan.files.importing.frame import Frame
from tplan.files.importing.survey import Points, Samples
from tplan.model import Floats, Ints

MOST_PIXELS = 40_000_000
AREA_COLUMNS = 32  # of pixels whose area is worked out; it changes only slowly along a row
BATCH = 250_000
OFF_CENTRE = 0.05  # of a pixel, as coordinates are rounded
SLIVER = 1e-6  # an overlap this small is rounding error


@dataclass(frozen=True, eq=False)
class Raster:
    crs: str | None
    values: Floats  # [row, column]; NaN for NODATA
    corner: Floats  # x and y of the first pixel's outer corner
    steps: Floats  # [to the next column or row, x or y]
    label: str = ""  # what its file says of its values
    is_part: bool = False  # only the part that is wanted was read

    @property
    def total(self) -> float:
        return float(np.nansum(self.values, dtype=float))

    @property
    def is_upright(self) -> bool:
        return not (self.steps[0, 1] or self.steps[1, 0])

    def xy(self, pixels: Floats) -> Floats:
        """From pixel coordinates, column first."""
        return self.corner + pixels[..., :1] * self.steps[0] + pixels[..., 1:] * self.steps[1]

    def extent(self) -> Floats:
        return self.xy(projection.lattice_in((0, 0, self.values.shape[1], self.values.shape[0])))

    def inhabited(self) -> Floats:
        return self.xy(np.argwhere(self.values > 0)[:, ::-1] + 0.5)

    def pixel_m(self, crs: str | None) -> Floats:
        """How far a pixel at the middle reaches east and south, in a system in metres."""
        middle = np.array(self.values.shape[::-1]) / 2 + np.array([[0, 0], [1, 0], [0, 1]])
        xy = projection.transform(self.crs, crs)(self.xy(middle))
        return np.abs(xy[1:] - xy[0]).max(axis=0)

    def pixel_km2(self) -> Floats:
        """[row, column]: the area of each on the ground."""
        rows, cols = self.values.shape
        known = np.linspace(0, cols - 1, min(cols, AREA_COLUMNS))
        centres = self.xy(np.stack(np.meshgrid(known, np.arange(rows)), axis=-1) + 0.5).reshape(-1, 2)
        km2 = projection.cell_km2(self.crs, centres, self.steps).reshape(rows, -1).astype(np.float32)
        return km2[:, np.linspace(0, len(known) - 1, cols).round().astype(np.int64)]

    def clipped(self, box: projection.Box) -> "Raster":
        return part_of(self, self.values.shape, box, lambda rows, cols: self.values[rows, cols])

    def samples(self, frame: Frame) -> Iterator[Samples]:
        size = np.maximum(self.pixel_m(frame.crs) / frame.cell_m, SLIVER)
        parts = max(1, int(np.ceil(size.max() - SLIVER)))
        inhabited, each = np.flatnonzero(self.values > 0), parts * parts
        for start in range(0, len(inhabited) * each, BATCH):
            number, part = np.divmod(np.arange(start, min(start + BATCH, len(inhabited) * each)), each)
            pixels = inhabited[number]
            row, col = np.divmod(pixels, self.values.shape[1])
            centres = np.column_stack([col, row]) + (np.column_stack(np.divmod(part, parts)) + 0.5) / parts
            amounts = self.values[row, col].astype(float) / each
            yield from _shared(frame.locate(self.xy(centres), self.crs), size / parts, amounts, pixels)


def raster_of(points: Points) -> Raster | None:
    """The cells whose centres the points are. None if they are on no one grid, or on too large a one."""
    assert points.cell is not None
    steps = points.cell * (1, -1)
    corner = np.array([points.xy[:, 0].min(), points.xy[:, 1].max()]) - steps / 2
    pixels = (points.xy - corner) / steps
    cols, rows = pixels.max(axis=0) + 0.5
    if rows * cols > MOST_PIXELS or np.abs(pixels % 1 - 0.5).max() > OFF_CENTRE:
        return None
    values = np.zeros((round(rows), round(cols)))
    np.add.at(values, tuple(pixels.astype(np.int64).T[::-1]), points.amounts)
    return Raster(points.crs, values, corner, np.diag(steps))


def part_of(
    placed: Raster, shape: tuple[int, ...], box: projection.Box, read: Callable[[slice, slice], Floats]
) -> Raster:
    """The pixels whose centres lie in a box, of a raster of this shape that lies as `placed` does.

    In degrees the box may pass the raster's eastern edge and come in at its western.
    """
    turns = (-360, 0, 360) if projection.in_degrees(placed.crs) else (0,)
    windows = []
    for turn in turns:
        pixels = (projection.lattice_in(box, 2) + np.array([turn, 0]) - placed.corner) @ np.linalg.inv(placed.steps)
        (left, top), (right, bottom) = (
            np.clip(np.round([pixels.min(0), pixels.max(0)]), 0, shape[::-1]).astype(int).tolist()
        )
        if left < right and top < bottom:
            windows.append(
                (
                    left - turn / placed.steps[0, 0] if placed.is_upright else left,
                    slice(top, bottom),
                    slice(left, right),
                )
            )
    windows = sorted(windows, key=lambda window: window[0]) if placed.is_upright else windows[:1]
    if not windows:
        return replace(placed, values=np.zeros((0, 0)))
    (first, rows, first_cols), (last, _, last_cols) = windows[0], windows[-1]
    height, width = rows.stop - rows.start, round(last - first) + last_cols.stop - last_cols.start
    if height * width > MOST_PIXELS:
        problem = f"has {height * width:,} pixels to read, over the limit of {MOST_PIXELS:,}"
        raise CaseError(Fault(problem, "Choose a smaller part with --bounds."))
    values = np.full((height, width), np.nan)
    for start, _, cols in windows:
        values[:, round(start - first) :][:, : cols.stop - cols.start] = read(rows, cols)
    return replace(placed, values=values, corner=placed.xy(np.array([first_cols.start, rows.start])))


def _shared(centres: Floats, size: Floats, amounts: Floats, pixels: Ints) -> Iterator[Samples]:
    """Boxes no larger than a cell, cut along the cell borders that run through them."""
    low, high = centres - size / 2, centres + size / 2
    cut = np.floor(low + SLIVER) + 1
    cut = np.where(cut > high - SLIVER, high, cut)
    before = np.where(cut == high, 1, (cut - low) / size)
    sides = [(before, (low + cut) / 2), (1 - before, (cut + high) / 2)]
    for (across, x), (down, y) in product(sides, sides):
        share = across[:, 0] * down[:, 1]
        used = share > 0
        yield Samples(np.column_stack([x[used, 0], y[used, 1]]), (amounts * share)[used], pixels[used])
