"""The layout of every map in a report: rows of characters under a ruler, in bands as wide as the page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rich.segment import Segment
from rich.style import Style

from tplan.model import Ints
from tplan.model.geometry.grid import Grid

OBSTACLE = "+"
DIM = Style(dim=True)


def ruler(columns: range) -> list[str]:
    """Column numbers written downwards: every units digit, and the others at each tenth column."""
    digits = max(2, len(str(columns[-1])))
    numbers = [f"{n:0{digits}}" if n % 10 == 0 or columns.step > 1 else f"{n % 10:>{digits}}" for n in columns]
    return ["".join(line) for line in zip(*numbers, strict=True)]


class Band(NamedTuple):
    columns: range  # from 1
    part: slice  # of a row of characters
    heading: list[str]


@dataclass(frozen=True)
class TextMap:
    """A character stands for `step` cells a side."""

    grid: Grid
    step: int = 1

    @classmethod
    def fitting(cls, grid: Grid, width: int, most_bands: int) -> "TextMap":
        """At full scale if so many bands can hold it, and otherwise in one."""
        room = cls(grid).room(width)
        return cls(grid, 1 if grid.cols <= most_bands * room else ceil(grid.cols / room))

    def label(self, line: int) -> str:
        return f"{line * self.step + 1:0{max(3, len(str(self.grid.rows)))}} "

    def room(self, width: int) -> int:
        return max(1, width - len(self.label(0)))

    def reduced(self, values: NDArray[Any], fill: Any) -> NDArray[Any]:
        """[line, column]: the greatest of the cells' values under each character."""
        cells, step = values.reshape(self.grid.free.shape), self.step
        whole = np.pad(cells, [(0, -size % step) for size in (self.grid.rows, self.grid.cols)], constant_values=fill)
        rows = whole.reshape(-1, step, whole.shape[1]).max(axis=1)
        return np.maximum.reduce([rows[:, offset::step] for offset in range(step)])

    def bands(self, room: int) -> Iterator[Band]:
        columns, margin = range(1, self.grid.cols + 1, self.step), " " * len(self.label(0))
        for left in range(0, len(columns), room):
            part = slice(left, left + room)
            yield Band(columns[part], part, [(margin + line).rstrip() for line in ruler(columns[part]) if line.strip()])

    def segments(self, characters: NDArray[Any], inks: Ints, styles: Sequence[Style], width: int) -> Iterator[Segment]:
        """For Rich. `inks` gives each character's position in `styles`."""
        for band in self.bands(self.room(width)):
            yield from [Segment.line()] * (band.part.start > 0)
            for digits in band.heading:
                yield from (Segment(digits, DIM), Segment.line())
            rows = zip(characters[:, band.part].tolist(), inks[:, band.part].tolist(), strict=True)
            for line, row in enumerate(rows):
                yield Segment(self.label(line), DIM)
                for ink, run in groupby(zip(*row, strict=True), lambda cell: cell[1]):
                    yield Segment("".join(character for character, _ in run), styles[ink])
                yield Segment.line()
