"""The bound's side of a solve: counting, then the relaxation, then branching or finer and finer certificates."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from tplan.engine.auto.bound.branching import Tree
from tplan.engine.auto.bound.certificate import certificate_work, certify
from tplan.engine.auto.bound.counting import counting_bound
from tplan.engine.auto.bound.relaxation import Relaxation
from tplan.engine.auto.bound.volume import Ascent
from tplan.engine.auto.lanes import SECONDS_PER_WORK, Lane
from tplan.engine.auto.network.cohorts import cell_cohorts, merge
from tplan.engine.auto.network.grouping import group_cells
from tplan.engine.auto.network.offer import shortlist
from tplan.engine.auto.network.tracer import TooManyArcs, Tracer
from tplan.engine.auto.problem import Layout, Problem
from tplan.model.arrays import Ints

DIRECT_SITES = 6000  # up to here, the relaxation takes every site
DIRECT_PAIRS = 3_000_000  # of site and cell, where sites are many to an exchange
PAIRS_A_SECOND = 200_000  # that such a relaxation can be brought near its end on
FIRST_GROUPS = 20  # for each exchange
MOST_LAPS = 60


class Prover:
    def __init__(self, problem: Problem, lane: Lane, try_out: Callable[[Layout], Iterator[None]]) -> None:
        self.problem, self.lane, self.try_out = problem, lane, try_out
        self.branching = False

    def prove(self) -> Iterator[None]:
        problem, lane = self.problem, self.lane
        lane.prove(counting_bound(problem))
        self.cells = cell_cohorts(problem, relaxed=True)
        # Prices are started from the best plan's cost, and the first plan is often far too dear for that.
        while lane.board.layout is None or not (lane.board.searched or lane.now > 0.2 * lane.left):
            yield from lane.wait()
        options, cells = sum(len(kind.exchange.area) for kind in problem.kinds), len(problem.case.inhabited)
        few = options <= min(DIRECT_SITES, 4 * len(problem.kinds)) or options * cells <= min(
            DIRECT_PAIRS, PAIRS_A_SECOND * lane.left
        )
        try:
            if (few or problem.terrain.grid is None) and problem.one_a_site.all():
                yield from self._directly()
            else:
                yield from self._by_certificates()
        except TooManyArcs:
            lane.note("bound", "the map is too large to tighten the bound further")

    def _directly(self) -> Iterator[None]:
        lane = self.lane
        ascent = self._start(Tracer(self.problem, self.cells), None)
        for _ in self._climb(ascent, lane.left):
            lane.prove(ascent.value, ascent.steps)
            yield
        lane.advise(ascent.appeal(lane.board.cost_without_trunks))
        tree, self.branching = Tree(ascent), True
        while tree.promising:
            before, cost = tree.relaxation.work, lane.board.cost
            tree.step(cost)
            lane.spend(tree.relaxation.work - before)
            lane.prove(min(tree.bound, cost), tree.nodes)
            while tree.leaves:
                yield from self.try_out(tree.leaves.pop())
            yield

    def _by_certificates(self) -> Iterator[None]:
        problem, lane, grid = self.problem, self.lane, self.problem.terrain.grid
        assert lane.board.layout is not None
        groups, cells, guide = max(FIRST_GROUPS * len(lane.board.layout.kind), 150), len(problem.case.inhabited), None
        while True:
            cohorts, group = self.cells, None
            if grid is not None:
                weight = problem.case.demand.sum(axis=0).astype(float)
                groups = groups if groups < 0.6 * cells else cells
                group = group_cells(grid, weight, groups, problem.widest_group if groups < cells else 1, lane.rng)
                # The pairs of a cell may belong to several exchanges here, which a guide can overlook.
                cohorts = merge(self.cells, group)
            guide = self._start(Tracer(problem, cohorts), group, guide)
            yield from self._climb(guide, 0.4 * lane.left)
            seconds = certificate_work(guide) * SECONDS_PER_WORK
            side = math.ceil(math.sqrt(seconds / max(0.7 * lane.left, 0.3))) if grid else 1
            steps = certify(guide, self.cells, side)
            try:
                while True:
                    lane.spend(next(steps))
                    yield
            except StopIteration as done:
                lane.prove(done.value, guide.steps)
            if grid is None or groups >= cells or side > 1 or 2 * seconds > lane.left:
                return
            groups *= 3

    def _start(self, tracer: Tracer, group: Ints | None, coarser: Ascent | None = None) -> Ascent:
        problem, cost = self.problem, self.lane.board.cost_without_trunks
        # What a subscriber costs falls on the stages roughly as the discount does.
        weights = np.maximum(
            -np.diff(problem.case.discount, append=0), 0.1 * problem.case.discount.max() / problem.stages
        )
        mean = weights * cost / (weights @ problem.totals)
        relaxation = Relaxation(tracer, shortlist(problem, group), 0.6 * mean)
        least = relaxation.least_price
        pay = np.tile(least + 0.6 * np.maximum(mean - least, 0), (len(relaxation.need), 1))
        branch = relaxation.root(pay)
        if coarser is not None:
            pay[relaxation.price_of_cell] = coarser.branch.pay[coarser.relaxation.price_of_cell]
            branch.bounty[:] = coarser.branch.bounty
        return Ascent(relaxation, branch, rate=0.3)

    def _climb(self, ascent: Ascent, seconds: float) -> Iterator[None]:
        lane, values, spent = self.lane, [ascent.value], 0.0
        end = lane.now + seconds
        for _ in range(MOST_LAPS):
            cost = lane.board.cost_without_trunks
            ascent.lap(cost * 1.002)
            lane.spend(ascent.relaxation.work - spent)
            spent = ascent.relaxation.work
            values.append(ascent.value)
            yield
            stalled = len(values) > 10 and values[-1] - values[-5] < 0.01 * max(cost - values[-1], 1e-3 * cost)
            if stalled or lane.now >= end:
                return
