"""Candidate exchanges, sized so that the imported demand can be served."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from tplan.errors import CaseError, Fault
from tplan.files import limits
from tplan.files.importing.framing import round_numbers
from tplan.model import Bools, Ints

SIZE_PER_ROOT = 30  # a town of 10,000 gets exchanges of 3,000 lines; a city of 7 million, of 80,000
SMALLEST = 500
SPARE = 1.5
FIXED_COST_PER_LINE = 60


@dataclass(frozen=True)
class Candidate:
    name: str
    max_load: int
    count: int | None = None
    at: tuple[int, int] | None = None
    rows: tuple[int, int] | None = None
    cols: tuple[int, int] | None = None

    @property
    def fixed_cost(self) -> int:
        return FIXED_COST_PER_LINE * self.max_load


def candidates(free: Bools, demand: Ints) -> list[Candidate]:
    """One pool, and a smaller exchange for each island that one of the pool's would dwarf."""
    pieces = ndimage.label(free)[0]
    peak = demand.max(axis=0)
    loads = np.bincount(pieces.ravel(), peak)
    size = _size(SIZE_PER_ROOT * math.sqrt(loads.sum()))
    pooled = loads * SPARE > size
    pooled[loads.argmax()] = True
    count = int(np.ceil(loads[pooled] * SPARE / size).sum()) + 1
    found = [Candidate("E", size, count)]

    boxes = ndimage.find_objects(pieces)
    islands = [piece for piece in np.argsort(-loads, kind="stable") if loads[piece] and not pooled[piece]]
    if count + len(islands) > limits.EXCHANGES.most:
        problem = f"the demand needs {count + len(islands):,} exchanges, over the limit of {limits.EXCHANGES.most:,}"
        raise CaseError(Fault(problem, "Use --islands bridge, snap or drop, or a smaller --take-up or --bounds."))
    for number, piece in enumerate(islands, 1):
        rows, cols = box = boxes[piece - 1]
        here = np.where(pieces[box] == piece, peak.reshape(free.shape)[box], 0)
        row, col = divmod(int(here.argmax()), here.shape[1])
        at = rows.start + row + 1, cols.start + col + 1
        area = (rows.start + 1, rows.stop), (cols.start + 1, cols.stop)
        found.append(Candidate(f"Island{number}", _size(SPARE * loads[piece]), None, at, *area))
    return found


def size_for_sites(capacities: list[float | None], demand: Ints) -> int:
    """For sites with no capacity: that of a pool's exchanges, or more if they could not then hold the demand."""
    peak, unknown = int(demand.sum(axis=1).max()), max(capacities.count(None), 1)
    return _size(max(SIZE_PER_ROOT * math.sqrt(peak), (SPARE * peak - sum(filter(None, capacities))) / unknown))


def _size(least: float) -> int:
    return int(next(round_numbers(max(least, SMALLEST))))
