"""`--method auto`: small cases go to the exact route, and the rest to the search and its bound."""

from tplan.engine.auto import params
from tplan.engine.exact.route import size, solve_exactly
from tplan.engine.run import Run


def search(run: Run) -> None:
    small = size(run.case) <= params.EXACT_VARIABLES or not run.case.demand.any()
    if small and solve_exactly(run, params.EXACT_NODES, params.EXACT_TIME_SHARE * run.remaining):
        return
    # Imported here, so that a small case never waits for numba.
    from tplan.engine.auto.jobs import search_and_bound

    search_and_bound(run)
