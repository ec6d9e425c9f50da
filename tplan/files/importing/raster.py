"""A raster, and the sharing of its pixels among cells by overlap."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from tplan.files.importing import projection
from tplan.files.importing.frame import Frame
from tplan.files.importing.survey import Samples
from tplan.model import Floats, Ints

BATCH = 250_000
SLIVER = 1e-6  # an overlap this small is rounding error


@dataclass(frozen=True, eq=False)
class Raster:
    crs: str | None
    values: Floats  # [row, column]; NaN for NODATA
    corner: Floats  # x and y of the first pixel's outer corner
    steps: Floats  # [to the next column or row, x or y]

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

    def clipped(self, box: projection.Box) -> "Raster":
        rows, cols = window(self.corner, self.steps, self.values.shape, box, self.crs)
        return Raster(self.crs, self.values[rows, cols], self.xy(np.array([cols.start, rows.start])), self.steps)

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


def window(
    corner: Floats, steps: Floats, shape: tuple[int, ...], box: projection.Box, crs: str | None
) -> tuple[slice, slice]:
    """The rows and columns whose centres lie in a box."""
    xy = projection.lattice_in(box, 2)
    if projection.in_degrees(crs):
        middle = (corner + np.array(shape[::-1]) / 2 @ steps)[0]
        xy[:, 0] -= 360 * np.round((xy[:, 0].mean() - middle) / 360)
    pixels = (xy - corner) @ np.linalg.inv(steps)
    (left, top), (right, bottom) = np.clip(np.round([pixels.min(0), pixels.max(0)]), 0, shape[::-1]).astype(int)
    return slice(top, bottom), slice(left, right)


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
