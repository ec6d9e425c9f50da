"""The state of an open case, and the ways in which it changes: loading, solving and undoing."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from textual.screen import Screen
from textual.timer import Timer

from tplan.engine.options import Options
from tplan.errors import CaseError, Infeasible, NoPlanFound, Reason, TplanError
from tplan.model import Plan
from tplan.render.limit_sheet import easings
from tplan.render.text import plain
from tplan.tui.background import in_background
from tplan.tui.case.solving import Solve
from tplan.tui.case.state import History, Request, State
from tplan.tui.dialogs.questions import Tell
from tplan.tui.dialogs.solve_form import thesis_refusal
from tplan.tui.watching import Watch, files_at_fault
from tplan.wording import listing

Result = TypeVar("Result")
LOOKS_A_SECOND = 5  # at a running solve


class Controller:
    """`changed` is called after every change, for the screen to draw it."""

    def __init__(self, screen: Screen[Any], request: Request, changed: Callable[[], None]) -> None:
        self.screen, self.request, self._changed = screen, request, changed
        self.state: State | None = None
        self.faults: CaseError | None = None
        self.history = History()
        self.options = Options()
        self.solve: Solve | None = None  # the latest
        self.is_solving = False
        self.flows = 0  # things under way that ask or wait
        self._solve_is_due = False
        self.busy_with: str | None = None
        self.busy_since = 0.0
        self.saved_plan: Plan | None = None
        self.watch = Watch([request.path])
        self._looking: Timer | None = None

    @property
    def current(self) -> State:
        assert self.state is not None
        return self.state

    @property
    def is_ready(self) -> bool:
        """The state may be changed."""
        return self.state is not None and not (self.faults or self.is_solving or self.busy_with or self.flows)

    def take(self, state: State, undoable: bool = True) -> None:
        if undoable and self.state is not None:
            self.history.record(self.state)
        self.state = state
        self._changed()

    async def work(self, doing: str, job: Callable[..., Result], *arguments: Any) -> Result:
        """Slow work, during which nothing else changes the state."""
        self.busy_with, self.busy_since = doing, time.monotonic()
        counting = self.screen.set_interval(1, self._changed)
        self._changed()
        try:
            return await in_background(job, *arguments)
        finally:
            counting.stop()
            self.busy_with = None
            if self.screen.is_attached:
                self._changed()

    async def ask(self, question: Screen[Result]) -> Result:
        return await self.screen.app.push_screen_wait(question)

    def tell(self, title: str, message: object) -> None:
        self.screen.app.push_screen(Tell(title, message))

    async def load(self) -> None:
        """Read the case from disk, keeping what can be kept of the plan and the edits."""
        before = self.state
        self.watch.reset()
        try:
            state = await self.work("Reading the case", self._read)
        except CaseError as error:
            self.faults = error
            self.watch.add(files_at_fault(error, self.request.path))
            self._changed()
            return
        self.watch.narrow(state.case.source.files)
        self.faults, self.history = None, History()
        self.take(state, undoable=False)
        if before is not None:
            self.screen.notify(f"The case changed on disk, and was read again. {what_survived(before, state)}".strip())
        elif state.case.notices:
            self.screen.notify(f"{state.case.notices[0]} (Tab 9 has every notice.)", severity="warning")

    def _read(self) -> State:
        if self.state is None:
            return State(case := self.request.load(), case)
        source = self.state.base.source
        try:
            case = Request(self.request.path, source.scenario, source.overrides).load()
            return self.state.rebased(case, self.state.edits)
        except CaseError:
            if not self.state.edits and self.request.gives(self.state.base):
                raise
            # The file may be sound, and only what was chosen here no longer fit it.
            return self.state.rebased(self.request.load(), ())

    async def undo(self) -> None:
        state, history = self.current, self.history
        if history.past:
            earlier = history.past.pop()
        else:  # reading the case again has left edits, but no history
            earlier = await self.work("Undoing", state.rebased, state.base, state.edits[:-1])
        history.undone.append(state)
        self.take(earlier, undoable=False)

    def redo(self) -> None:
        self.history.past.append(self.current)
        self.take(self.history.undone.pop(), undoable=False)

    def end_flow(self) -> None:
        self.flows -= 1
        if self.screen.is_attached:
            self._changed()
            if self._solve_is_due:
                self.solve_when_ready()

    def solve_when_ready(self) -> None:
        """A key pressed while the case is still being read is not lost."""
        self._solve_is_due = bool(self.flows)
        if self.is_ready:
            self.start_solve()

    def start_solve(self) -> None:
        # The method may have been chosen before a scenario or an edit brought the key.
        if self.options.method == "thesis" and (keys := self.current.case.roll_out_keys):
            self.options = replace(self.options, method="auto")
            self.screen.notify(f"{thesis_refusal(keys)} The method is now auto.", severity="warning")
        self.solve, self.is_solving = Solve(self.current, self.options), True
        self._looking = self.screen.set_interval(1 / LOOKS_A_SECOND, self._look)
        self._changed()

    def _look(self) -> None:
        solve = self.solve
        assert solve is not None and self._looking is not None
        self.is_solving = solve.is_running
        if solve.plan is not None and solve.plan is not self.current.plan:
            # Undoing a what-if goes back to before its edit; undoing a second solve, to the first.
            replaces_a_plan = self.state is solve.before and solve.before.plan and not solve.before.is_stale
            self.take(solve.before.with_plan(solve.plan), undoable=bool(replaces_a_plan))
        if not self.is_solving:
            self._looking.stop()
            self._conclude(solve)
        self._changed()

    def _conclude(self, solve: Solve) -> None:
        error = solve.error
        if isinstance(error, Infeasible):
            self.state = replace(self.current, reasons=(*error.reasons, *[Reason(error.hint)] * bool(error.hint)))
        elif isinstance(error, NoPlanFound) and solve.cancel.is_set():
            self.screen.notify("Stopped before any plan was found.")
        elif error is not None:
            cause = error if isinstance(error, TplanError) else f"{type(error).__name__}: {error}"
            self.tell("The solve ended early" if solve.plan else "No plan", cause)
        elif solve.cancel.is_set():
            self.screen.notify("Stopped. This is the best plan so far.")
        elif solve.plan is not None and (held_back := [row.limit for row in easings(solve.plan)]):
            self.screen.notify(f"Held back by the {plain(listing(held_back, 2))}. Tab 2 says what more would save.")

    def close(self) -> Plan | None:
        """End any solve. Returns the plan, if it has not been saved."""
        plan = self.state.plan if self.state else None
        if self.solve is not None and self.is_solving:
            self.solve.stop()
            plan = self.solve.plan or plan
        is_saved = plan is not None and self.saved_plan is not None and plan.design is self.saved_plan.design
        return None if is_saved else plan


def what_survived(before: State, after: State) -> str:
    notes = ["The what-if edits no longer fit, and were dropped."] if len(after.edits) < len(before.edits) else []
    if before.plan is not None and after.plan is None:
        notes.append("The plan no longer fits: press s to solve.")
    elif before.plan is not None and after.previous is before.plan:
        notes.append("The plan still fits, and is costed afresh; s may find a better one.")
    return " ".join(notes)
