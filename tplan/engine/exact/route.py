"""The exact route for small cases: a quick relaxation first, and the whole model only if that leaves a gap."""

import math
from dataclasses import dataclass

import numpy as np

from tplan.engine.exact.formulation import Formulation
from tplan.engine.exact.programs import exact_program, exact_size, relaxed_program, relaxed_size
from tplan.engine.exact.trunk_reach import trunk_reach_matters
from tplan.engine.options import DEFAULT_GAP
from tplan.engine.program import Program, Solution
from tplan.engine.run import Run
from tplan.model.arrays import Floats
from tplan.model.case import Case
from tplan.model.plan import relative_gap

STEP = "exact"
LARGEST_EXACT = 60_000
LARGEST_WITH_TRUNKS = 8_000
# Up to this size the last tenth of a per cent costs next to nothing.
LARGEST_CLOSED = 5_000
CLOSED_GAP = 1e-9
WHOLE_TOLERANCE = 1e-6


def size(case: Case) -> int:
    """About how many variables `solve_exactly` needs to settle the case."""
    return exact_size(case) if case.traffic else relaxed_size(case)


def solve_exactly(run: Run, nodes: int | None = None, seconds: float = math.inf) -> bool:
    """Offer designs and prove bounds. True if the run's gap is reached; raises Infeasible if there is no plan.

    `nodes` limits each program's search, and `seconds` the whole.
    """
    case, gap = run.case, run.options.gap
    if gap <= DEFAULT_GAP and size(case) <= LARGEST_CLOSED:
        gap = min(gap, CLOSED_GAP)
    search = _Search(run, nodes, run.seconds + min(seconds, run.remaining), gap)
    finished = search.relaxation()
    fits = exact_size(case) <= (LARGEST_WITH_TRUNKS if case.traffic else LARGEST_EXACT)
    if fits and search.goes_on and (finished or run.best is None):
        search.prove(exact_program(case))
    if run.best is None and search.goes_on and trunk_reach_matters(case):
        wary = relaxed_program(case, whole=True, wary=True)
        search.offer(wary, search.solve(wary.program))
    return run.gap_reached


@dataclass(frozen=True)
class _Search:
    run: Run
    nodes: int | None
    deadline: float
    gap: float

    @property
    def goes_on(self) -> bool:
        run = self.run
        closed = run.best and relative_gap(run.cost, run.lower_bound or 0) <= self.gap + CLOSED_GAP
        return not closed and run.seconds < self.deadline

    def solve(self, program: Program, hint: Floats | None = None) -> Solution:
        return program.solve(self.deadline - self.run.seconds, self.gap, self.nodes, hint)

    def relaxation(self) -> bool:
        """True if it was solved to the end."""
        model = relaxed_program(self.run.case, whole=False)
        solution = self.prove(model)
        if solution.found and not _is_whole(solution.values[model.homed]):
            whole = relaxed_program(self.run.case, whole=True)
            self.offer(whole, self.solve(whole.held_to(model.design(solution.values), homing=False)))
        return solution.status == "optimal"

    def prove(self, model: Formulation) -> Solution:
        """Solve a program that loses no plan of the case."""
        run = self.run
        solution = self.solve(model.program, self._hint(model))
        if solution.status == "infeasible" and run.best is None:
            from tplan.engine.diagnosis.explanation import explain

            raise explain(run.case)
        self.offer(model, solution)
        if math.isfinite(solution.bound) and solution.status != "infeasible":
            run.prove(min(solution.bound, run.cost), STEP)
        return solution

    def offer(self, model: Formulation, solution: Solution) -> None:
        if solution.found:
            self.run.offer(model.design(solution.values), STEP)

    def _hint(self, model: Formulation) -> Floats | None:
        if self.run.best is None:
            return None
        solution = self.solve(model.held_to(self.run.best.design, homing=True))
        return solution.values if solution.found else None


def _is_whole(values: Floats) -> bool:
    return bool((np.abs(values - np.rint(values)) <= WHOLE_TOLERANCE).all())
