"""The least by which a small case's budgets must rise, stage by stage from the first."""

import numpy as np

from tplan.engine.exact.programs import feasibility_program, feasibility_size
from tplan.engine.infeasibility.relaxation.changes import with_budget
from tplan.engine.infeasibility.relaxation.smallest import LARGEST, NODES
from tplan.model import Case
from tplan.model.costing import evaluate_without_budget
from tplan.model.rules import spending_limits


def least_spending(case: Case) -> tuple[dict[int, float], Case] | None:
    """For each stage that is short, the least it can spend once those before have theirs; and the case with that much.

    None if the case is too large to tell, or has no plan on any budget.
    """
    if case.budget is None or not case.exchanges or feasibility_size(case) > LARGEST:
        return None
    short = {}
    for stage in range(case.stages):
        model = feasibility_program(case)
        assert model.budget is not None
        now_or_later = np.arange(stage, case.stages)
        beyond = model.program.variables(now_or_later == stage)
        model.program.terms(model.budget.rows[now_or_later], beyond, -1)
        solution = model.program.solve(nodes=NODES, gap=0)
        if solution.status != "optimal":
            return None
        spent = evaluate_without_budget(case, model.design(solution.values)).spending[stage]
        if spent > spending_limits(case)[stage]:
            short[stage], case = float(spent), with_budget(case, stage, spent)
    return (short, case) if short else None
