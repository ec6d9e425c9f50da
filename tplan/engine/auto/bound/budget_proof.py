"""Proving that a budget cannot be met: a bound on the undiscounted cost of the first stages alone."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.bound.bounding import Bounding
from tplan.engine.auto.instance import Instance
from tplan.engine.auto.portfolio import Portfolio, Worker
from tplan.engine.run import ProvedInfeasible, Run
from tplan.model import Plan, evaluate
from tplan.model.rules import spending_limits
from tplan.model.truncation import beginning, first_stages


def until_a_plan_or_a_proof(instance: Instance, worker: Worker, search: Iterator[None]) -> Iterator[None]:
    """Raise ProvedInfeasible if the stages that the closest plan overspends are too short for any plan.

    With no such stage left to try, it searches too.
    """
    best, limits = worker.incumbent, spending_limits(instance.case).cumsum()
    is_untried = np.ones(instance.stages, bool)
    while best.plan is None:
        if best.closest is not None and best.searched:
            spent = best.closest.spending.cumsum()
            share_short = np.divide(
                spent - limits, spent, out=np.zeros(len(spent)), where=is_untried & (spent > limits)
            )
            if share_short.any():
                is_untried[stage := int(share_short.argmax())] = False
                yield from _bound_spending(instance, worker, best.closest, stage)
            elif next(search, StopIteration) is not StopIteration:
                yield
                continue
        yield from worker.wait()


def _bound_spending(instance: Instance, worker: Worker, closest: Plan, stage: int) -> Iterator[None]:
    priced = Instance(replace(first_stages(instance.case, stage + 1).undiscounted(), budget=None))
    design = beginning(closest.design, stage + 1)
    seconds, run = min(params.BUDGET_PROOF_SHARE * worker.left, params.BUDGET_PROOF_SECONDS), Run(priced.case)
    side_job = Portfolio(run, seconds)
    side_job.take_plan(priced.layout(design), evaluate(priced.case, design), 1)
    own, spent = side_job.workers[1], 0.0
    for _ in Bounding(priced, own, lambda layout: iter(())).steps():
        own.deliver()
        worker.working(f"testing the budget of {instance.case.years[stage]}", is_routine=True)
        worker.spend((own.now - spent) / params.SECONDS_PER_WORK)
        spent = own.now
        if worker.incumbent.plan is not None:
            return
        if own.left <= 0 or worker.left <= params.BUDGET_PROOF_SHARE * seconds:
            break
        yield
    own.deliver()
    least, allowed = run.lower_bound or 0, spending_limits(instance.case)[: stage + 1].sum()
    if least > allowed * (1 + params.UNDERSTATEMENT):
        raise ProvedInfeasible((stage, least))
