"""Runs the search and the bound side by side, each in a *lane*, and lets them share what they find.

A lane's job is a generator that yields often. With a time limit the lanes run freely by the clock.
Without one they count work instead of seconds, and share only when both have reached a set count, so
the result is the same on any machine and any number of cores.
"""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from tplan.engine.auto.problem import Layout
from tplan.engine.run import Run
from tplan.model.arrays import Floats
from tplan.model.plan import Plan

SECONDS_PER_WORK = 1.7e-9
BOUND_NEWS = 0.01  # of the gap: a smaller rise of the bound waits until the next one


@dataclass
class Board:
    """What the lanes know of each other."""

    layout: Layout | None = None  # of the best plan
    cost: float = math.inf
    cost_without_trunks: float = math.inf
    searched: bool = False  # whether a round of the search has ended
    appeal: Floats | None = None  # [option of the whole offer, stage]: how well the bound thinks of each


class Lane:
    def __init__(self, team: "Team", number: int) -> None:
        self._team, self.board, self.seconds_worked = team, team.board, 0.0
        self.rng = np.random.default_rng([team.run.options.seed, number])
        self.news: list[Callable[[], None]] = []

    @property
    def now(self) -> float:
        return self._team.run.seconds if self._team.timed else self.seconds_worked

    @property
    def left(self) -> float:
        return self._team.end - self.now

    def solver_seconds(self) -> float:
        """A time limit for an outside solver, which must not have one if the result is to be repeatable."""
        return self._team.run.remaining

    def spend(self, work: float) -> None:
        self.seconds_worked += work * SECONDS_PER_WORK

    def wait(self) -> Iterator[None]:
        self.seconds_worked += 0.01
        if self._team.timed and self._team.run.threads > 1:
            time.sleep(0.005)
        yield

    def note(self, step: str, message: str, iteration: int = 0) -> None:
        self._post(lambda: self._team.run.log(step, message, iteration))

    def offer(self, layout: Layout, plan: Plan, iteration: int) -> None:
        self._post(lambda: self._team.take_plan(layout, plan, iteration))

    def prove(self, bound: float, iteration: int = 0) -> None:
        self._post(lambda: self._team.take_bound(bound, iteration))

    def advise(self, appeal: Floats) -> None:
        self._post(lambda: setattr(self.board, "appeal", appeal))

    def _post(self, news: Callable[[], None]) -> None:
        if self._team.timed:
            with self._team.lock:
                news()
        else:
            self.news.append(news)


class Team:
    def __init__(self, run: Run, usual_seconds: float) -> None:
        self.run, self.board, self.lock = run, Board(), threading.Lock()
        self.timed = run.options.time_limit is not None
        self.end = run.options.time_limit or usual_seconds
        self.lanes = [Lane(self, 0), Lane(self, 1)]
        self._bound, self._stopped = (0.0, 0), False

    def take_plan(self, layout: Layout, plan: Plan, iteration: int) -> None:
        self.run.consider(plan, "search", iteration)
        self.board.searched |= iteration > 0
        if plan.cost.total < self.board.cost:
            self.board.cost, self.board.cost_without_trunks = plan.cost.total, plan.cost.total - plan.cost.trunks
            self.board.layout = layout

    def take_bound(self, bound: float, iteration: int) -> None:
        run, known = self.run, self.run.lower_bound
        if math.isfinite(bound) and bound > self._bound[0]:
            self._bound = bound, iteration
            enough = bound >= run.cost * (1 - run.options.gap)
            if (
                known is None
                or enough
                or bound - known > BOUND_NEWS * (min(run.cost, 2 * bound) - known)
                or self._near_end
            ):
                run.prove(bound, "bound", iteration)

    def work(self, jobs: list[Iterator[None]]) -> None:
        """Until the first lane's job ends, or the gap is reached."""
        # A lane back from a short compiled call should not wait the usual 5 ms for the interpreter.
        sys.setswitchinterval(1e-4)
        with ThreadPoolExecutor(min(self.run.threads, len(jobs))) as pool:
            until = 0.0
            while not self._stopped and not self.run.gap_reached:
                if not self.timed:
                    until += max(0.05, min(0.2 * until, self.end / 20))
                turns = [pool.submit(self._turn, lane, job, until) for lane, job in zip(self.lanes, jobs, strict=True)]
                going = [turn.result() for turn in turns]
                for lane in self.lanes:
                    while lane.news:
                        lane.news.pop(0)()
                self._stopped |= not going[0]
        self.run.prove(self._bound[0], "bound", self._bound[1])

    @property
    def _near_end(self) -> bool:
        return self.run.remaining < 0.02 * self.end

    def _turn(self, lane: Lane, job: Iterator[None], until: float) -> bool:
        """Let a lane work: to a count, or on one core for a moment, or else freely. False once its job has ended."""
        pause = self.run.seconds + (0.2 if self.run.threads == 1 else math.inf)
        try:
            while self.run.seconds < pause if self.timed else lane.seconds_worked < until:
                if self.timed and (self._stopped or self.run.gap_reached):
                    break
                next(job)
        except StopIteration:
            self._stopped |= self.timed and lane is self.lanes[0]
            return False
        except BaseException:
            self._stopped = True
            raise
        return True
