"""A method's view of the solve it is part of: the clock, the log, and the best plan so far."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from tplan.engine.options import Options, usable_cores
from tplan.engine.progress import Progress
from tplan.errors import InvalidPlan
from tplan.model.case import Case
from tplan.model.costing import Measure, evaluate
from tplan.model.design import Design
from tplan.model.plan import Plan, relative_gap

ROUNDING = 1e-12


@dataclass(frozen=True)
class Clock:
    """Stops or restarts the time limit, with the seconds used so far."""

    running: bool
    seconds: float


class Run:
    """Safe to use from several threads. `start` is a design to begin from, which need not be valid."""

    def __init__(
        self,
        case: Case,
        options: Options | None = None,
        send: Callable[[Progress | Clock], None] = lambda event: None,
        start: Design | None = None,
        seconds_used: float = 0.0,
    ) -> None:
        self.case, self.options, self.start = case, options or Options(), start
        self.threads = self.options.threads or usable_cores()
        self.best: Plan | None = None
        self.lower_bound: float | None = None
        self._send = send
        self._began = time.monotonic() - seconds_used
        self._stopped_at: float | None = None
        self._lock = threading.RLock()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began if self._stopped_at is None else self._stopped_at

    @property
    def remaining(self) -> float:
        """Seconds left; infinite with no time limit, when nothing may depend on the clock."""
        return math.inf if self.options.time_limit is None else self.options.time_limit - self.seconds

    @property
    def cost(self) -> float:
        return math.inf if self.best is None else self.best.cost.total

    @property
    def gap_reached(self) -> bool:
        if self.best is None or self.lower_bound is None:
            return False
        return relative_gap(self.cost, self.lower_bound) <= self.options.gap + 1e-9

    def log(self, step: str, message: str, iteration: int = 0, plan: Plan | None = None) -> None:
        with self._lock:
            cost = None if self.best is None else self.cost
            bound = None if self.lower_bound is None else min(self.lower_bound, self.cost)
            shown = plan and replace(plan, lower_bound=bound)
            self._send(Progress(self.seconds, step, iteration, message, cost, bound, shown))

    def offer(self, design: Design, step: str, iteration: int = 0, km_to: Measure | None = None) -> Plan | None:
        """Check and cost a design, and publish it if it is the cheapest yet. None if it breaks a rule."""
        try:
            plan = evaluate(self.case, design, km_to)
        except InvalidPlan:
            return None
        self.consider(plan, step, iteration)
        return plan

    def consider(self, plan: Plan, step: str, iteration: int = 0) -> None:
        """Publish a plan if it is the cheapest yet."""
        with self._lock:
            if plan.cost.total < self.cost * (1 - ROUNDING):
                self.best = plan
                self.log(step, f"better plan, {len(plan.design.built)} built", iteration, plan)

    def prove(self, lower_bound: float, step: str = "bound", iteration: int = 0) -> None:
        """Record a bound that holds for every plan of the whole case."""
        with self._lock:
            if self.lower_bound is None or lower_bound > self.lower_bound:
                self.lower_bound = max(0.0, float(lower_bound))
                self.log(step, f"lower bound {min(self.lower_bound, self.cost):,.2f}", iteration)

    def set_clock(self, running: bool) -> None:
        """Stop the clock for one-off work that the time limit does not count, or start it again."""
        with self._lock:
            used = self.seconds
            self._began, self._stopped_at = time.monotonic() - used, None if running else used
            self._send(Clock(running, used))
