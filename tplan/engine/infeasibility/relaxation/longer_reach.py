"""A longer reach that is shown to give a large case a plan: short, but not proved the shortest."""

import math
from dataclasses import replace

from tplan.engine.infeasibility.relaxation.changes import with_line_reach
from tplan.engine.infeasibility.search.decomposition import MOST_WORK, Decomposition
from tplan.engine.run import Run
from tplan.model import Case

FACTORS = (1.5, 2.25, 4, 8)
HALVINGS = 3
WORK_PER_TRY = MOST_WORK // 20
# The proof is already in hand, and must be delivered before the time limit.
SHARE_OF_TIME = 0.5


def with_enough_reach(run: Run) -> Case | None:
    """The case with every line cable's reach lengthened alike, if a plan is found for that."""
    if all(math.isinf(cable.reach_km) for cable in run.case.line_cables):
        return None
    deadline = run.seconds + SHARE_OF_TIME * run.remaining

    def has_plan(factor: float) -> bool:
        if (seconds := deadline - run.seconds) <= 0:
            return False
        options = replace(run.options, time_limit=None if math.isinf(seconds) else seconds)
        trial = Run(_stretched(run.case, factor), options)
        Decomposition(trial, WORK_PER_TRY).run_to_verdict()
        return trial.best is not None

    too_short = 1.0
    for enough in FACTORS:
        if has_plan(enough):
            break
        too_short = enough
    else:
        return None
    for _ in range(HALVINGS):
        middle = (too_short + enough) / 2
        too_short, enough = (too_short, middle) if has_plan(middle) else (middle, enough)
    return _stretched(run.case, enough)


def _stretched(case: Case, factor: float) -> Case:
    reaches = [float(f"{factor * cable.reach_km:.3g}") for cable in case.line_cables]
    return with_line_reach(case, dict(enumerate(reaches)))
