"""Geometries whose places go by name."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tplan.model.arrays import Bools, Floats, Ints, ReadOnlyArrays
from tplan.model.geometry.base import NO_PLACE, Geometry, Label


@dataclass(frozen=True, eq=False)
class Positions(ReadOnlyArrays):
    """Where named places lie. They bear on no distance."""

    xy: Floats  # [place, x or y]
    crs: str | None  # None for plain metres
    is_estimated: Bools  # [place]: it has none of its own, and is put at a neighbour's


@dataclass(frozen=True, eq=False)
class NamedGeometry(Geometry):
    names: tuple[str, ...]  # of every place

    @property
    def size(self) -> int:
        return len(self.names)

    @cached_property
    def _place_of(self) -> dict[Label, int]:
        return {name: place for place, name in enumerate(self.names)}

    def label(self, place: int) -> str:
        return self.names[place]

    def find(self, label: Label) -> int | None:
        return self._place_of.get(label)

    def places_in(self, other: Geometry) -> Ints | None:
        if not isinstance(other, type(self)):
            return None
        return np.array([other._place_of.get(name, NO_PLACE) for name in self.names], np.int64)
