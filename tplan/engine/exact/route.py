"""The exact route for small cases: a quick relaxation first, and the whole model only if that leaves a gap."""

import math
from dataclasses import dataclass

import numpy as np

from tplan.engine.exact.formulation import Formulation
from tplan.engine.exact.programs import exact_program, exact_size, relaxed_program, relaxed_size
from tplan.engine.exact.trunks import trunk_reach_matters
from tplan.engine.options import DEFAULT_GAP
from tplan.engine.program import Program, Solution
from tplan.engine.progress import WARNING
from tplan.engine.run import ProvedInfeasible, Run
from tplan.model import Case, Design, Floats
from tplan.model.plan import relative_gap
from tplan.model.transfer import hold, transfer

STEP = "exact"
LARGEST_EXACT, LARGEST_WITH_TRUNKS = 60_000, 8_000  # variables; trunks make a program much harder
# Up to this size the last tenth of a per cent costs next to nothing.
LARGEST_CLOSED = 5_000
CLOSED_GAP = 1e-9
WHOLE_TOLERANCE = 1e-6


def size(case: Case) -> int:
    """About how many variables `solve_exactly` needs to solve the case."""
    return exact_size(case) if case.traffic else relaxed_size(case)


def solve_exactly(run: Run, nodes: int | None = None, seconds: float = math.inf) -> bool:
    """Submit designs and prove bounds. True if the run's gap is reached; may raise ProvedInfeasible.

    `nodes` limits each program's search, and `seconds` the whole.
    """
    case, gap = run.case, run.options.gap
    if gap <= DEFAULT_GAP and size(case) <= LARGEST_CLOSED:
        gap = min(gap, CLOSED_GAP)
    route = _Route(run, nodes, run.seconds + min(seconds, run.remaining), gap)
    finished = route.relaxation()
    fits = exact_size(case) <= (LARGEST_WITH_TRUNKS if case.traffic else LARGEST_EXACT)
    if fits and route.goes_on and (finished or run.best is None):
        route.prove(exact_program(case))
    if run.best is None and route.goes_on and trunk_reach_matters(case):
        restricted = relaxed_program(case, whole=True, restricted=True)
        route.submit(restricted, route.solve(restricted.program))
    return run.gap_reached


def best_homing(case: Case, sites: Design, most_variables: int, nodes: int, seconds: float) -> Design | None:
    """For these sites and dates. None if that takes a larger program, or if none is found."""
    held = hold(case, sites, case.stages)
    if exact_size(held) > most_variables:
        return None
    model = exact_program(held)
    solution = model.program.solve(seconds, CLOSED_GAP, nodes, plain=True)
    return transfer(model.design(solution.values), held, case) if solution.found else None


@dataclass(frozen=True)
class _Route:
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
            self.submit(whole, self.solve(whole.held_to(model.design(solution.values), homing=False)))
        return solution.status == "optimal"

    def prove(self, model: Formulation) -> Solution:
        """Solve a program that loses no plan of the case."""
        run = self.run
        solution = self.solve(model.program, self._hint(model))
        if solution.status == "infeasible" and run.best is None:
            raise ProvedInfeasible
        if solution.status == "infeasible":
            run.log(WARNING, "HiGHS found no solution to a program that has one, and the solve goes on without it")
        self.submit(model, solution)
        run.prove(solution.bound, "MILP", STEP)
        return solution

    def submit(self, model: Formulation, solution: Solution) -> None:
        if solution.found:
            self.run.submit(model.design(solution.values), STEP)

    def _hint(self, model: Formulation) -> Floats | None:
        if self.run.best is None:
            return None
        solution = self.solve(model.held_to(self.run.best.design, homing=True))
        return solution.values if solution.found else None


def _is_whole(values: Floats) -> bool:
    return bool((np.abs(values - np.rint(values)) <= WHOLE_TOLERANCE).all())
