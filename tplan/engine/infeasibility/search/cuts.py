"""Feasibility cuts: inequalities that the sites and dates of every plan meet, whatever its homing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tplan.engine.exact.candidates import Candidates
from tplan.engine.exact.trunks import always_trunked, trunk_reach_matters
from tplan.engine.infeasibility.catchments import LONGEST_KM, finite_reach
from tplan.engine.infeasibility.search.coverage import Coverage
from tplan.model import Bools, Case, Floats, Ints, no_ints


@dataclass(frozen=True)
class Cut:
    """The weighted count of a stage's exchanges is at least `low`: those with subscribers if `busy`, else all open."""

    stage: int
    candidates: Ints
    weights: Floats
    low: float
    busy: bool

    @classmethod
    def of(cls, stage: int, weights: Floats, low: float, busy: bool) -> "Cut":
        candidates = np.flatnonzero(weights)
        return cls(stage, candidates, weights[candidates], low, busy)


def weights_of(cuts: Sequence[Cut], candidates: int) -> Any:
    """[cut, candidate], sparse by columns."""
    from scipy.sparse import csr_array

    starts = np.cumsum([0, *(len(one.candidates) for one in cuts)])
    weights = np.concatenate([np.zeros(0), *(one.weights for one in cuts)])
    columns = np.concatenate([no_ints(), *(one.candidates for one in cuts)])
    return csr_array((weights, columns, starts), shape=(len(cuts), candidates)).tocsc()


class CutPool:
    """A growing list. Places are given by their position among the inhabited ones."""

    def __init__(self, case: Case) -> None:
        self.case, self.candidates = case, Candidates(case, apart=False)
        self.coverage = Coverage(self.candidates)
        self.least = self.candidates.staged(lambda kind: kind.least * kind.may_be_open)
        self.most = self.candidates.staged(lambda kind: kind.most * kind.may_be_open)
        self.needed: list[Cut] = []
        self.alternatives: list[tuple[Cut, Cut]] = []  # one of each two must hold
        self.sound = True  # until a cut is added that only makes a plan likelier
        self.witnesses: list[tuple[int, Ints]] = []
        self.trunked = np.zeros(case.stages, bool)
        self.has_trunks = np.zeros(len(self.candidates.site), bool)
        if case.traffic and trunk_reach_matters(case):
            self.trunked = always_trunked(case, case.traffic)
            names = {name for route in case.traffic.existing_trunks for name in route}
            self.has_trunks = self.candidates.staged(lambda kind: np.array([kind.exchange.name in names]))[0]

    def __len__(self) -> int:
        return len(self.needed) + 2 * len(self.alternatives)

    def add_capacity_cut(self, stage: int, nodes: Ints) -> Bools:
        """The exchanges within reach of these places have room for their demand. Returns which candidates those are."""
        places = self.case.inhabited[nodes]
        demand = self.case.demand[stage, places].sum()
        room = np.minimum(self.coverage.within_reach(stage, nodes), np.minimum(self.most[stage], demand))
        if demand:
            self.needed.append(Cut.of(stage, room / demand, 1, busy=True))
            self.witnesses.append((stage, places[self.case.demand[stage, places] > 0]))
            if self.trunked[stage] and (unjoined := self._unjoined(room > 0)).any():
                self.needed.append(Cut.of(stage, -1.0 * unjoined, 0, busy=True))
        return room > 0

    def add_minimum_load_cut(self, stage: int, nodes: Ints) -> None:
        """What the exchanges cannot find of their minimum loads elsewhere, these places have."""
        others = np.setdiff1d(np.arange(len(self.case.inhabited)), nodes)
        wanted = np.maximum(self.least[stage] - self.coverage.within_reach(stage, others), 0)
        demand = self.case.demand[stage, self.case.inhabited[nodes]].sum()
        if wanted.any():
            self.needed.append(Cut.of(stage, -wanted / wanted.max(), -demand / wanted.max(), busy=False))

    def add_trunk_reach_cut(self, stage: int, candidate: int, km: float) -> None:
        """No exchange near this candidate has subscribers, or none beyond trunk reach. One now does, `km` away."""
        assert self.case.traffic
        near = np.arange(len(self.candidates.site)) == candidate
        if self.case.geometry.is_metric and not self.has_trunks[candidate]:
            radius = finite_reach((km - self.case.traffic.cable.reach_km) / 2) if np.isfinite(km) else LONGEST_KM
            sites = self.candidates.site
            near = (self.case.geometry.km_from(sites[candidate])[sites] <= radius) & ~self.has_trunks
        far = self._unjoined(near)
        self.alternatives.append((Cut.of(stage, -1.0 * near, 0, True), Cut.of(stage, -1.0 * far, 0, True)))
        self.sound &= bool(self.trunked[stage])

    def _unjoined(self, candidates: Bools) -> Bools:
        """[candidate]: those that no trunk can join to any of these."""
        assert self.case.traffic
        reach = finite_reach(self.case.traffic.cable.reach_km)
        sites = self.candidates.site
        km = self.case.geometry.km_from_nearest(np.unique(sites[candidates]), reach)[sites]
        return (km > reach) & ~candidates & ~(self.has_trunks & self.has_trunks[candidates].any())
