"""What the portfolio's workers do: the second raises the bound and then searches, and all the others search."""

import threading
from collections.abc import Iterator
from typing import Any

from numba.core import event

from tplan.engine.auto import params
from tplan.engine.auto.bound.bounding import Bounding
from tplan.engine.auto.bound.budget_proof import until_a_plan_or_a_proof
from tplan.engine.auto.cohorts import Cohorts, place_cohorts
from tplan.engine.auto.instance import Instance
from tplan.engine.auto.portfolio import Portfolio, Worker
from tplan.engine.auto.search import Search
from tplan.engine.progress import COMPILE
from tplan.engine.run import Run


def search_and_bound(run: Run) -> None:
    instance = Instance(run.case)
    if not instance.may_open[instance.required].any(axis=1).all():
        return
    cohorts, portfolio = place_cohorts(instance), Portfolio(run, usual_seconds(instance))
    given = None if run.start is None else instance.layout(run.start)
    first = Search(instance, cohorts, portfolio.workers[0], given).rounds()
    with event.install_listener("numba:compile", CompileListener(run)):
        others = [_search_later(instance, cohorts, worker) for worker in portfolio.workers[2:]]
        second = Search(instance, cohorts, portfolio.workers[1])
        bounding = Bounding(instance, second.worker, second.try_layout)
        portfolio.work([first, _bound_then_search(bounding, second), *others])
    # A plan given as the start has no estimates of its own.
    if portfolio.incumbent.plan is not None:
        run.estimate(portfolio.incumbent.plan.limits)
    # Where the gap was reached early, there is time for what the bound had yet to estimate.
    if run.remaining > 0:
        bounding.price_reach()
    portfolio.workers[1].deliver()


def usual_seconds(instance: Instance) -> float:
    """How much work each worker does with no time limit, as seconds of an ordinary core."""
    degree = len(instance.geometry.graph.head) / instance.geometry.size
    size = len(instance.case.inhabited) * instance.stages * max(degree / params.USUAL_DEGREE, 1) / params.USUAL_SIZE
    seconds = params.USUAL_SECONDS * size ** (params.GROWTH_WHEN_SMALL if size < 1 else params.GROWTH_WHEN_LARGE)
    least = params.LEAST_ROLL_OUT_SECONDS if instance.case.roll_out_keys else params.LEAST_SECONDS
    return min(max(seconds, least), params.MOST_SECONDS)


def _search_later(instance: Instance, cohorts: Cohorts, worker: Worker) -> Iterator[None]:
    """From the first plan on, so as not to delay it."""
    yield from worker.first_plan()
    yield from Search(instance, cohorts, worker).rounds()


def _bound_then_search(bounding: Bounding, search: Search) -> Iterator[None]:
    instance, worker, rounds = search.instance, search.worker, search.rounds()
    if instance.case.budget is not None and instance.must_serve:
        yield from until_a_plan_or_a_proof(instance, worker, rounds)
    bounds = bounding.steps()
    few = instance.counts.sum() <= params.BRANCHING_EXCHANGES
    share, owed = 1.0 if few else params.BRANCHING_SHARE, 0.0
    while True:
        began = worker.now
        if next(bounds, StopIteration) is StopIteration:
            break
        yield
        owed += (worker.now - began) * (1 / share - 1) * bounding.branching
        while owed > 0:
            began = worker.now
            if next(rounds, StopIteration) is StopIteration:
                share, owed = 1.0, 0.0
            owed -= worker.now - began
            yield
    worker.working("")
    yield from rounds


class CompileListener(event.Listener):
    """Announces a compile, and keeps it off the clock. numba sends no event for a load from its cache."""

    def __init__(self, run: Run) -> None:
        self.run, self.depth, self.told, self._lock = run, 0, False, threading.Lock()

    def on_start(self, _: Any) -> None:
        with self._lock:
            self.depth += 1
            if self.depth == 1:
                self.run.set_clock(running=False)
            if not self.told:
                self.told = True
                self.run.log(COMPILE, "compiling the solver for this machine; this happens once, and is not timed")

    def on_end(self, _: Any) -> None:
        with self._lock:
            self.depth -= 1
            if self.depth == 0:
                self.run.set_clock(running=True)
