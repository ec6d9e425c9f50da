"""The choices that are left at a node of the branching tree."""

from dataclasses import dataclass, replace

import numpy as np

from tplan.engine.auto.instance import Instance
from tplan.model import Bools, Floats, Ints

LOW, HIGH = range(2)


@dataclass(frozen=True, eq=False)
class Node:
    """A *unit* is an exchange on its own, a member set apart from its pool, or the rest of a pool at one site.

    It opens at most one of its *options*, each of which is a column of the relaxation.
    """

    column: Ints  # [option], sorted
    unit: Ints  # [option]
    kind: Ints  # [unit]
    copies: Floats  # [unit]: how many of it a step of the ascent may open
    forced: Bools  # [unit]
    limits: Floats  # [unit, LOW or HIGH, stage], of its load while it is open
    multipliers: Floats  # [tier and place, stage]: the best known for it
    cut_multipliers: Floats  # [cut]

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in vars(self).values())

    def spare(self, instance: Instance) -> Ints:
        """[kind]: how many more may open, beside the forced units."""
        return instance.counts - np.bincount(self.kind[self.forced], minlength=len(instance.counts))

    def certain(self, opens: Ints) -> Bools:
        """[unit, stage]: where it is sure to be open, given each column's opening stage."""
        latest = np.zeros(len(self.kind), np.int64)
        np.maximum.at(latest, self.unit, opens[self.column])
        return self.forced[:, None] & (np.arange(self.limits.shape[2]) >= latest[:, None])

    def only(self, kept: Bools) -> "Node":
        """With only these options. A forced unit stays even if it has none."""
        stays = self.forced | (np.bincount(self.unit[kept], minlength=len(self.kind)) > 0)
        by_unit = self.kind[stays], self.copies[stays], self.forced[stays], self.limits[stays]
        unit = (stays.cumsum() - 1)[self.unit[kept]]
        return Node(self.column[kept], unit, *by_unit, self.multipliers, self.cut_multipliers)

    def forcing(self, unit: int) -> "Node":
        return replace(self, forced=self.forced | (np.arange(len(self.kind)) == unit))

    def with_member(self, options: Bools) -> "Node":
        """With one member set apart from a pool, and forced to open one of these options of the pool."""
        like, column = self.unit[options][0], np.concatenate([self.column, self.column[options]])
        order, unit = np.argsort(column, kind="stable"), np.append(self.unit, [len(self.kind)] * options.sum())
        by_unit = np.append(self.kind, self.kind[like]), np.append(self.copies, 1), np.append(self.forced, True)
        limits = np.concatenate([self.limits, self.limits[[like]]])
        return Node(column[order], unit[order], *by_unit, limits, self.multipliers, self.cut_multipliers)

    def with_limit(self, unit: int, side: int, stage: int, load: float) -> "Node":
        limits = self.limits.copy()
        limits[unit, side, stage] = load
        return replace(self, limits=limits)

    def tightened(self, instance: Instance, opens: Ints) -> "Node | None":
        """Without what its own choices rule out. None if it plainly has no plan."""
        spare = self.spare(instance)
        node = self.only((self.forced | (spare[self.kind] > 0))[self.unit])
        soonest = np.full(len(node.kind), instance.stages)
        np.minimum.at(soonest, node.unit, opens[node.column])
        may_be_open, low, high = np.arange(instance.stages) >= soonest[:, None], *node.limits.transpose(1, 0, 2)
        optional = np.zeros(instance.max_load.shape)
        np.maximum.at(optional, node.kind[~node.forced], (high * may_be_open)[~node.forced])
        certain = node.certain(opens)
        room = spare @ optional + (high * may_be_open)[node.forced].sum(axis=0) - instance.required_room
        unclaimed = instance.totals - (low * certain).sum(axis=0)
        if (soonest == instance.stages).any() or min(spare.min(), room.min(), unclaimed.min()) < 0:
            return None
        # All loads add up to the demand, or to no more than it where some may be left out.
        limits = np.stack([np.maximum(low, high - room), np.minimum(high, low + unclaimed)], axis=1)
        return replace(node, limits=np.where(certain[:, None], limits, node.limits))
