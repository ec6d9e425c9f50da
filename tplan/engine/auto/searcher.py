"""The search's side of a solve: rounds of annealing on coarse and then fine groups, each ending in a plan."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tplan.engine.auto.homing.cells import home
from tplan.engine.auto.lanes import Lane
from tplan.engine.auto.network.cohorts import Cohorts, merge
from tplan.engine.auto.network.grouping import group_cells
from tplan.engine.auto.network.offer import SHORT_LIST, shortlist
from tplan.engine.auto.network.tracer import MOST_PRICES, TooManyArcs, Tracer
from tplan.engine.auto.problem import Layout, Problem
from tplan.engine.auto.search.chain import Chain
from tplan.engine.auto.start import first_layout
from tplan.errors import InvalidPlan
from tplan.model.arrays import Ints
from tplan.model.costing import evaluate

COARSE, FINE = 30, 150  # groups for each exchange
FEWEST_GROUPS = 200
FEW_SITES = 4  # for each exchange
SITE_SECONDS = 4e-6  # of a run, for each cell, that repay one more site for each exchange
FIRST_SECONDS = 0.004  # of annealing, for each exchange, in the first round
LONGEST_SECONDS = 0.25
GROWTH = 4
MOST_THOROUGH_COHORTS = 600_000  # beyond, the last hundredth of a per cent takes longer than the search
MOST_ROWS = 120_000  # of a fine run; beyond, its arcs would outgrow memory


@dataclass(frozen=True)
class Heat:
    """One annealing run of a round."""

    share: float  # of the round's time
    groups: int  # for each exchange
    hot: float
    cold: float
    slide: int = 0  # cells that an exchange may move beside the shortlisted sites
    worth: float = 0.0  # seconds of a round, for each exchange, from which the run repays setting it up


class Searcher:
    def __init__(self, problem: Problem, cells: Cohorts, lane: Lane, given: Layout | None = None) -> None:
        self.problem, self.cells, self.lane, self.given = problem, cells, lane, given
        self.cell_tracer = Tracer(problem, cells)
        self.roaming = problem.terrain.grid is not None and any(
            len(k.exchange.area) > SHORT_LIST for k in problem.kinds
        )
        self.rank = 6 if problem.terrain.grid else 10
        self.homed: set[bytes] = set()
        self.round, self.closing_seconds = 0, 0.0
        self.thorough = self.cells.born.size <= MOST_THOROUGH_COHORTS

    def search(self) -> Iterator[None]:
        problem, lane = self.problem, self.lane
        self.layout = lane.board.layout or first_layout(problem, lane.rng, self.given)
        if self.given is not None:
            yield from self.try_out(self.layout)
        if not _has_a_choice(problem):
            self.round = 1
            yield from self.try_out(self.layout)
            return
        seconds = FIRST_SECONDS * max(len(self.layout.kind), 10)
        if lane.board.layout is None:
            yield from self.try_out(self.layout, thorough=False)
            self.round = 1
            yield from self._anneal(Heat(1, COARSE // 2, 0.003, 0.003), min(2 * seconds, lane.left / 10))
            yield from self.try_out(self.layout, thorough=False)
        while (spare := lane.left - self.closing_seconds) > 0.02 * lane.now or (self.round < 2 and lane.left > 0):
            self.round += 1
            longest = LONGEST_SECONDS * max(len(self.layout.kind), 5)
            seconds = max(min(GROWTH * seconds, longest), 4 * self.closing_seconds)
            if spare < 2.5 * (seconds + self.closing_seconds):
                seconds = max(spare, 0)
            if lane.board.layout is not None and lane.rng.random() < 0.8:
                self.layout = lane.board.layout
            yield from self._round(seconds)

    def _round(self, seconds: float) -> Iterator[None]:
        hot = float(np.exp(self.lane.rng.uniform(np.log(0.006), np.log(0.03))))
        heats = [Heat(0.3, COARSE, hot, hot / 3, 0, 0.05), Heat(0.4, COARSE, hot / 3, 0.0007, 1)]
        if self.roaming:
            heats += [Heat(0.2, FINE, 0.0007, 0.0001, 3, 0.1), Heat(0.1, 3 * FINE, 0.0001, 0.00001, 2, 0.15)]
        else:
            heats += [Heat(0.3, FINE, 0.001, 0.0001, 2, 0.04)]
        built, rows = max(len(self.layout.kind), 1), self.cells.rows
        heats = [
            heat
            for heat in heats
            if heat.worth <= seconds / built and (heat.groups == COARSE or min(heat.groups * built, rows) <= MOST_ROWS)
        ]
        end, to_come = self.lane.now + seconds, sum(heat.share for heat in heats)
        for heat in heats:
            if self.lane.left > self.closing_seconds or self.round <= 2:
                yield from self._anneal(heat, max(end - self.lane.now, 0) * heat.share / to_come)
            to_come -= heat.share
        yield from self.try_out(self.layout)

    def _anneal(self, heat: Heat, seconds: float) -> Iterator[None]:
        problem, lane, layout = self.problem, self.lane, self.layout
        end, built = lane.now + seconds, len(layout.kind)
        group = self._groups(max(heat.groups * built, FEWEST_GROUPS * heat.groups // COARSE))
        tracer = self.cell_tracer if group is None else Tracer(problem, merge(self.cells, group))
        # Fine runs only slide exchanges a little, so a sparse shortlist will do beside that.
        affordable = seconds / (SITE_SECONDS * len(problem.case.inhabited))
        sites = int(np.clip(affordable, FEW_SITES, COARSE if heat.groups < FINE else FEW_SITES) * built)
        lattice = self._groups(max(sites, FEWEST_GROUPS), True)
        offer = shortlist(problem, lattice, layout, heat.slide)
        try:
            arcs = tracer.trace(offer.place, offer.owner, tracer.radius_around(layout, self.rank))
        except TooManyArcs:
            lane.spend(25 * MOST_PRICES / problem.stages)
            self.rank = max(self.rank - 2, 3)
            return
        appeal = lane.board.appeal if not self.roaming and lane.rng.random() < 0.75 else None
        chain = Chain(problem, tracer.cohorts, offer, arcs, layout, lane.rng, appeal)
        lane.spend(tracer.work(arcs) + 400 * problem.case.geometry.size + 3e6 + 2e4 * len(problem.kinds))
        began, spent = lane.now, 0.0
        seconds = max(end - began, min(seconds / 2, lane.left - self.closing_seconds), 1e-3)
        while (share := (lane.now - began) / seconds) < 1:
            chain.anneal(heat.hot * (heat.cold / heat.hot) ** share, seconds)
            lane.spend(chain.market.work - spent)
            spent = chain.market.work
            yield
        self.layout = chain.finish()

    def _groups(self, count: int, for_sites: bool = False) -> Ints | None:
        problem, grid = self.problem, self.problem.terrain.grid
        if grid is None or (not self.roaming if for_sites else count > 0.6 * len(problem.case.inhabited)):
            return None
        weight = problem.case.demand.sum(axis=0).astype(float)
        return group_cells(grid, weight, count, 64 if for_sites else problem.widest_group, self.lane.rng)

    def try_out(self, layout: Layout, thorough: bool = True) -> Iterator[None]:
        """Home the layout on the cells, and offer the plan."""
        problem, lane, began = self.problem, self.lane, self.lane.now
        if layout.key in self.homed:
            return
        if thorough:
            self.homed.add(layout.key)
        thorough &= self.thorough
        design, work = home(self.cell_tracer, layout, thorough, lane.solver_seconds)
        built = len(layout.kind) if problem.case.traffic else 3
        lane.spend(work + 6 * built * problem.case.geometry.size + 300 * self.cells.born.size)
        try:
            plan = None if design is None else evaluate(problem.case, design, problem.terrain.km_to)
        except InvalidPlan:
            plan = None
        self.closing_seconds = (lane.now - began) * (1.3 if thorough == self.thorough else 2)
        if plan is None:
            self.rank = min(self.rank + 2, 20)
            lane.note("search", "that layout cannot serve everyone; searching on", self.round)
        else:
            if plan.cost.total >= lane.board.cost:
                lane.note("search", f"tried another layout, at {plan.cost.total:,.2f}", self.round)
            lane.offer(layout, plan, self.round)
        yield


def _has_a_choice(problem: Problem) -> bool:
    return not (
        problem.required.all()
        and (problem.may_open.sum(axis=1) == 1).all()
        and all(len(kind.exchange.area) == 1 for kind in problem.kinds)
    )
