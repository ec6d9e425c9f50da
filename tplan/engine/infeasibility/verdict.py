"""The verdict on a case for which a method found nothing."""

from functools import partial

from tplan.engine.exact.programs import without_prices
from tplan.engine.exact.route import size, solve_exactly
from tplan.engine.infeasibility.explanation import explain
from tplan.engine.infeasibility.precheck import THOROUGH_ARCS, precheck
from tplan.engine.infeasibility.relaxation.longer_reach import with_enough_reach
from tplan.engine.infeasibility.search.decomposition import STEP, Decomposition
from tplan.engine.run import Run
from tplan.model.kinds import kinds_of

LARGEST_AT_TRUE_PRICES, LARGEST_PROGRAM = 2_000, 60_000  # variables; without prices, any solution ends the search
MOST_CANDIDATES = 200_000
NODES = 1_000


def decide_feasibility(run: Run) -> None:
    """Submit some valid design, or prove that there is none, or return having done neither."""
    case = run.case
    run.log(STEP, task := "looking for any plan, or for proof that there is none")
    run.working(0, task)
    precheck(case, THOROUGH_ARCS)
    if size(case) <= LARGEST_AT_TRUE_PRICES:
        solve_exactly(run, NODES)
    candidates = sum(len(kind.exchange.area) for kind in kinds_of(case))
    # Its cuts hold for any case in which everyone is served, though its plans may split a place. It ignores prices.
    suits = candidates <= MOST_CANDIDATES and case.unserved_cost is None and not run.has_overspent
    if _is_open(run) and suits and (finding := Decomposition(run).run_to_verdict()):
        raise explain(case, fallback=[finding], find_relaxation=partial(with_enough_reach, run))
    if _is_open(run) and size(case) <= LARGEST_PROGRAM:
        free = Run(without_prices(case))
        solve_exactly(free, NODES, run.remaining)
        if free.best is not None:
            run.submit(free.best.design, STEP)


def _is_open(run: Run) -> bool:
    return run.best is None and run.remaining > 0
