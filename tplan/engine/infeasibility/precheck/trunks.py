"""Exchanges that are all needed, but that no trunk can join."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from tplan.engine.exact.trunks import always_trunked, trunk_reach_matters
from tplan.engine.infeasibility.catchments import finite_reach, kept_reach
from tplan.engine.infeasibility.findings import Finding, finding, kilometres, listed, named_places
from tplan.engine.infeasibility.relaxation.changes import with_trunk_reach
from tplan.model import Bools, Case, Floats, Ints, Traffic
from tplan.model.kinds import Kind

MOST_ANCHORS, MOST_PLACE_ANCHORS = 12, 3  # each takes a few searches of the whole map
# Places searched for each anchor, over all the anchors.
MOST_PLACES = 600_000


@dataclass(frozen=True)
class _Anchor:
    """Sites of which at least one must hold an exchange with subscribers."""

    sites: Ints
    who: str
    places: Ints


def unjoinable(case: Case, kinds: Sequence[Kind]) -> Iterator[Finding]:
    if case.traffic is None or not trunk_reach_matters(case):
        return
    if case.geometry.is_metric and np.isinf(case.traffic.cable.reach_km):
        needed = [case.inhabited, *(exchange.paired_places for exchange in case.exchanges)]
        needed += [kind.exchange.area for kind in kinds if kind.exchange.existing]
        if len(np.unique(case.geometry.components[np.concatenate(needed)])) < 2:
            return
    stages = np.flatnonzero(always_trunked(case, case.traffic)).tolist()
    anchors = int(np.clip(MOST_PLACES // case.geometry.size, 2, MOST_ANCHORS))
    for stage in stages if anchors == MOST_ANCHORS else stages[-1:]:
        if found := _Stage(case, case.traffic, kinds, stage).search(anchors):
            yield found
            return


class _Stage:
    def __init__(self, case: Case, traffic: Traffic, kinds: Sequence[Kind], stage: int) -> None:
        self.case, self.stage, self.trunk_km = case, stage, traffic.cable.reach_km
        self.kinds = [kind for kind in kinds if kind.offered[stage]]
        self.sites, self.trunked = np.zeros((2, case.geometry.size), bool)
        with_trunks = {name for route in traffic.existing_trunks for name in route}
        for kind in self.kinds:
            self.sites[kind.exchange.area] = True
            self.trunked[kind.exchange.area] |= kind.exchange.name in with_trunks
        present = case.demand[stage, case.inhabited] > 0
        self.places, self.reach = case.inhabited[present], kept_reach(case)[stage, present]
        self.loaded = [kind for kind in self.kinds if kind.compulsory[stage] and kind.least[stage]]

    def search(self, anchors: int) -> Finding | None:
        """Try some exchanges that must have subscribers, then places, each as far as can be from the last."""
        for kind in self.loaded[: anchors // 2]:
            if found := self._conflict(self._of_kind(kind))[0]:
                return found
        farthest = 0
        for _ in range(min(anchors, MOST_PLACE_ANCHORS)):
            found, farthest = self._conflict(self._of_places(np.array([farthest])))
            if found:
                return found
        return None

    def _of_kind(self, kind: Kind) -> _Anchor:
        area = kind.exchange.area
        return _Anchor(area, f"{kind.name} (which must carry its min_load)", area[: len(area) == 1])

    def _of_places(self, nodes: Ints) -> _Anchor:
        places, reach = self.places[nodes], self.reach[nodes].max()
        serves = self.sites & (self.case.geometry.km_to_nearest(places, reach) <= reach)
        for kind in self.kinds:
            serves[kind.exchange.area] |= len(kind.exchange.pairs) > 0 and kind.exchange.pairs_at(places).any()
        names = [kind.name for kind in self.kinds if serves[kind.exchange.area].any()]
        who = f"an exchange that serves {named_places(self.case, places)}" + (f" ({listed(names)})" if names else "")
        return _Anchor(np.flatnonzero(serves), who, places)

    def _conflict(self, anchor: _Anchor) -> tuple[Finding | None, int]:
        """What cannot be joined to the anchor, if anything, and the place that comes nearest to that."""
        km = self.case.geometry.km_from_nearest(anchor.sites)
        km[anchor.sites] = 0
        joined: Bools = self.sites & (km <= finite_reach(self.trunk_km))
        joined |= self.trunked & self.trunked[anchor.sites].any()
        for kind in self.loaded:
            if not joined[kind.exchange.area].any():
                return self._finding(anchor, self._of_kind(kind), km), 0
        unserved = self.case.geometry.km_from_nearest(np.flatnonzero(joined))[self.places] > self.reach
        for kind in self.kinds:
            if len(kind.exchange.pairs) and joined[kind.exchange.area].any():
                unserved &= kind.exchange.pairs_at(self.places) == 0
        if not unserved.any():
            return None, int(np.argmax(km[self.places]))
        remotest = np.flatnonzero(unserved)[[np.argmax(km[self.places[unserved]])]]
        return self._finding(anchor, self._of_places(remotest), km, self.places[unserved]), 0

    def _finding(self, one: _Anchor, other: _Anchor, km: Floats, also: Ints | None = None) -> Finding:
        apart = float(km[other.sites].min(initial=np.inf))
        words = f"there is traffic between {one.who} and {other.who}, but no trunk can join them: "
        places = np.union1d(one.places, other.places if also is None else also)
        if np.isinf(apart):
            return finding(self.case, self.stage, words + "there is no way through", places)
        words += f"they are at least {kilometres(apart)} apart, and trunks reach {kilometres(self.trunk_km)}"
        return finding(self.case, self.stage, words, places, partial(with_trunk_reach, km=apart))
