"""A solve under way. Its thread only takes notes; the screen looks at them when it is ready to draw."""

import threading
import time

import tplan
from tplan.engine.options import Options
from tplan.engine.progress import COMPILE, CRASH, ERROR, WORKING, Progress
from tplan.errors import TplanError
from tplan.model import Design, Plan
from tplan.render.figures import money
from tplan.render.text import plain
from tplan.tui.case.edits import starting_design
from tplan.tui.case.state import State


class Solve:
    def __init__(self, state: State, options: Options) -> None:
        self.before, self.options = state, options
        self.began = time.monotonic()
        self.log: list[str] = []
        self.messages: list[str] = []  # the log without its times and steps, for a narrow panel
        self.costs: list[tuple[float, float]] = []
        self.bounds: list[tuple[float, float]] = []
        self.compiles = False
        self.latest: Progress | None = None
        self.share_done: float | None = None
        self.doing = ""  # the latest word of the work in progress
        self._hears_of_work = False
        self.plan: Plan | None = None
        self.error: Exception | None = None
        self.cancel = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    @property
    def seconds(self) -> float:
        """By the solver's clock, when last heard from."""
        return max(self.latest.seconds if self.latest else 0.0, (self.plan.seconds or 0.0) if self.plan else 0.0)

    def stop(self) -> None:
        """Returns once the solver's process has gone."""
        self.cancel.set()
        self._thread.join()

    def _run(self) -> None:
        case, options = self.before.case, self.options
        try:
            choices = options.method, options.time_limit, options.gap, options.seed
            self.plan = tplan.solve(case, *choices, on_progress=self._note, cancel=self.cancel, start=self._start())
        except Exception as error:  # whatever it is, the planner's work must outlive it
            self.error = error

    def _start(self) -> Design | None:
        state = self.before
        return starting_design(state.plan, state.case, state.edits) if state.plan and state.is_stale else None

    def _note(self, event: Progress) -> None:
        if event.share_done is not None:
            self.share_done = min(max(event.share_done, 0.0), 1.0)
        self._hears_of_work |= event.step == WORKING
        if event.step == WORKING or not self._hears_of_work:
            self.doing = plain(event.message)
        self.plan, self.latest = event.plan or self.plan, event
        if event.step != WORKING:
            self._record(event)

    def _record(self, event: Progress) -> None:
        for series, value in ((self.costs, event.cost), (self.bounds, event.lower_bound)):
            if value is not None and (not series or series[-1][1] != value):
                series.append((event.seconds, value))
        cost = f": {money(event.plan.cost.total)}" if event.plan else ""
        step = f"{event.step} {event.iteration or ''}"
        self.log.append(plain(f"{event.seconds:5.1f}s {step:<9} {event.message}{cost}"))
        self.messages.append(plain(event.message + cost))
        self.compiles |= event.step == COMPILE
        if event.step in (CRASH, ERROR):
            self.error = TplanError(event.message)
