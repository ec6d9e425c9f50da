"""Who could serve whom. The networks allow all that a plan could do, so what they cannot serve, no plan can."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tplan.engine.diagnosis.distances import km_from_nearest, line_reach
from tplan.engine.diagnosis.flows import Network
from tplan.model.arrays import Floats, Ints, no_ints
from tplan.model.case import Case, Exchange
from tplan.model.geometry import Grid

# A search costs a little for every place of the map, however few it reaches.
PLACES_PER_ARC = 100


@dataclass(frozen=True)
class Catchment:
    """The inhabited places, by their position among them, that an exchange could serve from some sites."""

    nodes: Ints
    km: Floats
    pairs: Ints  # existing

    @classmethod
    def of(cls, case: Case, exchange: Exchange, sites: Ints, longest: Floats) -> "Catchment":
        """`longest` is each inhabited place's greatest reach."""
        km = km_from_nearest(case.geometry, sites, longest.max(initial=0))[case.inhabited]
        pairs = exchange.pairs_at(case.inhabited)
        nodes = np.flatnonzero((km <= longest) | (pairs > 0))
        return cls(nodes, km[nodes], pairs[nodes])


@dataclass(frozen=True)
class Arcs:
    """The catchments of several suppliers, end to end."""

    supplier: Ints
    node: Ints
    km: Floats
    pairs: Ints

    @classmethod
    def of(cls, catchments: Sequence[Catchment]) -> "Arcs":
        return cls(
            np.repeat(np.arange(len(catchments)), [len(one.nodes) for one in catchments]),
            np.concatenate([no_ints(), *(one.nodes for one in catchments)]),
            np.concatenate([np.zeros(0), *(one.km for one in catchments)]),
            np.concatenate([no_ints(), *(one.pairs for one in catchments)]),
        )

    def networks(self, case: Case, opens: Ints) -> list[Network]:
        """By stage, with a node for each inhabited place. `opens` is each supplier's first stage."""
        networks, pairs = [], self.pairs
        for stage, (demand, reach) in enumerate(zip(case.demand[:, case.inhabited], line_reach(case), strict=True)):
            is_open = opens[self.supplier] <= stage
            pairs = np.maximum(pairs, demand[self.node] * (is_open & (self.km <= reach[self.node])))
            capacity = np.minimum(pairs, demand[self.node]) * is_open
            used = capacity > 0
            networks.append(Network(demand, self.node[used], self.supplier[used], capacity[used]))
        return networks


def arcs_for(case: Case, suppliers: int) -> float:
    """About how much work it is to find so many catchments, counted in arcs."""
    geometry, reached = case.geometry, float(len(case.inhabited))
    if isinstance(geometry, Grid):
        reach_m = 1000 * max(cable.reach_km for cable in case.line_cables)
        reached = min(geometry.size, 2 * (reach_m / geometry.width_m + 1) * (reach_m / geometry.height_m + 1))
    return suppliers * (reached + geometry.size / PLACES_PER_ARC)


def pieces_of(case: Case) -> Ints:
    """[place]: its piece of land, which no new cable leaves. A table counts as one."""
    return case.geometry.pieces if isinstance(case.geometry, Grid) else np.zeros(case.geometry.size, np.int64)


def piece_networks(case: Case, exchanges: Sequence[Exchange]) -> list[Network]:
    """By stage, with a node for each piece of land: cheap on any map, but blind to reach."""
    piece, networks = pieces_of(case), []
    touched = [np.unique(piece[np.concatenate([exchange.area, exchange.paired_places])]) for exchange in exchanges]
    node, supplier = np.concatenate(touched), np.repeat(np.arange(len(touched)), [len(some) for some in touched])
    offered = np.array([exchange.offered_from for exchange in exchanges])[supplier]
    for stage in range(case.stages):
        demand = np.bincount(piece, case.demand[stage]).astype(np.int64)
        used = (offered <= stage) & (demand[node] > 0)
        networks.append(Network(demand, node[used], supplier[used], demand[node[used]]))
    return networks
