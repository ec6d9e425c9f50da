"""A settled homing as one flat table of paths, with whole subscribers on each."""

from dataclasses import dataclass

import numpy as np

from tplan.engine.auto.search.market import Market
from tplan.engine.auto.search.state import MOST_PATHS, NOBODY
from tplan.model.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Swaps:
    """Ways to move subscribers between two paths of one cohort, sorted by `pair` and then by what they cost."""

    source: Ints
    target: Ints
    pair: Ints  # the same for swaps that change the loads alike

    def only(self, chosen: np.ndarray) -> "Swaps":
        return Swaps(self.source[chosen], self.target[chosen], self.pair[chosen])


@dataclass(frozen=True, eq=False)
class Shares:
    """Paths, with each cohort's together. Only `amount` changes."""

    row: Ints
    slots: Ints  # [path, stage]
    cost: Floats
    amount: Ints
    swaps: Swaps

    @classmethod
    def of(cls, market: Market) -> "Shares":
        paths, stages = market.state.paths, market.problem.stages
        held = np.arange(MOST_PATHS) < paths.size[:, :, None]
        row, born, position = np.nonzero(held)
        whole = np.diff(np.rint((paths.amount * held).cumsum(axis=2)), axis=2, prepend=0)
        slots, cost = paths.slots[held] * (np.arange(stages) >= born[:, None]), paths.cost[held]
        return cls(row, slots, cost, whole[held].astype(np.int64), _swaps(slots, cost, position))

    def loads(self, slot_count: int) -> Floats:
        """[slot, stage]"""
        return np.column_stack([np.bincount(stage, self.amount, slot_count) for stage in self.slots.T])

    def cheapest_swaps(self, each: int) -> Swaps:
        """The few cheapest of every pair of paths that have someone to move."""
        swaps = self.swaps.only(self.amount[self.swaps.source] > 0)
        return swaps.only(np.arange(len(swaps.pair)) - np.searchsorted(swaps.pair, swaps.pair) < each)

    def links(self) -> tuple[Ints, Ints, Ints]:
        """Row, slot and subscribers by stage, for each stretch that a used path spends at one slot."""
        slots = self.slots * (self.amount > 0)[:, None]
        path, stage = np.nonzero((np.diff(slots.astype(np.int32), axis=1, prepend=NOBODY) != 0) & (slots != NOBODY))
        slot = slots[path, stage]
        same = slots[path] == slot[:, None]
        earlier = np.arange(slots.shape[1]) < stage[:, None]
        stretch = np.logical_and.accumulate(same | earlier, axis=1) & ~earlier
        return self.row[path], slot.astype(np.int64), stretch.T * self.amount[path]


def _swaps(slots: Ints, cost: Floats, position: Ints) -> Swaps:
    later = [np.flatnonzero(position >= gap) for gap in range(1, MOST_PATHS)]
    one, other = np.concatenate(later), np.concatenate([paths - gap for gap, paths in enumerate(later, 1)])
    source, target = np.concatenate([one, other]), np.concatenate([other, one])
    # Stages where the two paths agree do not count, so that cohorts born at different times can trade too.
    differ = slots[source] != slots[target]
    changes = np.ascontiguousarray(np.hstack([slots[source] * differ, slots[target] * differ]))
    pair = np.unique(changes.view(f"V{changes.itemsize * changes.shape[1]}").ravel(), return_inverse=True)[1]
    order = np.lexsort([cost[target] - cost[source], pair])
    return Swaps(source[order], target[order], pair[order].astype(np.int64))
