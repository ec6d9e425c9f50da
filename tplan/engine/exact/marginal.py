"""What more money would save in a small case."""

from dataclasses import replace

import numpy as np

from tplan.engine.exact.programs import relaxed_program
from tplan.engine.exact.route import solve_exactly
from tplan.engine.run import Run
from tplan.model import Floats, Plan
from tplan.model.plan import BindingLimit
from tplan.model.transfer import hold

LEAST_SAVING = 1e-6  # for each unit of money: less is the solver's tolerance
NODES = 200


def binding_budgets(plan: Plan, seconds: float) -> tuple[BindingLimit, ...]:
    savings = _from_duals(plan, seconds) if plan.case.unserved_cost is not None else np.zeros(plan.case.stages)
    if not (savings > LEAST_SAVING).any():
        savings = _without_a_budget(plan, seconds)
    binding = np.flatnonzero(savings > LEAST_SAVING)
    return tuple(BindingLimit("budget", float(savings[stage]), plan.case.years[stage]) for stage in binding)


def _from_duals(plan: Plan, seconds: float) -> Floats:
    """Of the linear program with the plan's exchanges, and with the money that its trunks leave."""
    case = plan.case
    assert case.budget is not None
    if not len(plan.design.built):
        return np.zeros(case.stages)
    trunks = np.divide(plan.part_costs["trunks"], case.discount, out=np.zeros(case.stages), where=case.discount > 0)
    held = replace(hold(case, plan.design, case.stages), budget=np.maximum(case.budget - trunks, 0), traffic=None)
    model = relaxed_program(held, whole=False)
    assert model.budget is not None
    solution = model.program.solve(seconds, relax=True, duals=True)
    return -solution.duals[model.budget.rows] * model.budget.scale if len(solution.duals) else np.zeros(case.stages)


def _without_a_budget(plan: Plan, seconds: float) -> Floats:
    """Where only another layout would gain: what the best plan with no budget saves, for each unit overspent."""
    case = plan.case
    assert case.budget is not None
    free = Run(replace(case, budget=None))
    solve_exactly(free, NODES, seconds)
    if free.best is None or not (excess := np.maximum(free.best.spending - case.budget, 0)).any():
        return np.zeros(case.stages)
    return (excess > 0) * (plan.cost.total - free.cost) / excess.sum()
