"""One stage's homing as a transportation problem, and the districts where it falls short."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tplan.engine.flows import min_cost_flow, whole_costs
from tplan.model import Bools, Floats, Ints


@dataclass(frozen=True)
class District:
    """Nodes and the suppliers that can serve them, and by how many subscribers the two fail to match."""

    nodes: Ints
    suppliers: Ints
    short: int


@dataclass(frozen=True)
class Transportation:
    demand: Ints  # [node]
    node: Ints  # [arc]
    supplier: Ints  # [arc]
    capacity: Ints  # [arc]

    def within_reach(self, suppliers: int) -> Ints:
        return np.bincount(self.supplier, self.capacity, suppliers).astype(np.int64)

    def cheapest(self, least: Ints, most: Ints, cost: Floats) -> Ints | None:
        """[arc]: a flow that meets all demand within the suppliers' limits, if there is one."""
        nodes, sink = len(self.demand), len(self.demand) + len(most)
        supplies = np.concatenate([self.demand, -least, [least.sum() - self.demand.sum()]])
        serving = self.node, nodes + self.supplier, self.capacity, whole_costs(cost)
        flow = min_cost_flow(supplies, serving, (np.arange(nodes, sink), sink, most - least, 0))
        return None if flow is None else flow[: len(cost)]


class MaxFlow:
    """The greatest flow that gives no supplier more than its limit. Its minimum cuts are the districts."""

    def __init__(self, problem: Transportation, limits: Ints) -> None:
        from ortools.graph.python.max_flow import SimpleMaxFlow

        self.problem, self.limits = problem, limits
        nodes, suppliers = np.arange(len(problem.demand)), len(problem.demand) + np.arange(len(limits))
        self._solver = solver = SimpleMaxFlow()
        self._size = source = len(nodes) + len(suppliers)
        solver.add_arc_with_capacity(source, source + 1, 0)
        # An arc that takes a node's whole demand must never be what is cut.
        capacity = problem.capacity + (problem.capacity >= problem.demand[problem.node])
        served = solver.add_arcs_with_capacity(np.full(len(nodes), source), nodes, problem.demand)
        solver.add_arcs_with_capacity(problem.node, len(nodes) + problem.supplier, capacity)
        carried = solver.add_arcs_with_capacity(suppliers, np.full(len(suppliers), source + 1), limits)
        if solver.solve(source, source + 1) != solver.OPTIMAL:
            raise OverflowError("the demand is too large for a flow")
        self.unserved: Ints = problem.demand - solver.flows(served)
        self.unfilled: Ints = limits - solver.flows(carried)

    def over_capacity(self) -> Iterator[District]:
        """Nodes with more demand than all the suppliers within their reach can take."""
        yield from self._districts(self._solver.get_source_side_min_cut(), self.unserved, 0 * self.unfilled)

    def under_minimum(self) -> Iterator[District]:
        """Suppliers with less demand within their reach than their limits add up to."""
        yield from self._districts(self._solver.get_sink_side_min_cut(), 0 * self.unserved, self.unfilled)

    def _districts(self, side: list[int], unserved: Ints, unfilled: Ints) -> Iterator[District]:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        nodes, lack = len(unserved), np.concatenate([unserved, unfilled])
        if not lack.any():
            return
        inside: Bools = np.isin(np.arange(self._size), side)
        tails, heads = self.problem.node, nodes + self.problem.supplier
        joined = inside[tails] & inside[heads]
        graph = coo_array((np.ones(joined.sum()), (tails[joined], heads[joined])), (self._size, self._size))
        _, part = connected_components(graph, directed=False)
        short = np.bincount(part, lack)
        for number in np.argsort(-short, kind="stable")[: np.count_nonzero(short)]:
            members = np.flatnonzero(part == number)
            yield District(members[members < nodes], members[members >= nodes] - nodes, int(short[number]))
