"""Best-first branch and bound on whether, when and where an exchange opens, with fixing by reduced cost."""

import heapq
import itertools
from dataclasses import replace

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.bound.relaxation import Node
from tplan.engine.auto.bound.volume import Ascent
from tplan.engine.auto.instance import Layout
from tplan.model import Bools, Floats

TINY = 1e-9  # keeps a divisor or a weight from 0


class Tree:
    def __init__(self, root: Ascent) -> None:
        self.relaxation, self.nodes = root.relaxation, 0
        self._open: list[tuple[float, int, Node]] = []
        self.leaves: list[Layout] = []  # of the nodes that cannot be split: they may beat the best plan
        self._order = itertools.count()
        self._closed = np.inf  # the lowest bound among the nodes that cannot be split
        self._split(root, root.value, np.inf)

    @property
    def bound(self) -> float:
        """Holds for every plan cheaper than the costs given to `step`."""
        return min(self._closed, self._open[0][0] if self._open else np.inf)

    @property
    def promising(self) -> bool:
        if not self._open or self._open[0][0] >= self._closed:
            return False
        return len(self._open) * self._open[0][2].multipliers.nbytes < params.TREE_BYTES

    def step(self, cost: float) -> None:
        """Work on the node with the lowest bound, knowing a plan at this cost."""
        inherited, _, node = heapq.heappop(self._open)
        self.nodes += 1
        ascent = Ascent(self.relaxation, node, params.NODE_RATE)
        for _ in range(params.NODE_LAPS):
            before = ascent.value
            if before >= cost:
                break
            ascent.lap(cost * params.NODE_TARGET)
            if ascent.steps > params.LAP and ascent.value - before < params.NODE_STALL * (cost - ascent.value):
                break
        # A node that cannot be split keeps its bound for good, so that is first raised as far as it goes.
        values = [-np.inf] * params.STALL_LAPS
        while ascent.value < cost and len(values) < params.LEAF_LAPS and not self._choose(ascent.node, ascent.usage):
            values.append(ascent.value)
            if values[-1] - values[-1 - params.STALL_LAPS] < params.LEAF_STALL * (cost - ascent.value):
                break
            ascent.lap(cost * params.NODE_TARGET)
        if ascent.value < cost:
            self._split(ascent, max(ascent.value, inherited), cost)

    def _split(self, ascent: Ascent, bound: float, cost: float) -> None:
        relaxation = self.relaxation
        node = replace(ascent.node, allowed=ascent.node.allowed & (ascent.value + ascent.solution.reduced_cost < cost))
        choice = self._choose(node, ascent.usage * node.allowed)
        if choice is None:
            self._closed = min(self._closed, bound)
            self.leaves.append(ascent.layout())
            return
        unit, inside = choice
        forced = node.forced.copy()
        forced[unit] = True
        others = relaxation.unit != unit
        opened = replace(node, allowed=node.allowed & (others | inside), forced=forced)
        for child in (opened, replace(node, allowed=node.allowed & (others | ~inside))):
            if relaxation.may_have_a_plan(child):
                heapq.heappush(self._open, (bound, next(self._order), child))

    def _choose(self, node: Node, usage: Floats) -> tuple[int, Bools] | None:
        """A unit and some of its columns: either it opens one of these, or it does not."""
        relaxation = self.relaxation
        unit, columns, stages = relaxation.unit, relaxation.columns, relaxation.instance.stages
        units = len(node.forced)
        by_date = np.bincount(unit * stages + columns.opens, usage, units * stages).reshape(-1, stages).cumsum(axis=1)
        weight = np.bincount(unit, usage * columns.fixed, units) / np.maximum(by_date[:, -1], TINY) + TINY
        fractional = np.minimum(by_date, 1 - by_date) * np.linspace(params.EARLY_WEIGHT, 1, stages + 1)[1:]
        by_site = np.bincount(relaxation.candidate, usage)[relaxation.candidate]
        most_used = np.zeros(units)
        np.maximum.at(most_used, unit, by_site)
        scattered = np.minimum(by_date[:, -1] - most_used, params.MOST_SCATTER)
        if max(fractional.max(), scattered.max()) < params.FRACTIONAL:
            return None
        if fractional.max() >= scattered.max():
            chosen, stage = divmod((fractional * (fractional >= params.FRACTIONAL) * weight[:, None]).argmax(), stages)
            return int(chosen), columns.opens <= stage
        chosen = (scattered * (scattered >= params.FRACTIONAL) * weight).argmax()
        return int(chosen), self._half_of_sites(usage * (unit == chosen))

    def _half_of_sites(self, usage: Floats) -> Bools:
        """The columns on one side of the mean position, along the axis where the usage is most spread."""
        relaxation = self.relaxation
        axes = relaxation.instance.geometry.lattice(relaxation.shortlist.place[relaxation.columns.site]).astype(float)
        offsets = axes - (axes @ usage / usage.sum())[:, None]
        return offsets[(offsets**2 @ usage).argmax()] <= 0
