"""The last word on a case for which a method found nothing."""

from functools import partial

from tplan.engine.diagnosis.explanation import explain
from tplan.engine.diagnosis.proofs import THOROUGH_ARCS
from tplan.engine.diagnosis.screening import screen
from tplan.engine.diagnosis.search import STEP, Search
from tplan.engine.diagnosis.widening import widened
from tplan.engine.exact.kinds import kinds_of
from tplan.engine.exact.programs import without_prices
from tplan.engine.exact.route import size, solve_exactly
from tplan.engine.run import Run

LARGEST_AT_TRUE_PRICES = 2_000
LARGEST_PROGRAM = 60_000
MOST_SLOTS = 200_000
NODES = 1_000


def settle(run: Run) -> None:
    """Offer some valid design, or raise Infeasible, or return having done neither."""
    case = run.case
    run.log(STEP, "looking for any plan, or for proof that there is none")
    screen(case, THOROUGH_ARCS)
    if size(case) <= LARGEST_AT_TRUE_PRICES:
        solve_exactly(run, NODES)
    slots = sum(len(kind.exchange.area) for kind in kinds_of(case))
    if _is_open(run) and slots <= MOST_SLOTS and (finding := Search(run).disprove()):
        raise explain(case, fallback=[finding], find_mend=partial(widened, run))
    if _is_open(run) and size(case) <= LARGEST_PROGRAM:
        free = Run(without_prices(case))
        solve_exactly(free, NODES, run.remaining)
        if free.best is not None:
            run.offer(free.best.design, STEP)


def _is_open(run: Run) -> bool:
    return run.best is None and run.remaining > 0
