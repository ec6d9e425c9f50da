"""What every kind of source has in common, and the simplest kind: points."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from tplan.files.geo import projection
from tplan.files.importing.frame import Frame
from tplan.model import Floats, Ints


class Samples(NamedTuple):
    """Demand in parcels that each lie in one cell."""

    positions: Floats  # [sample, east or south], in grid coordinates
    amounts: Floats
    pixels: Ints | None = None  # where a raster's samples came from


class Survey(Protocol):
    """Amounts on a map, in the map's own coordinates."""

    @property
    def crs(self) -> str | None: ...

    @property
    def total(self) -> float: ...

    def extent(self) -> Floats:
        """Points that span the map."""

    def inhabited(self) -> Floats:
        """Points where there is demand."""

    def clipped(self, box: projection.Box) -> "Survey": ...

    def samples(self, frame: Frame) -> Iterator[Samples]: ...


@dataclass(frozen=True, eq=False)
class Points:
    crs: str | None
    xy: Floats
    amounts: Floats
    numbers: Ints  # where each stands in its file
    numbered: str = "line"
    cell: Floats | None = None  # the width and height of a grid's cells, if the points are their centres

    @property
    def total(self) -> float:
        return float(self.amounts.sum())

    def extent(self) -> Floats:
        return self.xy

    def inhabited(self) -> Floats:
        return self.xy[self.amounts > 0]

    def clipped(self, box: projection.Box) -> "Points":
        kept = projection.within(self.xy, box, projection.in_degrees(self.crs))
        return replace(self, xy=self.xy[kept], amounts=self.amounts[kept], numbers=self.numbers[kept])

    def samples(self, frame: Frame) -> Iterator[Samples]:
        yield Samples(frame.locate(self.inhabited(), self.crs), self.amounts[self.amounts > 0])


def amount(value: float) -> str:
    """A quantity of demand for a message, whole unless it is small."""
    return f"{np.floor(value + 0.5):,.0f}" if value >= 10 or value == int(value) else f"{value:.2g}"
