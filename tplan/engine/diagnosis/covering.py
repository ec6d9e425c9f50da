"""Sites and dates that meet a list of conditions. Sites that the conditions cannot tell apart count as one."""

from typing import Any

import numpy as np

from tplan.engine.diagnosis.conditions import Conditions, weights_of
from tplan.engine.exact.slots import Slots
from tplan.engine.program import Program
from tplan.model.arrays import Floats, Ints
from tplan.model.geometry import Grid


class Covering:
    """`liking` ranks the slots: the best liked stands for those like it."""

    def __init__(self, conditions: Conditions, liking: Floats) -> None:
        self.slots, self.program = conditions.slots, Program()
        listed = [*conditions.needed, *(one for two in conditions.alternatives for one in two)]
        weights = weights_of(listed, len(self.slots.site))
        self.chosen = _representatives(self.slots, weights, liking)
        self.open, busy = self._add_counts(conditions)

        rows = self.program.rows(low=[condition.low for condition in listed])
        terms = weights[:, self.chosen].tocoo()
        counts = np.stack([self.open, busy])[[int(one.busy) for one in listed], [one.stage for one in listed]]
        self.program.terms(rows[terms.row], counts[terms.row, terms.col], terms.data)
        self.terms = terms.nnz
        either = self.program.variables(np.zeros((len(conditions.alternatives), 2)), high=1, integer=True)
        self.program.terms(self.program.rows(high=np.ones(len(either)))[:, None], either)
        self.program.terms(rows[len(conditions.needed) :], either.ravel(), len(conditions.case.exchanges))

    def siting(self, values: Floats) -> tuple[Ints, Ints]:
        """Each exchange's slot and opening stage."""
        return self.slots.deal(np.rint(values[self.open]).astype(int), self.chosen)

    def _add_counts(self, conditions: Conditions) -> tuple[Ints, Ints]:
        program, slots, chosen = self.program, self.slots, self.chosen
        zero = np.zeros((slots.case.stages, len(chosen)))
        is_open = slots.add_counts(program, chosen, zero)
        if not conditions.trunked.any() and not conditions.alternatives:
            return is_open, is_open
        busy = program.variables(zero, high=slots.count[chosen], integer=True)
        idle = program.rows(0, np.where(conditions.least[:, chosen] > 0, 0, np.inf))
        program.terms(idle, is_open)
        program.terms(idle, busy, -1)
        return is_open, busy


def _representatives(slots: Slots, weights: Any, liking: Floats) -> Ints:
    """One slot of each set with equal weights, leaving out those that a neighbour betters."""
    first: dict[tuple[int, bytes, bytes], int] = {}
    stands_for = np.zeros(len(liking), np.int64)
    for slot in np.argsort(-liking, kind="stable").tolist():
        column = slice(*weights.indptr[slot : slot + 2])
        key = slots.kind[slot], weights.indices[column].tobytes(), weights.data[column].tobytes()
        stands_for[slot] = first.setdefault(key, slot)
    one, other = np.unique(stands_for[_neighbours(slots)], axis=1)
    one, other = one[one != other], other[one != other]
    bettered = ((weights[:, one] - weights[:, other]) > 0).sum(axis=0) == 0
    return np.setdiff1d(stands_for, one[bettered])


def _neighbours(slots: Slots) -> Ints:
    """[2, pair]: slots of one kind on adjacent cells."""
    geometry, pairs = slots.case.geometry, [np.zeros((2, 0), np.int64)]
    for number, kind in enumerate(slots.kinds):
        if isinstance(geometry, Grid) and len(area := kind.exchange.area) > 1:
            pairs.append(slots.of(number)[np.array(geometry.graph[area][:, area].nonzero())])
    return np.hstack(pairs)
