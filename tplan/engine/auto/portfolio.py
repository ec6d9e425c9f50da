"""Runs several workers side by side, and lets them share what they find.

A worker's job is a generator that yields often. With a time limit the workers run freely by the clock. Without one
they count work instead of seconds, and share only when all have reached a set count, so the result is the same on
any machine and any number of cores.
"""

import math
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.instance import Layout
from tplan.engine.run import Run, rejection
from tplan.errors import InvalidPlan
from tplan.model import Floats, Plan
from tplan.model.plan import BindingLimit
from tplan.model.rules import budget_faults, spending_limits


@dataclass
class Incumbent:
    """The best that any worker has found."""

    layout: Layout | None = None
    plan: Plan | None = None
    cost: float = math.inf
    cost_without_trunks: float = math.inf
    closest: Plan | None = None  # while there is no plan: the one that overspends its budgets the least
    factors: Floats | None = None  # [stage]: from the bound, the weights of spending under a budget
    searched: bool = False  # whether a round of the search has ended
    suggestions: tuple[Layout, ...] = ()  # from the bound, in turn, to start a round from
    advice: Floats | None = None  # [candidate, stage]: from the bound, the chance with which to try each opening

    @property
    def takes_suggestions(self) -> bool:
        """The relaxation does not see that trunks favour few exchanges, so it misleads where they cost much."""
        plan = self.plan
        return (
            plan is not None
            and plan.case.geometry.is_metric
            and plan.cost.trunks <= params.FEW_TRUNKS * plan.cost.total
        )


class Worker:
    """One job's clock, random numbers and messages to the others."""

    def __init__(self, portfolio: "Portfolio", number: int) -> None:
        self.number = number
        self._portfolio, self._run, self.incumbent = portfolio, portfolio.run, portfolio.incumbent
        self.rng, self.seconds_worked = np.random.default_rng([self._run.options.seed, number]), 0.0
        self.finishing_seconds = 0.0
        self.outbox: list[Callable[[], None]] = []

    @property
    def now(self) -> float:
        return self._run.seconds if self._portfolio.timed else self.seconds_worked

    @property
    def left(self) -> float:
        return 0.0 if self._run.stopping.is_set() else self._portfolio.end - self.now

    @property
    def is_stopping(self) -> bool:
        return self._run.stopping.is_set()

    def finishes_in(self, seconds: float) -> None:
        """How long it would take to make a plan of the layout in hand; 0 if there is none."""
        with self._portfolio.lock:
            self.finishing_seconds = seconds
            self._run.finishes_in(max(worker.finishing_seconds for worker in self._portfolio.workers))

    @property
    def clock(self) -> float:
        """Real seconds. With no time limit, only what happens after a stop may depend on them."""
        return self._run.seconds

    def solver_seconds(self) -> float:
        """A time limit for an outside solver, which must not have one if the result is to be repeatable."""
        return self._run.remaining

    def work_allowed(self, seconds: float) -> Callable[[], float]:
        """Tells how much work still fits in so many seconds from now, at the pace that this worker has kept."""
        end, pace = self.now + seconds, max(self.now / self.seconds_worked, 1) if self.seconds_worked else 1
        return lambda: (end - self.now) / (min(pace, params.SLOWEST_PACE) * params.SECONDS_PER_WORK)

    def spend(self, work: float) -> None:
        self.seconds_worked += work * params.SECONDS_PER_WORK

    def wait(self) -> Iterator[None]:
        self.seconds_worked += params.WAIT_SECONDS
        if self._portfolio.timed and self._run.threads > 1:
            time.sleep(params.WAIT_SECONDS)
        yield

    def first_plan(self) -> Generator[None, None, Plan]:
        """Wait until some worker has a plan."""
        while self.incumbent.plan is None:
            yield from self.wait()
        return self.incumbent.plan

    def log(self, step: str, message: str, iteration: int = 0) -> None:
        self._post(lambda: self._run.log(step, message, iteration))

    def working(self, message: str, is_routine: bool = False) -> None:
        """For the status line, which has room for the first two workers."""
        if self.number < 2:
            share_done = min(self.now / self._portfolio.end, 1.0) if self.number == 0 else None
            self._run.working(self.number, message, share_done, is_routine)

    def submit(self, layout: Layout, plan: Plan, iteration: int) -> None:
        self._post(lambda: self._portfolio.take_plan(layout, plan, iteration))

    def overspend(self, plan: Plan, iteration: int) -> None:
        self._post(lambda: self._portfolio.take_overspending(plan, iteration))

    def prove(self, bound: float, method: str, iteration: int = 0) -> None:
        self._post(lambda: self._portfolio.take_bound(bound, method, iteration))

    def estimate(self, limits: tuple[BindingLimit, ...]) -> None:
        if limits:
            self._post(lambda: self._run.estimate(limits))

    def price_budget(self, factors: Floats) -> None:
        self._post(lambda: setattr(self.incumbent, "factors", factors))

    def advise(self, advice: Floats) -> None:
        self._post(lambda: setattr(self.incumbent, "advice", advice))

    def suggest(self, layout: Layout) -> None:
        self._post(lambda: setattr(self.incumbent, "suggestions", (*self.incumbent.suggestions, layout)))

    def deliver(self) -> None:
        while self.outbox:
            self.outbox.pop(0)()

    def _post(self, message: Callable[[], None]) -> None:
        if self._portfolio.timed or self.is_stopping:
            with self._portfolio.lock:
                message()
        else:
            self.outbox.append(message)


