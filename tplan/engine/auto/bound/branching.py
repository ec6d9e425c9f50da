"""Tightens the bound by splitting the plans in two, again and again, always where the bound is lowest."""

import heapq
import itertools
from dataclasses import replace

import numpy as np

from tplan.engine.auto.bound.relaxation import Branch
from tplan.engine.auto.bound.volume import Ascent
from tplan.engine.auto.problem import Layout
from tplan.model.arrays import Bools, Floats

MOST_LAPS, LEAF_LAPS = 6, 40
MOST_BYTES = 400e6
UNDECIDED = 0.02


class Tree:
    def __init__(self, root: Ascent) -> None:
        self.relaxation, self.nodes = root.relaxation, 0
        self._open: list[tuple[float, int, Branch]] = []
        self.leaves: list[Layout] = []  # of the parts that cannot be split: they may beat the best plan
        self._order = itertools.count()
        self._closed = np.inf  # the lowest bound among the parts that cannot be split
        self._split(root, root.value, np.inf)

    @property
    def bound(self) -> float:
        """Holds for every plan cheaper than the costs given to `step`."""
        return min(self._closed, self._open[0][0] if self._open else np.inf)

    @property
    def promising(self) -> bool:
        if not self._open or self._open[0][0] >= self._closed:
            return False
        return len(self._open) * self._open[0][2].pay.nbytes < MOST_BYTES

    def step(self, cost: float) -> None:
        """Work on the part with the lowest bound, knowing a plan at this cost."""
        inherited, _, branch = heapq.heappop(self._open)
        self.nodes += 1
        ascent = Ascent(self.relaxation, branch, rate=1.0)
        for _ in range(MOST_LAPS):
            before = ascent.value
            if before >= cost:
                break
            ascent.lap(cost * 1.005)
            if ascent.steps > 30 and ascent.value - before < 0.05 * (cost - ascent.value):
                break
        # A part that cannot be split keeps its bound for good, so that is first raised as far as it goes.
        values = [-np.inf] * 4
        while ascent.value < cost and len(values) < LEAF_LAPS and self._choose(ascent.branch, ascent.usage) is None:
            values.append(ascent.value)
            if values[-1] - values[-5] < 0.02 * (cost - ascent.value):
                break
            ascent.lap(cost * 1.005)
        if ascent.value < cost:
            self._split(ascent, max(ascent.value, inherited), cost)

    def _split(self, ascent: Ascent, bound: float, cost: float) -> None:
        relaxation = self.relaxation
        branch = replace(ascent.branch, allowed=ascent.branch.allowed & (ascent.value + ascent.answer.regret < cost))
        choice = self._choose(branch, ascent.usage * branch.allowed)
        if choice is None:
            self._closed = min(self._closed, bound)
            self.leaves.append(ascent.layout())
            return
        unit, inside = choice
        forced = branch.forced.copy()
        forced[unit] = True
        others = relaxation.unit != unit
        for child in (
            replace(branch, allowed=branch.allowed & (others | inside), forced=forced),
            replace(branch, allowed=branch.allowed & (others | ~inside)),
        ):
            if relaxation.may_hold_a_plan(child):
                heapq.heappush(self._open, (bound, next(self._order), child))

    def _choose(self, branch: Branch, usage: Floats) -> tuple[int, Bools] | None:
        """A unit and some of its columns: either it opens one of these, or it does not."""
        relaxation = self.relaxation
        unit, columns, stages = relaxation.unit, relaxation.columns, relaxation.problem.stages
        units = len(branch.forced)
        by_date = (
            np.bincount(unit * stages + columns.opens, usage, units * stages).reshape(units, stages).cumsum(axis=1)
        )
        weight = np.bincount(unit, usage * columns.fixed, units) / np.maximum(by_date[:, -1], 1e-9) + 1e-9
        # Whether it is built at all settles more than when.
        doubt = np.minimum(by_date, 1 - by_date) * np.linspace(0.7, 1, stages + 1)[1:]
        by_site = np.bincount(relaxation.option, usage)[relaxation.option]
        favourite = np.zeros(units)
        np.maximum.at(favourite, unit, by_site)
        scattered = np.minimum(by_date[:, -1] - favourite, 0.3)
        if max(doubt.max(), scattered.max()) < UNDECIDED:
            return None
        if doubt.max() >= scattered.max():
            chosen, stage = np.unravel_index((doubt * (doubt >= UNDECIDED) * weight[:, None]).argmax(), doubt.shape)
            return int(chosen), columns.opens <= stage
        chosen = (scattered * (scattered >= UNDECIDED) * weight).argmax()
        return int(chosen), self._half_of_sites(usage * (unit == chosen))

    def _half_of_sites(self, usage: Floats) -> Bools:
        """The columns on one side of the mean position, along the axis where the usage is most spread."""
        relaxation = self.relaxation
        place, grid = relaxation.offer.place[relaxation.columns.site], relaxation.problem.terrain.grid
        axes = np.array([place] if grid is None else np.divmod(place, grid.cols), float)
        offsets = axes - (axes @ usage / usage.sum())[:, None]
        return offsets[(offsets**2 @ usage).argmax()] <= 0
