"""Candidate exchanges, sized so that the imported demand can be served."""

import math
from dataclasses import dataclass

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files import limits
from tplan.files.importing.framing import round_numbers
from tplan.model import Ints

SIZE_PER_ROOT = 30  # a town of 10,000 gets exchanges of 3,000 lines; a city of 7 million, of 80,000
SMALLEST = 500
SPARE = 1.5
FIXED_COST_PER_LINE = 60
HIGHEST_COST_PER_KM = 260  # of the template's lines
MOST_WORTH_BUILDING = 5000


@dataclass(frozen=True)
class Candidate:
    name: str
    max_load: int
    count: int | None = None
    at: int | None = None  # a place on its island

    @property
    def fixed_cost(self) -> int:
        return FIXED_COST_PER_LINE * self.max_load


def candidates(pieces: Ints, demand: Ints, area_km2: float) -> list[Candidate]:
    """One pool, and a smaller exchange for each island that one of the pool's would dwarf."""
    peak = demand.max(axis=0)
    loads = np.bincount(pieces, peak)
    size = _size(SIZE_PER_ROOT * math.sqrt(loads.sum()))
    pooled = loads * SPARE > size
    pooled[loads.argmax()] = True
    count = int(np.ceil(loads[pooled] * SPARE / size).sum()) + 1
    worth_building = min(
        _worth_building(int(peak.sum()), area_km2, size), int(np.count_nonzero(peak)), MOST_WORTH_BUILDING
    )
    found = [Candidate("E", size, count := count + int(worth_building))]

    islands = [piece for piece in np.argsort(-loads, kind="stable") if loads[piece] and not pooled[piece]]
    if count + len(islands) > limits.EXCHANGES.most:
        problem = f"the demand needs {count + len(islands):,} exchanges, over the limit of {limits.EXCHANGES.most:,}"
        raise CaseError(Fault(problem, "Use --islands bridge, snap or drop, or a smaller --take-up or --bounds."))
    busiest_first = np.argsort(-peak, kind="stable")
    busiest = busiest_first[np.unique(pieces[busiest_first], return_index=True)[1]]
    at = dict(zip(pieces[busiest].tolist(), busiest.tolist(), strict=True))
    for number, piece in enumerate(islands, 1):
        found.append(Candidate(f"Island{number}", _size(SPARE * loads[piece]), None, at[piece]))
    return found


def _worth_building(subscribers: int, area_km2: float, size: int) -> float:
    """The best number of exchanges with no limit on their loads, if demand were even. Any other spread takes fewer.

    With n of them, a pair is about sqrt(area / n) / 2 long.
    """
    return (subscribers * HIGHEST_COST_PER_KM * math.sqrt(area_km2) / (4 * FIXED_COST_PER_LINE * size)) ** (2 / 3)


def size_for_sites(capacities: list[float | None], demand: Ints) -> int:
    """For sites with no capacity: that of a pool's exchanges, or more if they could not then hold the demand."""
    peak, unknown = int(demand.sum(axis=1).max()), max(capacities.count(None), 1)
    return _size(max(SIZE_PER_ROOT * math.sqrt(peak), (SPARE * peak - sum(filter(None, capacities))) / unknown))


def _size(least: float) -> int:
    return int(next(round_numbers(max(least, SMALLEST))))