class Portfolio:
    def __init__(self, run: Run, usual_seconds: float) -> None:
        self.run, self.incumbent, self.lock = run, Incumbent(), threading.Lock()
        self.timed = run.options.time_limit is not None
        self.end = run.options.time_limit or usual_seconds
        self.workers = [Worker(self, number) for number in range(max(run.threads, 2) if self.timed else 2)]
        self._bounds: dict[str, tuple[float, int]] = {}  # each method's best, with its iteration
        self._first_has_ended = False

    def take_plan(self, layout: Layout, plan: Plan, iteration: int) -> None:
        best = self.incumbent
        self.run.consider(plan, "search", iteration)
        best.searched |= iteration > 0
        if plan.cost.total < best.cost:
            best.cost, best.cost_without_trunks = plan.cost.total, plan.cost.total - plan.cost.trunks
            best.layout, best.plan = layout, plan

    def take_overspending(self, plan: Plan, iteration: int) -> None:
        best, limits = self.incumbent, spending_limits(plan.case)
        self.run.has_overspent = True
        best.searched |= iteration > 0
        best.closest = min(best.closest or plan, plan, key=lambda one: (one.spending - limits).clip(0).sum())
        is_news = best.closest is plan and best.plan is None
        message = rejection(InvalidPlan(*budget_faults(plan))) if is_news else "tried another layout, over the budget"
        self.run.log("search", message, iteration)

    def take_bound(self, bound: float, method: str, iteration: int) -> None:
        run, known = self.run, self.run.lower_bound
        if math.isfinite(bound) and bound > self._bounds.get(method, (-math.inf,))[0]:
            self._bounds[method] = bound, iteration
            is_decisive = bound >= run.cost * (1 - run.options.gap) or run.remaining < params.FINAL_SHARE * self.end
            if known is None or is_decisive or bound - known > params.BOUND_STEP * (min(run.cost, 2 * bound) - known):
                run.prove(bound, method, iteration=iteration)

    def work(self, jobs: list[Iterator[None]]) -> None:
        """Until the gap is reached, or the first worker's job has ended and so has the time or every other job.

        Layouts then in hand are still made into plans.
        """
        sys.setswitchinterval(params.SWITCH_SECONDS)
        with ThreadPoolExecutor(min(self.run.threads, len(jobs))) as pool:
            until, has_ended = 0.0, False
            while not has_ended and not self.run.gap_reached:
                until += max(params.SYNC_SECONDS, min(params.SYNC_GROWTH * until, params.SYNC_SHARE * self.end))
                turns = [pool.submit(self._turn, one, job, until) for one, job in zip(self.workers, jobs, strict=True)]
                going = [turn.result() for turn in turns]
                for worker in self.workers:
                    worker.deliver()
                is_over = self.run.remaining <= 0 or (not self.timed and until >= self.end)
                has_ended = not going[0] and (is_over or not any(going))
        for method, (bound, iteration) in self._bounds.items():
            self.run.prove(bound, method, iteration=iteration)

    def _turn(self, worker: Worker, job: Iterator[None], until: float) -> bool:
        """Let a worker go on: to a count, or on one core for a moment, or else freely. False once its job has ended."""
        run = self.run
        pause = run.seconds + (params.TURN_SECONDS if run.threads == 1 else math.inf)
        try:
            while run.stopping.is_set() or (run.seconds < pause if self.timed else worker.seconds_worked < until):
                is_ending = run.stopping.is_set() or (self._first_has_ended and run.remaining <= 0)
                if (is_ending and not worker.finishing_seconds) or (self.timed and run.gap_reached):
                    return not is_ending
                next(job)
        except StopIteration:
            self._first_has_ended |= worker is self.workers[0]
            return False
        except BaseException:
            run.stopping.set()
            raise
        return True
