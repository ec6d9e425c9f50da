"""Proving that a budget cannot be met: a bound on the cost of a case in which only the first stages cost anything."""

from collections.abc import Iterator

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.bound.bounding import Bounding
from tplan.engine.auto.instance import Instance
from tplan.engine.auto.portfolio import Portfolio, Worker
from tplan.engine.run import ProvedInfeasible, Run
from tplan.model import Plan, evaluate
from tplan.model.rules import spending_limits


def until_a_plan_or_a_proof(instance: Instance, worker: Worker) -> Iterator[None]:
    """Raise ProvedInfeasible if the stages that the closest plan overspends are too short for any plan."""
    best, limits, tried = worker.incumbent, spending_limits(instance.case).cumsum(), set()
    while best.plan is None:
        excess = best.closest.spending.cumsum() - limits if best.closest and best.searched else 0 * limits
        stages = [int(stage) for stage in np.flatnonzero(excess > 0) if stage not in tried]
        if best.closest and stages:
            tried.add(stage := max(stages, key=lambda stage: excess[stage] / best.closest.spending[: stage + 1].sum()))
            yield from _bound_spending(instance, worker, best.closest, stage)
        yield from worker.wait()


def _bound_spending(instance: Instance, worker: Worker, closest: Plan, stage: int) -> Iterator[None]:
    priced = instance.at(1.0 * (np.arange(instance.stages) <= stage))
    seconds, run = min(params.BUDGET_PROOF_SHARE * worker.left, params.BUDGET_PROOF_SECONDS), Run(priced.case)
    side_job = Portfolio(run, seconds)
    side_job.take_plan(priced.layout(closest.design), evaluate(priced.case, closest.design), 1)
    own, spent = side_job.workers[1], 0.0
    for _ in Bounding(priced, own, lambda layout: iter(())).steps():
        own.deliver()
        worker.spend((own.now - spent) / params.SECONDS_PER_WORK)
        spent = own.now
        if worker.incumbent.plan is not None:
            return
        if own.left <= 0:
            break
        yield
    own.deliver()
    if (least := run.lower_bound or 0) > spending_limits(instance.case)[: stage + 1].sum() * (
        1 + params.UNDERSTATEMENT
    ):
        raise ProvedInfeasible((stage, least))
