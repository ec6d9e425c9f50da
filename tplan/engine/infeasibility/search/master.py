"""The master problem: sites and dates that meet the cuts. Sites that the cuts cannot tell apart count as one."""

from typing import Any

import numpy as np

from tplan.engine.exact.candidates import Candidates
from tplan.engine.infeasibility.search.cuts import CutPool, weights_of
from tplan.engine.program import Program
from tplan.model import Floats, Ints


class Master:
    """`preference` ranks the candidates: the most preferred stands for those like it."""

    def __init__(self, cuts: CutPool, preference: Floats) -> None:
        self.candidates, self.program = cuts.candidates, Program()
        listed = [*cuts.needed, *(one for two in cuts.alternatives for one in two)]
        weights = weights_of(listed, len(self.candidates.site))
        self.chosen = _representatives(self.candidates, weights, preference)
        self.open, busy = self._add_counts(cuts)

        rows = self.program.rows(low=[cut.low for cut in listed])
        terms = weights[:, self.chosen].tocoo()
        counts = np.stack([self.open, busy])[[int(one.busy) for one in listed], [one.stage for one in listed]]
        self.program.terms(rows[terms.row], counts[terms.row, terms.col], terms.data)
        self.terms = terms.nnz
        either = self.program.variables(np.zeros((len(cuts.alternatives), 2)), high=1, integer=True)
        self.program.terms(self.program.rows(high=np.ones(len(either)))[:, None], either)
        self.program.terms(rows[len(cuts.needed) :], either.ravel(), len(cuts.case.exchanges))

    def siting(self, values: Floats) -> tuple[Ints, Ints]:
        """Each exchange's candidate and opening stage."""
        return self.candidates.siting(np.rint(values[self.open]).astype(int), self.chosen)

    def _add_counts(self, cuts: CutPool) -> tuple[Ints, Ints]:
        program, candidates, chosen = self.program, self.candidates, self.chosen
        zero = np.zeros((candidates.case.stages, len(chosen)))
        is_open = candidates.add_counts(program, chosen, zero)
        if not cuts.trunked.any() and not cuts.alternatives:
            return is_open, is_open
        busy = program.variables(zero, high=candidates.count[chosen], integer=True)
        idle = program.rows(0, np.where(cuts.least[:, chosen] > 0, 0, np.inf))
        program.terms(idle, is_open)
        program.terms(idle, busy, -1)
        return is_open, busy


def _representatives(candidates: Candidates, weights: Any, preference: Floats) -> Ints:
    """One candidate of each set with equal weights, leaving out those that a neighbour dominates."""
    first: dict[tuple[int, bytes, bytes], int] = {}
    stands_for = np.zeros(len(preference), np.int64)
    for candidate in np.argsort(-preference, kind="stable").tolist():
        column = slice(*weights.indptr[candidate : candidate + 2])
        key = candidates.kind[candidate], weights.indices[column].tobytes(), weights.data[column].tobytes()
        stands_for[candidate] = first.setdefault(key, candidate)
    one, other = np.unique(stands_for[_neighbours(candidates)], axis=1)
    one, other = one[one != other], other[one != other]
    dominated = ((weights[:, one] - weights[:, other]) > 0).sum(axis=0) == 0
    return np.setdiff1d(stands_for, one[dominated])


def _neighbours(candidates: Candidates) -> Ints:
    """[2, pair]: candidates of one kind on adjacent places."""
    geometry = candidates.case.geometry
    pairs: list[Ints] = [np.zeros((2, 0), np.int64)]
    for number, kind in enumerate(candidates.kinds):
        if len(area := kind.exchange.area) > 1:
            pairs.append(candidates.of(number)[geometry.adjacent_pairs(area)])
    return np.hstack(pairs)
