"""A method's view of the solve it is part of: the clock, the log, and the best plan and bound so far."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from tplan.engine.options import MOST_DEFAULT_THREADS, Options, usable_cores
from tplan.engine.progress import ERROR, WARNING, Progress
from tplan.errors import InvalidPlan
from tplan.model import Case, Design, evaluate
from tplan.model.plan import BindingLimit, Plan, contradicts, relative_gap

LEAST_SAVING = 1e-12  # of the cost; a plan that saves less differs only by rounding
GAP_ROUNDING = 1e-9
ACTIVITY_SECONDS = 0.25
REJECTED = "plan rejected: "


class ProvedInfeasible(Exception):
    """A step has proved that the case has no plan. The pipeline then finds out why."""

    def __init__(self, least_spending: tuple[int, float] | None = None) -> None:
        super().__init__()
        self.least_spending = least_spending  # a stage, and more than the budgets up to it, if that is the proof


@dataclass(frozen=True)
class Clock:
    """Stops or restarts the time limit, with the seconds used so far."""

    running: bool
    seconds: float


@dataclass(frozen=True)
class Finishing:
    seconds: float


@dataclass(frozen=True)
class Estimates:
    """Of what easing some limits would save. They replace earlier ones, and a plan's own come before them."""

    limits: tuple[BindingLimit, ...]


@dataclass(frozen=True)
class Activity:
    """The work in hand, and the share done of a solve that counts its work."""

    message: str
    share_done: float | None


Event = Progress | Clock | Finishing | Estimates | Activity


class Run:
    """Safe to use from several threads. `start` is a design to begin from, which need not be valid."""

    def __init__(
        self,
        case: Case,
        options: Options | None = None,
        send: Callable[[Event], None] = lambda event: None,
        start: Design | None = None,
        seconds_used: float = 0.0,
    ) -> None:
        self.case, self.options, self.start = case, options or Options(), start
        self.threads = self.options.threads or min(usable_cores(), MOST_DEFAULT_THREADS)
        self.best: Plan | None = None
        self.has_overspent = False  # whether some design has kept to every rule but the budget
        self._bounds: dict[str, float | None] = {}  # by the method that proved each; None once it is withdrawn
        self.stopping = threading.Event()  # set when the user wants the best plan now
        self.estimates: tuple[BindingLimit, ...] = ()
        self._activities: dict[int, str] = {}
        self._share_done: float | None = None
        self._send, self._told_at = send, -math.inf
        self._began = time.monotonic() - seconds_used
        self._stopped_at: float | None = None
        self._lock = threading.RLock()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began if self._stopped_at is None else self._stopped_at

    @property
    def remaining(self) -> float:
        """Seconds left; infinite with no time limit, when nothing may depend on the clock."""
        if self.stopping.is_set():
            return 0.0
        return math.inf if self.options.time_limit is None else self.options.time_limit - self.seconds

    @property
    def cost(self) -> float:
        return math.inf if self.best is None else self.best.cost.total

    @property
    def lower_bound(self) -> float | None:
        with self._lock:
            proved = [bound for bound in self._bounds.values() if bound is not None]
            # What is left above the cost is rounding: `_withdraw_contradicted` has seen to anything more.
            return min(max(proved), self.cost) if proved else None

    @property
    def gap_reached(self) -> bool:
        if self.best is None or (bound := self.lower_bound) is None:
            return False
        return relative_gap(self.cost, bound) <= self.options.gap + GAP_ROUNDING

    def log(self, step: str, message: str, iteration: int = 0, plan: Plan | None = None) -> None:
        with self._lock:
            cost, bound = None if self.best is None else self.cost, self.lower_bound
            self._send(Progress(self.seconds, step, iteration, message, cost, bound, plan and plan.with_bound(bound)))

    @contextmanager
    def logging_warnings(self) -> Iterator[None]:
        """Put in the log what code with no run at hand has to report, such as the failure of an outside solver."""

        def forward(record: logging.LogRecord) -> bool:
            self.log(WARNING, record.getMessage())
            return False

        handler, logger = logging.Handler(logging.WARNING), logging.getLogger("tplan")
        handler.addFilter(forward)
        logger.addHandler(handler)
        try:
            yield
        finally:
            logger.removeHandler(handler)

    def submit(self, design: Design, step: str, iteration: int = 0) -> Plan | None:
        """Check and cost a design, and publish it if it is the cheapest yet. None if it breaks a rule."""
        try:
            plan = evaluate(self.case, design)
        except InvalidPlan as error:
            self.log(step, rejection(error), iteration)
            return None
        self.consider(plan, step, iteration)
        return plan

    def consider(self, plan: Plan, step: str, iteration: int = 0) -> None:
        """Publish a plan if it is the cheapest yet."""
        with self._lock:
            if plan.cost.total < self.cost * (1 - LEAST_SAVING):
                self._withdraw_contradicted(plan.cost.total)
                self.best = plan
                self.log(step, f"better plan, {len(plan.design.built)} built", iteration, plan)

    def estimate(self, limits: tuple[BindingLimit, ...]) -> None:
        with self._lock:
            self.estimates += limits
            self._send(Estimates(limits))

    def working(self, part: int, message: str, share_done: float | None = None, is_routine: bool = False) -> None:
        """Say what one of several workers is doing. Routine news is passed on only now and then."""
        self._activities[part], self._share_done = message, share_done or self._share_done
        if (now := time.monotonic()) > self._told_at + ACTIVITY_SECONDS or not is_routine:
            with self._lock:
                self._told_at, said = now, (words for _, words in sorted(self._activities.copy().items()) if words)
                self._send(Activity("; ".join(said), self._share_done))

    def prove(self, lower_bound: float, method: str, step: str = "bound", iteration: int = 0) -> None:
        """Record a bound that holds for every plan of the whole case."""
        with self._lock:
            before, own = self.lower_bound, self._bounds.get(method, 0.0)
            if own is not None and math.isfinite(lower_bound):
                self._bounds[method] = max(own, float(lower_bound))
                self._withdraw_contradicted(self.cost)
                if (bound := self.lower_bound) is not None and (before is None or bound > before):
                    self.log(step, f"lower bound {bound:,.2f}", iteration)

    def _withdraw_contradicted(self, cost: float) -> None:
        """A method that has been wrong once is not believed again in this solve."""
        wrong = {name: bound for name, bound in self._bounds.items() if bound and contradicts(bound, cost)}
        self._bounds |= dict.fromkeys(wrong)
        for method, bound in wrong.items():
            self.log(ERROR, withdrawal(f"The {method} bound", bound, cost))

    def finishes_in(self, seconds: float) -> None:
        """Say how long it would take, if stopped, to make a plan of the work in hand."""
        self._send(Finishing(seconds))

    def set_clock(self, running: bool) -> None:
        """Stop the clock for one-off work that the time limit does not count, or start it again."""
        with self._lock:
            used = self.seconds
            self._began, self._stopped_at = time.monotonic() - used, None if running else used
            self._send(Clock(running, used))


def rejection(error: InvalidPlan) -> str:
    return f"{REJECTED}{error.faults[0]}" + (" (and other faults)" if error.faults[1:] else "")


def withdrawal(name: str, bound: float, cost: float) -> str:
    return f"{name} of {bound:,.2f} is above a plan's cost of {cost:,.2f}, so it is withdrawn. This is a bug in tplan."
