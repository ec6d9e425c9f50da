"""Meeting the conditions by moving one exchange at a time: far quicker than a program, but never a proof.

Each move takes an exchange to the site and date that leave the least unmet. A condition that stays unmet counts for
more and more, which breaks a deadlock.
"""

import numpy as np

from tplan.engine.diagnosis.conditions import Conditions, weights_of
from tplan.model.arrays import Floats, Ints
from tplan.model.design import UNBUILT

TOLERANCE = 1e-9
URGENCY_GROWTH = 0.5
PENALTY_FOR_ANY = 0.1


class Nudging:
    """`held` and `opens` are each exchange's slot and opening stage. `work` counts the weights looked at."""

    def __init__(self, conditions: Conditions, held: Ints, opens: Ints, seed: int) -> None:
        self.conditions, self.slots = conditions, conditions.slots
        self.held, self.opens, self.work = held.copy(), opens.copy(), 0
        self._random, self._urgency = np.random.default_rng(seed), np.zeros(0)

    def meet(self, sweeps: int) -> bool:
        needed = self.conditions.needed
        weights = weights_of(needed, len(self.slots.site))
        self._by_kind = [weights[:, self.slots.of(kind)].tocoo() for kind in range(len(self.slots.kinds))]
        self._stage, self._unmet = np.array([one.stage for one in needed]), np.array([one.low for one in needed], float)
        fresh = np.full(len(needed) - len(self._urgency), self._urgency.mean() if len(self._urgency) else 1.0)
        self._urgency = np.append(self._urgency, fresh)
        for member in range(len(self.held)):
            self._unmet -= self._share(member)
        for _ in range(sweeps):
            for member in self._random.permutation(len(self.held)).tolist():
                if self._unmet.max() <= TOLERANCE:
                    return True
                self._unmet += self._share(member)
                self._move(member)
                self._unmet -= self._share(member)
            self._urgency[self._unmet > TOLERANCE] += self._urgency.mean() * URGENCY_GROWTH
            self._urgency /= self._urgency.mean()
        return bool(self._unmet.max() <= TOLERANCE)

    def _share(self, member: int) -> Floats:
        """[condition]: what the exchange does towards each."""
        kind = self.slots.kind_of[member]
        terms, share = self._by_kind[kind], np.zeros(len(self._unmet))
        if self.held[member] != UNBUILT:
            mine = terms.col == self.held[member] - self.slots.of(kind)[0]
            share[terms.row[mine]] = terms.data[mine]
        return share * (self._stage >= self.opens[member])

    def _move(self, member: int) -> None:
        number = self.slots.kind_of[member]
        kind, slots, terms = self.slots.kinds[number], self.slots.of(number), self._by_kind[number]
        before, unmet = _penalty(self._unmet), self._unmet[terms.row]
        change = self._urgency[terms.row] * (_penalty(unmet - terms.data) - before[terms.row])
        by_stage = np.bincount(self._stage[terms.row] * len(slots) + terms.col, change, len(kind.least) * len(slots))
        cost = by_stage.reshape(-1, len(slots))[::-1].cumsum(axis=0)[::-1].astype(float)
        too_late = np.append(False, kind.compulsory[:-1])
        cost[~kind.may_be_open | too_late] = np.inf
        self.work += terms.nnz + cost.size
        best = np.argwhere(cost <= cost.min() + TOLERANCE)
        if cost.min() > TOLERANCE and not kind.compulsory[-1]:
            self.held[member] = self.opens[member] = UNBUILT
        elif (
            self.held[member] == UNBUILT
            or cost[self.opens[member], self.held[member] - slots[0]] > cost.min() + TOLERANCE
        ):
            stage, column = best[self._random.integers(len(best))]
            self.held[member], self.opens[member] = slots[column], stage


def _penalty(unmet: Floats) -> Floats:
    """Falling short at all counts, as well as by how much."""
    return (unmet > TOLERANCE) * (unmet + PENALTY_FOR_ANY)
