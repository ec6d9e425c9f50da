"""How much of the demand each candidate could serve."""

from functools import lru_cache
from typing import Any

import numpy as np

from tplan.engine.exact.candidates import Candidates
from tplan.engine.infeasibility.catchments import Catchment, arcs_for, kept_reach
from tplan.model import Floats, Ints

MOST_ARCS = 15_000_000


class Coverage:
    """Places are given by their position among the inhabited ones. Where it fits, every site's reach is kept."""

    def __init__(self, candidates: Candidates) -> None:
        self.case, self.candidates, self.reach = candidates.case, candidates, kept_reach(candidates.case)
        self.sites, self.site_of = np.unique(candidates.site, return_inverse=True)
        self.catchment = lru_cache(maxsize=2 * len(self.case.exchanges))(self._catchment)
        self.in_focus: list[int] = []  # candidates whose figures are exact in any event
        self._km = self._all_km() if arcs_for(self.case, len(self.sites)) <= MOST_ARCS else None

    def within_reach(self, stage: int, nodes: Ints) -> Floats:
        """[candidate]: no fewer than the subscribers of these places that it could serve."""
        places = self.case.inhabited[nodes]
        demand = self.case.demand[stage, places]
        near = self._estimated(stage, nodes, demand) if self._km is None else self._counted(stage, nodes, demand)
        pairs = np.array([np.minimum(kind.exchange.pairs_at(places), demand).sum() for kind in self.candidates.kinds])
        return near + pairs[self.candidates.kind]

    def _counted(self, stage: int, nodes: Ints, demand: Ints) -> Floats:
        assert self._km is not None
        km = self._km[nodes]
        sites_each = np.diff(km.indptr)
        subscribers = np.repeat(demand, sites_each) * (km.data <= np.repeat(self.reach[stage, nodes], sites_each))
        return np.bincount(km.indices, subscribers, len(self.sites))[self.site_of].astype(float)

    def _estimated(self, stage: int, nodes: Ints, demand: Ints) -> Floats:
        """A site that reaches one of the places is taken to reach them all."""
        reach = self.reach[stage, nodes].max(initial=0)
        km = self.case.geometry.km_to_nearest(self.case.inhabited[nodes], reach)[self.candidates.site]
        near, wanted = (km <= reach) * float(demand.sum()), np.zeros(len(self.case.inhabited))
        wanted[nodes] = demand
        for candidate in self.in_focus:
            catchment = self.catchment(candidate)
            near[candidate] = wanted[catchment.nodes] @ (catchment.km <= self.reach[stage, catchment.nodes])
        return near

    def _catchment(self, candidate: int) -> Catchment:
        exchange = self.candidates.kinds[self.candidates.kind[candidate]].exchange
        return Catchment.of(self.case, exchange, self.candidates.site[[candidate]], self.reach[-1])

    def _all_km(self) -> Any:
        """[place, site], sparse, within reach only."""
        from scipy.sparse import csc_array

        longest, nodes, lengths = self.reach[-1], [], []
        limit = longest.max(initial=0)
        for site in self.sites:
            km = self.case.geometry.km_from(site, limit)[self.case.inhabited]
            nodes.append(np.flatnonzero(km <= longest).astype(np.int32))
            lengths.append(km[nodes[-1]])
        starts = np.cumsum([0, *map(len, nodes)]).astype(np.int32)
        return csc_array((np.hstack(lengths), np.hstack(nodes), starts), (len(longest), len(self.sites))).tocsr()
