"""Best-first branch and bound, with fixing by reduced cost."""

import heapq
import itertools

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.bound.clustering import clustered_layout
from tplan.engine.auto.bound.dual import DualFunction
from tplan.engine.auto.bound.node import Node
from tplan.engine.auto.bound.routes import NodeRoutes, RouteTables
from tplan.engine.auto.bound.splitting import Splitter
from tplan.engine.auto.bound.volume import Ascent
from tplan.engine.auto.instance import Layout


class Tree:
    """Costs are those of plans, less any bound on trunks that is added to the tree's.

    The relaxation can rank layouts wrongly under rules that it only prices. It then `enumerates`: it goes on to every
    layout that its bound does not rule out.
    """

    def __init__(self, root: Ascent, routes: RouteTables | None, cost: float, enumerates: bool = False) -> None:
        self.relaxation, self.routes, self.nodes, self.enumerates = root.relaxation, routes, 0, enumerates
        self._open: list[tuple[float, int, Node]] = []
        self.leaves: list[Layout] = []  # of the nodes that cannot be split: they may beat the best plan
        self._order = itertools.count()
        self._closed = np.inf  # the lowest bound among the nodes that cannot be split
        self._split(root, root.value, cost)

    @property
    def bound(self) -> float:
        """Holds for every plan cheaper than the costs given so far."""
        return min(self._closed, self._open[0][0] if self._open else np.inf)

    @property
    def promising(self) -> bool:
        if not self._open or (self._open[0][0] >= self._closed and not self.enumerates):
            return False
        return len(self._open) * self._open[0][2].nbytes < params.TREE_BYTES

    def step(self, cost: float) -> None:
        """Work on the node with the lowest bound, knowing a plan at this cost."""
        inherited, _, node = heapq.heappop(self._open)
        if inherited >= cost and self.enumerates:
            return
        self.nodes += 1
        extra = NodeRoutes(self.routes, node).costs() if self.routes else None
        self.relaxation.workspace.done[0] += params.WORK_NODE
        ascent = Ascent(DualFunction(self.relaxation, node, extra), is_root=False)
        for _ in range(params.NODE_LAPS):
            before = ascent.value
            if before >= cost:
                break
            ascent.lap(cost * params.NODE_TARGET)
            if ascent.steps > params.LAP and ascent.value - before < params.NODE_STALL * (cost - ascent.value):
                break
        # A node that cannot be split keeps its bound for good, so that is first raised as far as it goes.
        values = [-np.inf] * params.STALL_LAPS
        while (
            ascent.value < cost and len(values) < params.LEAF_LAPS and not self._children(ascent, cost, self.enumerates)
        ):
            values.append(ascent.value)
            if values[-1] - values[-1 - params.STALL_LAPS] < params.LEAF_STALL * (cost - ascent.value):
                break
            ascent.lap(cost * params.NODE_TARGET)
        self._split(ascent, max(ascent.value, inherited), cost)

    def _children(self, ascent: Ascent, cost: float, even_if_whole: bool = False) -> tuple[Node, Node] | None:
        kept = ascent.value + ascent.solution.reduced_cost < cost
        splitter = Splitter(self.relaxation, self.routes, ascent.node.only(kept), ascent.usage[kept])
        if not kept.any():
            return None
        return splitter.children(cost - ascent.value, cost) or (splitter.any_children() if even_if_whole else None)

    def _split(self, ascent: Ascent, bound: float, cost: float) -> None:
        if bound >= cost:
            return
        ascent.function.keep_prices()
        if (children := self._children(ascent, cost)) is None:
            self.leaves.append(clustered_layout(ascent))
            children = self._children(ascent, cost, even_if_whole=True) if self.enumerates else None
        if children is None:
            self._closed = min(self._closed, bound)
        for child in children or ():
            if not len(child.kind) and not self.relaxation.instance.must_serve:
                self._close_with_nothing_built(bound)
            elif node := child.tightened(self.relaxation.instance, self.relaxation.columns.opens):
                heapq.heappush(self._open, (bound, next(self._order), node))

    def _close_with_nothing_built(self, bound: float) -> None:
        instance = self.relaxation.instance
        self._closed = min(self._closed, max(bound, float(instance.unserved @ instance.totals)))
        self.leaves.append(Layout.of([], instance.stages))
