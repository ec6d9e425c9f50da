"""`--method auto`: small cases go to the exact route, and the rest to the search and its bound."""

from tplan.engine.exact.route import size, solve_exactly
from tplan.engine.run import Run

SMALL = 3000  # variables of the exact program
NODES = 2000


def search(run: Run) -> None:
    small = size(run.case) <= SMALL or not run.case.demand.any()
    if small and solve_exactly(run, NODES, run.remaining / 2):
        return
    # Imported here, so that a small case never waits for numba.
    from tplan.engine.auto.heuristic import search_and_bound

    search_and_bound(run)
