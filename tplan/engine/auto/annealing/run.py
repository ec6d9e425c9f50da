"""One annealing run, on one set of rows and one shortlist of sites."""

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.annealing.budget import BudgetPenalty, BudgetTerms, recount
from tplan.engine.auto.annealing.evaluation import BEST, CURRENT, Record, Workspace
from tplan.engine.auto.annealing.loop import anneal
from tplan.engine.auto.annealing.neighbourhood import Move, Neighbourhood
from tplan.engine.auto.arcs import ArcGraph
from tplan.engine.auto.assignment.subproblem import Assignment
from tplan.engine.auto.assignment.trunk_model import trunk_model
from tplan.engine.auto.assignment.trunks import charge_trunks, trunk_correction
from tplan.engine.auto.instance import Layout
from tplan.model import Floats


class AnnealingRun:
    """Temperatures are shares of the cost of one exchange with its pairs."""

    def __init__(
        self,
        graph: ArcGraph,
        layout: Layout,
        rng: np.random.Generator,
        advice: Floats | None = None,
        budget: BudgetTerms | None = None,
    ) -> None:
        spare = min(int(graph.instance.counts.sum()) - len(layout.kind), len(layout.kind) + params.SPARE_FACILITIES)
        self.assignment = assignment = Assignment(graph, layout, spare + params.MOST_CHANGES)
        self.hood, self.trunks = Neighbourhood.of(assignment, advice, rng), trunk_model(assignment)
        self.record, room = Record.of(assignment.state), len(assignment.state.facilities.candidate)
        self.budget, moves = BudgetPenalty.of(assignment.state, budget), (Move.empty(room), Move.empty(room))
        self.work = Workspace(assignment.state, self.hood, self.trunks, *moves, self.record, self.budget)
        self._refreshed = self._refresh_work = 0.0
        self._confirmed = np.inf
        assignment.solve(params.FIRST_PRECISION, params.ITERATIONS)
        self._refresh(params.REFRESH_PRECISION)

    def anneal(self, temperature: float, work: float) -> None:
        """One slice of a run."""
        assignment, precision = self.assignment, max(params.PRECISION * temperature, params.FINEST_PRECISION)
        if assignment.work - self._refreshed > params.REFRESH_RATIO * self._refresh_work:
            self._refresh(precision / 4)
        assignment.totals["tolerance"] = assignment.typical_price * np.sqrt(precision)
        scale, until = assignment.exchange_cost, assignment.work + work
        anneal(self.work, temperature * scale, params.COMPOUND_LEEWAY * scale, until)

    @property
    def last_cost(self) -> float:
        """After `best_layout`, which solves it afresh. In a cool run it is near the best."""
        return float(self.record.cost[CURRENT])

    def best_layout(self) -> Layout:
        self._refresh(params.LAST_PRECISION)
        return self.assignment.layout((self.record.candidate, self.record.opens))

    def _refresh(self, precision: float) -> None:
        """Solve for every row, so that the errors of single moves do not add up."""
        assignment, record, began = self.assignment, self.record, self.assignment.work
        if len(self.trunks.needed):
            charge_trunks(assignment.state, self.trunks)
        cost = assignment.solve(precision, params.REFRESH_ITERATIONS)
        cost += trunk_correction(assignment.state, self.trunks, record.all_facilities)
        cost += recount(assignment.state, self.trunks, self.budget, is_first=self._confirmed == np.inf)
        hood = self.hood
        short = np.maximum(hood.required_room - hood.capacity, hood.minimum - hood.demand).clip(0).sum()
        cost += short * assignment.instance.penalty
        # A best found since the last refresh shares the error that the current cost had gathered.
        if record.cost[BEST] < self._confirmed:
            record.cost[BEST] += max(cost - record.cost[CURRENT], 0)
        facilities = assignment.state.facilities
        is_the_best = ((record.candidate == facilities.candidate) & (record.opens == facilities.opens)).all()
        if cost <= record.cost[BEST] or is_the_best:
            record.cost[BEST], record.candidate[:], record.opens[:] = cost, facilities.candidate, facilities.opens
        record.cost[CURRENT], self._confirmed = cost, record.cost[BEST]
        self._refreshed, self._refresh_work = assignment.work, assignment.work - began
