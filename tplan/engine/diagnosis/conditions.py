"""Conditions that the sites and dates of every plan meet, whatever its homing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tplan.engine.diagnosis.coverage import Coverage
from tplan.engine.diagnosis.distances import finite_reach, km_from_nearest
from tplan.engine.exact.slots import Slots
from tplan.engine.exact.trunk_reach import always_trunked, trunk_reach_matters
from tplan.model.arrays import Bools, Floats, Ints, no_ints
from tplan.model.case import Case
from tplan.model.geometry import Grid


@dataclass(frozen=True)
class Condition:
    """The weighted count of a stage's exchanges is at least `low`: those with subscribers if `busy`, else all open."""

    stage: int
    slots: Ints
    weights: Floats
    low: float
    busy: bool

    @classmethod
    def of(cls, stage: int, weights: Floats, low: float, busy: bool) -> "Condition":
        slots = np.flatnonzero(weights)
        return cls(stage, slots, weights[slots], low, busy)


def weights_of(conditions: Sequence[Condition], slots: int) -> Any:
    """[condition, slot], sparse by columns."""
    from scipy.sparse import csr_array

    starts = np.cumsum([0, *(len(one.slots) for one in conditions)])
    weights = np.concatenate([np.zeros(0), *(one.weights for one in conditions)])
    columns = np.concatenate([no_ints(), *(one.slots for one in conditions)])
    return csr_array((weights, columns, starts), shape=(len(conditions), slots)).tocsc()


class Conditions:
    """A growing list. Places are given by their position among the inhabited ones."""

    def __init__(self, case: Case) -> None:
        self.case, self.slots = case, Slots(case, apart=False)
        self.coverage = Coverage(self.slots)
        self.least = self.slots.staged(lambda kind: kind.least * kind.may_be_open)
        self.most = self.slots.staged(lambda kind: kind.most * kind.may_be_open)
        self.needed: list[Condition] = []
        self.alternatives: list[tuple[Condition, Condition]] = []  # one of each two must hold
        self.sound = True  # until a condition is added that only makes a plan likelier
        self.witnesses: list[tuple[int, Ints]] = []
        self.trunked = np.zeros(case.stages, bool)
        self.has_trunks = np.zeros(len(self.slots.site), bool)
        if case.traffic and trunk_reach_matters(case):
            self.trunked = always_trunked(case, case.traffic)
            names = {name for route in case.traffic.existing_trunks for name in route}
            self.has_trunks = np.array([kind.exchange.name in names for kind in self.slots.kinds])[self.slots.kind]

    def __len__(self) -> int:
        return len(self.needed) + 2 * len(self.alternatives)

    def serve(self, stage: int, nodes: Ints) -> Bools:
        """The exchanges within reach of these places have room for their demand. Returns which slots those are."""
        places = self.case.inhabited[nodes]
        demand = self.case.demand[stage, places].sum()
        room = np.minimum(self.coverage.within_reach(stage, nodes), np.minimum(self.most[stage], demand))
        if demand:
            self.needed.append(Condition.of(stage, room / demand, 1, busy=True))
            self.witnesses.append((stage, places[self.case.demand[stage, places] > 0]))
            if self.trunked[stage] and (unjoined := self._unjoined(room > 0)).any():
                self.needed.append(Condition.of(stage, -1.0 * unjoined, 0, busy=True))
        return room > 0

    def fill(self, stage: int, nodes: Ints) -> None:
        """What the exchanges cannot find of their minimum loads elsewhere, these places have."""
        others = np.setdiff1d(np.arange(len(self.case.inhabited)), nodes)
        wanted = np.maximum(self.least[stage] - self.coverage.within_reach(stage, others), 0)
        demand = self.case.demand[stage, self.case.inhabited[nodes]].sum()
        if wanted.any():
            self.needed.append(Condition.of(stage, -wanted / wanted.max(), -demand / wanted.max(), busy=False))

    def part(self, stage: int, slot: int, km: float) -> None:
        """No exchange near this slot has subscribers, or none beyond trunk reach of there. `km` to one that does."""
        assert self.case.traffic
        near = np.arange(len(self.slots.site)) == slot
        if isinstance(self.case.geometry, Grid) and not self.has_trunks[slot]:
            radius = finite_reach((km - self.case.traffic.cable.reach_km) / 2) if np.isfinite(km) else 1e200
            near = (self.case.geometry.km_from(self.slots.site[slot])[self.slots.site] <= radius) & ~self.has_trunks
        far = self._unjoined(near)
        self.alternatives.append((Condition.of(stage, -1.0 * near, 0, True), Condition.of(stage, -1.0 * far, 0, True)))
        self.sound &= bool(self.trunked[stage])

    def _unjoined(self, slots: Bools) -> Bools:
        """[slot]: those that no trunk can join to any of these."""
        assert self.case.traffic
        reach = finite_reach(self.case.traffic.cable.reach_km)
        km = km_from_nearest(self.case.geometry, np.unique(self.slots.site[slots]), reach)[self.slots.site]
        return (km > reach) & ~slots & ~(self.has_trunks & self.has_trunks[slots].any())
