"""The choices of an import, checked."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

from tplan.errors import CaseError, Fault
from tplan.files import limits
from tplan.files.geo.projection import Box, in_degrees

CHOICES = {
    "negative": ("refuse", "empty"),
    "far_demand": ("snap", "drop"),
    "nodata": ("empty", "obstacle"),
    "islands": ("keep", "bridge", "snap", "drop"),
    "under_obstacles": ("snap", "bridge", "drop"),
}
LENGTHS = {"tolerance": (0, 100), "spacing": (5, 100_000), "far_distance": (0, 1_000_000)}
# With their defaults.
GRID_ONLY = {"cell_size": None, "obstacles": None, "nodata": "empty", "under_obstacles": "snap"}
STREETS_ONLY = dict.fromkeys(("ways", "far_demand", *LENGTHS))


@dataclass(frozen=True)
class ImportOptions:
    value: str | int | None
    cell_size: float | None
    obstacles: Sequence[str | os.PathLike[str]]
    years: Sequence[int]
    growth: float
    take_up: float
    crs: str | None
    columns: Sequence[str] | None
    bounds: Sequence[float] | None
    nodata: str
    islands: str | None
    under_obstacles: str
    sites: str | os.PathLike[str] | None
    density: bool
    negative: str
    layer: str | None
    streets: str | os.PathLike[str] | None
    ways: Sequence[str] | None
    tolerance: float | None
    spacing: float | None
    far_distance: float | None
    far_demand: str | None

    def __post_init__(self) -> None:
        faults = [
            Fault(f"invalid value {getattr(self, name)!r}", remedy, key=f"--{name.replace('_', '-')}")
            for name, remedy in self._mistakes()
        ]
        if faults:
            raise CaseError(*faults)

    def check_they_suit(self, has_streets: bool) -> None:
        """Refuse options for a grid if the case is to be a network, and the other way round."""
        for name, default in (GRID_ONLY if has_streets else STREETS_ONLY).items():
            if getattr(self, name) not in (default, [], ()):
                problem, remedy = "is for a grid, not for streets", "Leave it out."
                if not has_streets:
                    problem, remedy = "is for streets, not for a grid", "Give --streets, or leave it out."
                raise CaseError(Fault(problem, remedy, key=f"--{name.replace('_', '-')}"))

    def box(self, crs: str | None) -> Box | None:
        """The bounds. In degrees, a west beyond the east means that they span the antimeridian."""
        if self.bounds is None:
            return None
        west, south, east, north = map(float, self.bounds)
        return west, south, east + 360 * (west > east and in_degrees(crs)), north

    def _mistakes(self) -> Iterator[tuple[str, str]]:
        if self.cell_size is not None and not _between(self.cell_size, 0.01, 1e6):
            yield "cell_size", "Give the side of a cell in metres, such as 200."
        if not _between(self.growth, -0.99, 0.999):
            yield "growth", "Give the growth a year as a share: 0.02 for 2%."
        if not (_between(self.take_up, 0, 1) and self.take_up > 0):
            yield "take_up", "Give a share above 0 and at most 1: 0.35 for 35%."
        whole = _is_list(self.years, Integral) and all(0 <= year <= 9999 for year in self.years)
        if not (whole and 0 < len(self.years) <= limits.STAGES.most and all(a < b for a, b in pairwise(self.years))):
            yield "years", f"Give up to {limits.STAGES.most} rising years, such as 2030,2035,2040."
        if self.columns is not None and not (_is_list(self.columns, str) and len(self.columns) == 2):
            yield "columns", "Name two columns: longitude or x first, then latitude or y."
        if self.bounds is not None and not _is_box(self.bounds):
            yield "bounds", "Give west,south,east,north in the source's own coordinates."
        if not _is_list(self.obstacles, (str, os.PathLike)):
            yield "obstacles", "Give a file, or a list of files."
        for name in ("sites", "streets"):
            if not isinstance(getattr(self, name), str | os.PathLike | None):
                yield name, "Give one file."
        if self.ways is not None and not (_is_list(self.ways, str) and self.ways and all(self.ways)):
            yield "ways", "Give kinds of way, such as residential,service or +motorway,-path."
        for name, (least, most) in LENGTHS.items():
            if getattr(self, name) is not None and not _between(getattr(self, name), least, most):
                yield name, f"Give metres, from {least:,} to {most:,}."
        if not isinstance(self.density, bool):
            yield "density", "Give True or False."
        if not isinstance(self.layer, str | None):
            yield "layer", "Give the name of a layer."
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (*choices, *[None] * (name in ("islands", "far_demand"))):
                yield name, f"Choose from {', '.join(choices)}."


def _between(number: Any, least: float, most: float) -> bool:
    return isinstance(number, Real) and not isinstance(number, bool) and least <= float(number) <= most


def _is_list(items: Any, kind: Any) -> bool:
    return isinstance(items, list | tuple) and all(isinstance(item, kind) for item in items)


def _is_box(box: Any) -> bool:
    return _is_list(box, Real) and len(box) == 4 and all(map(math.isfinite, box)) and box[1] <= box[3]
