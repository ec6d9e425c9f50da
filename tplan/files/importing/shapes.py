"""Features with amounts, each spread evenly over its polygons, along its lines or among its points."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from tplan.files.geo import projection
from tplan.files.importing import outlines
from tplan.files.importing.frame import Frame
from tplan.files.importing.survey import Samples
from tplan.model import Floats, starts

SAMPLES_ACROSS = 64  # of a small polygon, about
MOST_SAMPLES_ACROSS_A_CELL = 16
SMALL = 0.25  # of a cell


@dataclass(eq=False)
class Shape:
    """Paths of [vertex, x or y]. Rings are closed, and holes run the other way round."""

    points: list[Floats] = field(default_factory=list)
    lines: list[Floats] = field(default_factory=list)
    rings: list[Floats] = field(default_factory=list)

    @property
    def is_empty(self) -> bool:
        return not (self.points or self.lines or self.rings)

    def centre(self) -> Floats:
        """The middle of its box, which for a building is in it or beside it."""
        return (self.vertices().min(axis=0) + self.vertices().max(axis=0)) / 2

    def km2(self, crs: str | None) -> float:
        return float(np.linalg.norm(sum(projection.area_vectors(crs, ring[None]) for ring in self.rings)))

    def vertices(self) -> Floats:
        return np.concatenate([np.zeros((0, 2)), *self.points, *self.lines, *self.rings])

    def spread(self, frame: Frame, crs: str | None) -> tuple[Floats, Floats]:
        """Positions on the grid, and their weights."""
        segments = outlines.segments_of([frame.locate(path, crs) for path in self.rings or self.lines])
        if self.rings and len(inside := _filling(segments)):
            return inside, np.ones(len(inside))
        short, _ = outlines.subdivided(segments, 0.125)
        if (lengths := np.hypot(*(short[:, 1] - short[:, 0]).T)).sum() > 0:
            return short.mean(axis=1), lengths
        return frame.locate(self.vertices(), crs), np.ones(len(self.vertices()))


@dataclass(frozen=True, eq=False)
class Shapes:
    crs: str | None
    shapes: list[Shape]
    amounts: Floats

    @property
    def total(self) -> float:
        return float(self.amounts.sum())

    def extent(self) -> Floats:
        return np.concatenate([shape.vertices() for shape in self.shapes])

    def inhabited(self) -> Floats:
        return self._anchors()[self.amounts > 0]

    def clipped(self, box: projection.Box) -> "Shapes":
        kept = projection.within(self._anchors(), box, projection.in_degrees(self.crs))
        return replace(self, shapes=[self.shapes[n] for n in np.flatnonzero(kept)], amounts=self.amounts[kept])

    def samples(self, frame: Frame) -> Iterator[Samples]:
        # Most buildings lie in one cell, and need not be spread.
        positions, first = (
            frame.locate(self.extent(), self.crs),
            starts([len(one.vertices()) for one in self.shapes])[:-1],
        )
        low, high = np.minimum.reduceat(positions, first), np.maximum.reduceat(positions, first)
        is_small = (np.floor(low) == np.floor(high)).all(axis=1) & (high - low < SMALL).all(axis=1) & (self.amounts > 0)
        yield Samples((low + high)[is_small] / 2, self.amounts[is_small])
        for number in np.flatnonzero(self.amounts * ~is_small):
            positions, weights = self.shapes[number].spread(frame, self.crs)
            yield Samples(positions, weights * (self.amounts[number] / weights.sum()))

    def _anchors(self) -> Floats:
        return np.array([np.median(shape.vertices(), axis=0) for shape in self.shapes])


def _filling(segments: Floats) -> Floats:
    """The points inside rings, of a lattice that puts equally many in every cell."""
    low, high = segments.min(axis=(0, 1)), segments.max(axis=(0, 1))
    density = np.clip(np.ceil(SAMPLES_ACROSS / max((high - low).max(), 1)), 2, MOST_SAMPLES_ACROSS_A_CELL)
    corner = np.floor(low * density)
    cols, rows = (np.ceil(high * density) - corner + 1).astype(int)
    inside = np.argwhere(outlines.painted(segments * density - corner, (rows, cols)))
    return (inside[:, ::-1] + corner + 0.5) / density
