"""One stage's homing as a flow from nodes of demand to suppliers, and the districts where it falls short."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tplan.model.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class District:
    """Nodes and the suppliers that can serve them, and by how many subscribers the two fail to match."""

    nodes: Ints
    suppliers: Ints
    short: int


@dataclass(frozen=True)
class Network:
    demand: Ints  # [node]
    node: Ints  # [arc]
    supplier: Ints  # [arc]
    capacity: Ints  # [arc]

    def within_reach(self, suppliers: int) -> Ints:
        return np.bincount(self.supplier, self.capacity, suppliers).astype(np.int64)

    def cheapest(self, least: Ints, most: Ints, cost: Floats) -> Ints | None:
        """[arc]: a flow that meets all demand within the suppliers' limits, if there is one."""
        from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

        nodes, suppliers = len(self.demand), len(self.demand) + np.arange(len(most))
        solver, sink = SimpleMinCostFlow(), nodes + len(most)
        whole_cost = np.rint(cost * 1e4 / (cost.max(initial=0) or 1)).astype(np.int64)
        arcs = solver.add_arcs_with_capacity_and_unit_cost(self.node, nodes + self.supplier, self.capacity, whole_cost)
        solver.add_arcs_with_capacity_and_unit_cost(suppliers, np.full(len(most), sink), most - least, 0 * most)
        supplies = np.concatenate([self.demand, -least, [least.sum() - self.demand.sum()]])
        solver.set_nodes_supplies(np.arange(sink + 1), supplies)
        return solver.flows(arcs) if solver.solve() == solver.OPTIMAL else None


class Filling:
    """The greatest flow that gives no supplier more than its limit. Its least cuts are the districts."""

    def __init__(self, network: Network, limits: Ints) -> None:
        from ortools.graph.python.max_flow import SimpleMaxFlow

        self.network, self.limits = network, limits
        nodes, suppliers = np.arange(len(network.demand)), len(network.demand) + np.arange(len(limits))
        self._solver = solver = SimpleMaxFlow()
        self._size = source = len(nodes) + len(suppliers)
        solver.add_arc_with_capacity(source, source + 1, 0)
        # An arc that takes a node's whole demand must never be what is cut.
        capacity = network.capacity + (network.capacity >= network.demand[network.node])
        served = solver.add_arcs_with_capacity(np.full(len(nodes), source), nodes, network.demand)
        solver.add_arcs_with_capacity(network.node, len(nodes) + network.supplier, capacity)
        carried = solver.add_arcs_with_capacity(suppliers, np.full(len(suppliers), source + 1), limits)
        if solver.solve(source, source + 1) != solver.OPTIMAL:
            raise OverflowError("the demand is too large for a flow")
        self.unserved: Ints = network.demand - solver.flows(served)
        self.unfilled: Ints = limits - solver.flows(carried)

    def crowded(self) -> Iterator[District]:
        """Nodes with more demand than all the suppliers within their reach can take."""
        yield from self._districts(self._solver.get_source_side_min_cut(), self.unserved, 0 * self.unfilled)

    def starved(self) -> Iterator[District]:
        """Suppliers with less demand within their reach than their limits add up to."""
        yield from self._districts(self._solver.get_sink_side_min_cut(), 0 * self.unserved, self.unfilled)

    def _districts(self, side: list[int], unserved: Ints, unfilled: Ints) -> Iterator[District]:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        nodes, lack = len(unserved), np.concatenate([unserved, unfilled])
        if not lack.any():
            return
        inside: Bools = np.isin(np.arange(self._size), side)
        tails, heads = self.network.node, nodes + self.network.supplier
        joined = inside[tails] & inside[heads]
        graph = coo_array((np.ones(joined.sum()), (tails[joined], heads[joined])), (self._size, self._size))
        _, part = connected_components(graph, directed=False)
        short = np.bincount(part, lack)
        for number in np.argsort(-short, kind="stable")[: np.count_nonzero(short)]:
            members = np.flatnonzero(part == number)
            yield District(members[members < nodes], members[members >= nodes] - nodes, int(short[number]))
