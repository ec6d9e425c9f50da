"""`--method auto`: small cases go to the exact route, and the rest to the search and its bound."""

import numpy as np

from tplan.engine.auto import params
from tplan.engine.exact.marginal import estimates
from tplan.engine.exact.route import size, solve_exactly
from tplan.engine.run import Run
from tplan.model import Design, Homing, no_ints


def search(run: Run) -> None:
    case = run.case
    if not case.exchanges and case.unserved_cost is not None:
        _serve_nobody(run)
        return
    small = size(case) <= params.EXACT_VARIABLES or not case.demand.any()
    run.working(0, "solving the case as one MILP" if small else "loading the solver")
    if small and solve_exactly(run, params.EXACT_NODES, params.EXACT_TIME_SHARE * run.remaining):
        run.working(0, "pricing the limits that bind")
    else:
        # Imported here, so that a small case never waits for numba.
        from tplan.engine.auto.jobs import search_and_bound

        search_and_bound(run)
    if small and run.best is not None and case.demand.any():
        for estimate in estimates(run, run.best):
            run.estimate((estimate,))


def _serve_nobody(run: Run) -> None:
    """The only plan where the sites kept are none."""
    homing = Homing(no_ints(), no_ints(), np.zeros((run.case.stages, 0), np.int64))
    run.submit(Design(no_ints(), no_ints(), homing), "exact")
    run.prove(run.cost, "MILP", "exact")
