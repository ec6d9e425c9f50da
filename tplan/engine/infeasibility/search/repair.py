"""A repair heuristic that meets the cuts by moving one exchange at a time: far quicker than a program, but no proof.

Each move takes an exchange to the site and date with the least weighted violation. The weight of a cut that stays
violated grows, which leads out of local minima (the breakout method).
"""

import numpy as np

from tplan.engine.infeasibility.search.cuts import CutPool, weights_of
from tplan.model import UNBUILT, Floats, Ints

TOLERANCE = 1e-9
WEIGHT_GROWTH = 0.5  # of the mean weight, in each sweep
PENALTY_FOR_ANY = 0.1  # falling short at all counts, as well as by how much


class Repair:
    """`held` and `opens` are each exchange's candidate and opening stage. `work` counts the weights looked at."""

    def __init__(self, cuts: CutPool, held: Ints, opens: Ints, seed: int) -> None:
        self.cuts, self.candidates = cuts, cuts.candidates
        self.held, self.opens, self.work = held.copy(), opens.copy(), 0
        self._random, self._weight = np.random.default_rng(seed), np.zeros(0)

    def meet(self, sweeps: int) -> bool:
        needed = self.cuts.needed
        weights = weights_of(needed, len(self.candidates.site))
        self._by_kind = [weights[:, self.candidates.of(kind)].tocoo() for kind in range(len(self.candidates.kinds))]
        self._stage, self._unmet = np.array([one.stage for one in needed]), np.array([one.low for one in needed], float)
        fresh = np.full(len(needed) - len(self._weight), self._weight.mean() if len(self._weight) else 1.0)
        self._weight = np.append(self._weight, fresh)
        for member in range(len(self.held)):
            self._unmet -= self._share(member)
        for _ in range(sweeps):
            for member in self._random.permutation(len(self.held)).tolist():
                if self._unmet.max() <= TOLERANCE:
                    return True
                self._unmet += self._share(member)
                self._move(member)
                self._unmet -= self._share(member)
            self._weight[self._unmet > TOLERANCE] += self._weight.mean() * WEIGHT_GROWTH
            self._weight /= self._weight.mean()
        return bool(self._unmet.max() <= TOLERANCE)

    def _share(self, member: int) -> Floats:
        """[cut]: what the exchange does towards each."""
        kind = self.candidates.kind_of[member]
        terms, share = self._by_kind[kind], np.zeros(len(self._unmet))
        if self.held[member] != UNBUILT:
            mine = terms.col == self.held[member] - self.candidates.of(kind)[0]
            share[terms.row[mine]] = terms.data[mine]
        return share * (self._stage >= self.opens[member])

    def _move(self, member: int) -> None:
        number = self.candidates.kind_of[member]
        kind, candidates, terms = self.candidates.kinds[number], self.candidates.of(number), self._by_kind[number]
        before, unmet = _penalty(self._unmet), self._unmet[terms.row]
        change = self._weight[terms.row] * (_penalty(unmet - terms.data) - before[terms.row])
        bins = self._stage[terms.row] * len(candidates) + terms.col
        by_stage = np.bincount(bins, change, len(kind.least) * len(candidates))
        cost = by_stage.reshape(-1, len(candidates))[::-1].cumsum(axis=0)[::-1].astype(float)
        cost[~kind.may_open] = np.inf
        self.work += terms.nnz + cost.size
        best = np.argwhere(cost <= cost.min() + TOLERANCE)
        if cost.min() > TOLERANCE and not kind.compulsory[-1]:
            self.held[member] = self.opens[member] = UNBUILT
        elif (
            self.held[member] == UNBUILT
            or cost[self.opens[member], self.held[member] - candidates[0]] > cost.min() + TOLERANCE
        ):
            stage, column = best[self._random.integers(len(best))]
            self.held[member], self.opens[member] = candidates[column], stage


def _penalty(unmet: Floats) -> Floats:
    return (unmet > TOLERANCE) * (unmet + PENALTY_FOR_ANY)
