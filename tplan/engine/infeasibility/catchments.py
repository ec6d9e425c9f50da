"""Who could serve whom. These problems allow all that a plan could do, so what they cannot serve, no plan can."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tplan.engine.infeasibility.transportation import Transportation
from tplan.model import KM_TOLERANCE, Case, Exchange, Floats, Ints, no_ints

LONGEST_KM = 1e200  # stands for no limit, where an infinite distance must still be out of reach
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
        km = case.geometry.km_from_nearest(sites, longest.max(initial=0))[case.inhabited]
        pairs = exchange.pairs_at(case.inhabited)
        nodes = np.flatnonzero((km <= longest) | (pairs > 0))
        return cls(nodes, km[nodes], pairs[nodes])


@dataclass(frozen=True)
class Catchments:
    """The catchments of several suppliers, end to end."""

    supplier: Ints
    node: Ints
    km: Floats
    pairs: Ints

    @classmethod
    def of(cls, catchments: Sequence[Catchment]) -> "Catchments":
        return cls(
            np.repeat(np.arange(len(catchments)), [len(one.nodes) for one in catchments]),
            np.concatenate([no_ints(), *(one.nodes for one in catchments)]),
            np.concatenate([np.zeros(0), *(one.km for one in catchments)]),
            np.concatenate([no_ints(), *(one.pairs for one in catchments)]),
        )

    def problems(self, case: Case, opens: Ints) -> list[Transportation]:
        """By stage, with a node for each inhabited place. `opens` is each supplier's first stage."""
        problems, pairs = [], self.pairs
        for stage, (demand, reach) in enumerate(zip(case.demand[:, case.inhabited], line_reach(case), strict=True)):
            is_open = opens[self.supplier] <= stage
            pairs = np.maximum(pairs, demand[self.node] * (is_open & (self.km <= reach[self.node])))
            capacity = np.minimum(pairs, demand[self.node]) * is_open
            used = capacity > 0
            problems.append(Transportation(demand, self.node[used], self.supplier[used], capacity[used]))
        return problems


def arcs_for(case: Case, suppliers: int) -> float:
    """About how much work it is to find so many catchments, counted in arcs."""
    reached = case.geometry.count_within(max(cable.reach_km for cable in case.line_cables))
    return suppliers * (reached + case.geometry.size / PLACES_PER_ARC)


def line_reach(case: Case) -> Floats:
    """[stage, inhabited place]: the longest pair that can be laid."""
    by_zone = np.array([finite_reach(cable.reach_km) for cable in case.line_cables])
    return by_zone[case.line_zones.index[:, case.inhabited]]


def kept_reach(case: Case) -> Floats:
    """[stage, inhabited place]: the longest new pair that could be in use, for those laid earlier are kept."""
    return np.maximum.accumulate(line_reach(case))


def finite_reach(reach_km: float) -> float:
    return min(reach_km + KM_TOLERANCE, LONGEST_KM)


def component_problems(case: Case, exchanges: Sequence[Exchange]) -> list[Transportation]:
    """By stage, with a node for each connected component: cheap on any map, but blind to reach."""
    component, problems = case.geometry.components, []
    touched = [np.unique(component[np.concatenate([exchange.area, exchange.paired_places])]) for exchange in exchanges]
    node, supplier = np.concatenate(touched), np.repeat(np.arange(len(touched)), [len(some) for some in touched])
    offered = np.array([exchange.offered_from for exchange in exchanges])[supplier]
    for stage in range(case.stages):
        demand = np.bincount(component, case.demand[stage]).astype(np.int64)
        used = (offered <= stage) & (demand[node] > 0)
        problems.append(Transportation(demand, node[used], supplier[used], demand[node[used]]))
    return problems
