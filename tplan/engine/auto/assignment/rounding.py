"""Rounding a solved assignment: one flat table of paths, with whole subscribers on each."""

from dataclasses import dataclass

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.assignment.state import UNSERVED
from tplan.engine.auto.assignment.subproblem import Assignment
from tplan.model import Floats, Ints


@dataclass(frozen=True, eq=False)
class Swaps:
    """Ways to move subscribers between two paths of one cohort, sorted by `pair` and then by what they cost."""

    source: Ints
    target: Ints
    pair: Ints  # the same for swaps that change the loads alike

    def only(self, chosen: np.ndarray) -> "Swaps":
        return Swaps(self.source[chosen], self.target[chosen], self.pair[chosen])


@dataclass(frozen=True, eq=False)
class PathTable:
    """Paths, with each cohort's together. Only `amount` changes."""

    row: Ints
    facilities: Ints  # [path, stage]
    cost: Floats
    amount: Ints
    swaps: Swaps

    @classmethod
    def of(cls, assignment: Assignment) -> "PathTable":
        paths, stages = assignment.state.paths, assignment.instance.stages
        held = np.arange(params.MOST_PATHS) < paths.size[:, :, None]
        row, born, position = np.nonzero(held)
        whole = np.diff(np.rint((paths.amount * held).cumsum(axis=2)), axis=2, prepend=0)
        facilities, cost = paths.facilities[held] * (np.arange(stages) >= born[:, None]), paths.cost[held]
        return cls(row, facilities, cost, whole[held].astype(np.int64), _swaps(facilities, cost, position))

    def loads(self, count: int) -> Floats:
        """[facility, stage]"""
        return np.column_stack([np.bincount(stage, self.amount, count) for stage in self.facilities.T])

    def cheapest_swaps(self, each: int) -> Swaps:
        """The few cheapest of every pair of paths that have someone to move."""
        swaps = self.swaps.only(self.amount[self.swaps.source] > 0)
        return swaps.only(np.arange(len(swaps.pair)) - np.searchsorted(swaps.pair, swaps.pair) < each)

    def links(self) -> tuple[Ints, Ints, Ints]:
        """Row, facility and subscribers by stage, for each stretch that a used path spends at one facility."""
        facilities = self.facilities * (self.amount > 0)[:, None]
        changed = np.diff(facilities.astype(np.int32), axis=1, prepend=UNSERVED) != 0
        path, stage = np.nonzero(changed & (facilities != UNSERVED))
        facility = facilities[path, stage]
        same = facilities[path] == facility[:, None]
        earlier = np.arange(facilities.shape[1]) < stage[:, None]
        stretch = np.logical_and.accumulate(same | earlier, axis=1) & ~earlier
        return self.row[path], facility.astype(np.int64), stretch.T * self.amount[path]


def _swaps(facilities: Ints, cost: Floats, position: Ints) -> Swaps:
    later = [np.flatnonzero(position >= gap) for gap in range(1, params.MOST_PATHS)]
    one, other = np.concatenate(later), np.concatenate([paths - gap for gap, paths in enumerate(later, 1)])
    source, target = np.concatenate([one, other]), np.concatenate([other, one])
    # Stages where the two paths agree do not count, so that cohorts born at different times can trade too.
    differ = facilities[source] != facilities[target]
    changes = np.ascontiguousarray(np.hstack([facilities[source] * differ, facilities[target] * differ]))
    pair = np.unique(changes.view(f"V{changes.itemsize * changes.shape[1]}").ravel(), return_inverse=True)[1]
    order = np.lexsort([cost[target] - cost[source], pair])
    return Swaps(source[order], target[order], pair[order].astype(np.int64))
