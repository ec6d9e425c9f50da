"""What easing each limit would save in a small case: from a linear program's duals, or else by solving again."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tplan.engine.exact.programs import relaxed_program
from tplan.engine.exact.route import solve_exactly
from tplan.engine.options import Options
from tplan.engine.progress import WARNING
from tplan.engine.run import ProvedInfeasible, Run
from tplan.model import Case, Floats, Plan, limits
from tplan.model.plan import BindingLimit
from tplan.model.transfer import hold

LEAST_SAVING = 1e-6  # for each unit of money: less is the solver's tolerance
NODES, GAP, TIME_SHARE = 50, 0.002, 0.2  # for each solve; the last is of the time left


def estimates(run: Run, plan: Plan) -> Iterator[BindingLimit]:
    case, full = plan.case, limits.full_exchanges(plan)
    of_budget: Floats = np.zeros(case.stages)
    if (full or case.budget is not None) and (duals := _duals(plan, TIME_SHARE * run.remaining)):
        of_room, of_budget = duals
        for number, saving in zip(plan.design.built, of_room.tolist(), strict=True):
            yield BindingLimit("max_load", saving, name=case.exchanges[number].name)
    if case.budget is not None:
        if not (of_budget > LEAST_SAVING).any() and (free := _solved(run, replace(case, budget=None))):
            # Only another layout would gain: its saving is spread over the money that it lacks.
            excess = np.maximum(free.spending - case.budget, 0)
            of_budget = (excess > 0) * (plan.cost.total - free.cost.total) / (excess.sum() or 1)
        for stage in np.flatnonzero(of_budget > LEAST_SAVING):
            yield BindingLimit("budget", float(of_budget[stage]), case.years[stage])
    for pool in limits.full_pools(plan):
        if larger := _solved(run, limits.with_larger_pool(case, pool, 1)):
            yield BindingLimit("count", max(plan.cost.total - larger.cost.total, 0), name=pool)
    if limits.reach_may_bind(plan) and (longer := _solved(run, limits.with_longer_reach(case))):
        yield limits.reach_limit(case, max(plan.cost.total - longer.cost.total, 0))


def _duals(plan: Plan, seconds: float) -> tuple[Floats, Floats] | None:
    """By built exchange and by stage, with the plan's sites and dates, and with the money that its trunks leave."""
    case = plan.case
    if not len(plan.design.built):
        return None
    held = hold(case, plan.design, case.stages)
    trunks = np.divide(plan.part_costs["trunks"], case.discount, out=np.zeros(case.stages), where=case.discount > 0)
    budget = None if case.budget is None else np.maximum(case.budget - trunks, 0)
    # The formulation repeats a limit in many bounds, which would share its dual among them.
    unlimited = tuple(replace(exchange, max_load=np.full(case.stages, np.inf)) for exchange in held.exchanges)
    model = relaxed_program(replace(held, exchanges=unlimited, budget=budget, traffic=None, split=True), whole=False)
    most = np.floor([exchange.max_load for exchange in held.exchanges]).T
    room = model.program.rows(high=np.minimum(most, case.demand.sum(axis=1, keepdims=True) + 1))
    model.program.terms(room, model.load)
    if not len(duals := -model.program.solve(seconds, relax=True, duals=True).duals):
        return None
    of_budget = duals[model.budget.rows] * model.budget.scale if model.budget else np.zeros(case.stages)
    return duals[room].clip(0).sum(axis=0), of_budget


def _solved(run: Run, case: Case) -> Plan | None:
    if run.remaining <= 0:
        return None
    eased = Run(case, Options(gap=GAP))
    try:
        solve_exactly(eased, NODES, TIME_SHARE * run.remaining)
    except ProvedInfeasible:
        run.log(WARNING, "HiGHS found no solution with a limit eased, so that limit has no estimate")
    return eased.best
