"""What an import has found, on a grid or a network, ready to be written as a case."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tplan.files.importing.siting import Placed
from tplan.model import Floats, Ints


@dataclass(frozen=True, eq=False)
class Draft:
    kind: str  # "grid" or "network"
    section: dict[str, Any]  # what the template needs for the geometry's section
    files: dict[str, str]  # the geometry's own, by name
    demand: Floats  # [place], as the source has it
    pieces: Ints  # [place]: a number shared by those that a cable could join
    sites: Placed
    headings: list[str]  # of the columns that name a place
    fields: Callable[[int], list[Any]]  # a place, in those columns
    area_km2: float  # of the land, or of a rectangle round the streets

    def at(self, place: int) -> Any:
        """A place as the case file names it."""
        fields = self.fields(int(place))
        return fields if len(fields) > 1 else fields[0]

    @property
    def has_islands(self) -> bool:
        return len(np.unique(self.pieces[self.demand > 0])) > 1
