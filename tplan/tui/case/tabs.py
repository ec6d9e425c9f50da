"""The tabs of an open case. Only the one in sight is kept up to date."""

from functools import partial

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Container, VerticalScroll
from textual.widget import Widget
from textual.widgets import ContentSwitcher, Static, Tab, Tabs

from tplan.errors import CaseError
from tplan.render.case_map import has_map
from tplan.render.classic.printout import printout
from tplan.render.text import plain, plain_lines
from tplan.tui.case.pages import BY_STAGE, NO_PLAN, PAGES
from tplan.tui.case.progress_view import ProgressView
from tplan.tui.case.solving import Solve
from tplan.tui.case.state import State
from tplan.tui.look import Look
from tplan.tui.map.pane import MapPane
from tplan.tui.widgets.faults import fault_sections
from tplan.tui.widgets.pager import Pager
from tplan.tui.widgets.report_view import ReportView

TABS = {
    "map": ("Map", "Show the map"),
    "schedule": ("Schedule", "Show the build schedule"),
    "loads": ("Loads", "Show loads against limits"),
    "trunks": ("Trunks", "Show traffic and trunks"),
    "costs": ("Costs", "Show costs by part and stage"),
    "printout": ("Printout", "Show the classic printout"),
    "log": ("Log", "Show the solve's log and chart"),
    "what-if": ("What if", "Show the edits, and the change from the previous plan"),
    "case": ("Case", "Show the case's summary and notices"),
}


class CaseTabs(Container):
    def __init__(self, look: Look) -> None:
        super().__init__()
        self.pane = MapPane(look, ProgressView("drawer", whole=False), id="map")
        self.tab = "map"
        self.state: State | None = None
        self.stage = 0
        self.reason = 0  # the one in sight, of those for there being no plan
        self._faults: CaseError | None = None
        self._drawn: dict[str, object] = {}
        self._switcher = ContentSwitcher(initial="waiting")
        self._labels = Tabs(*(Tab(f"{n} {TABS[tab][0]}", id=f"tab-{tab}") for n, tab in enumerate(TABS, 1)))
        self._labels.can_focus = False

    def compose(self) -> ComposeResult:
        yield self._labels
        with self._switcher:
            yield Static("Reading the case…", id="waiting")
            yield self.pane
            yield Pager(id="printout")
            yield ProgressView("log", whole=True)
            yield from (ReportView(id=page) for page in (*PAGES, "faults"))
        yield VerticalScroll(Static(), id="reasons", can_focus=False)

    @property
    def page(self) -> str:
        """The id of what is in sight."""
        if self._faults is not None or self.state is None:
            return "waiting" if self._faults is None else "faults"
        return "points" if self.tab == "map" and not has_map(self.state.case) else self.tab

    @property
    def in_sight(self) -> Widget:
        return self._switcher.get_child_by_id(self.page)

    def show(self, state: State | None, faults: CaseError | None) -> None:
        if state is not None:
            self.stage = min(self.stage, state.case.stages - 1)
            self.reason = self.reason if self.state and self.state.reasons == state.reasons else 0
        self.state, self._faults = state, faults
        self._draw()
        self._draw_reason()

    def follow(self, solve: Solve) -> None:
        if not self.has_class("-solved"):
            self.add_class("-solved")
            self.call_after_refresh(self.pane.share_side)
        for view in self.query(ProgressView):
            view.follow(solve)

    def set_tab(self, tab: str) -> None:
        self.tab, self._labels.active = tab, f"tab-{tab}"
        self._draw()

    def on_tabs_tab_activated(self) -> None:
        if (tab := self._labels.active.removeprefix("tab-")) != self.tab:
            self.set_tab(tab)

    def set_stage(self, stage: int) -> None:
        self.stage = stage
        self._draw()

    def step_reason(self, by: int) -> None:
        """Bring a reason into sight, with its stage and its cells."""
        assert self.state is not None
        self.reason = (self.reason + by) % len(self.state.reasons)
        reason = self.state.reasons[self.reason]
        self.set_stage(self.stage if reason.stage is None else reason.stage)
        if reason.places and self.pane.map.scene is not None:
            self.pane.map.go_to(int(reason.places[0]))
        self._draw_reason()

    def _draw_reason(self) -> None:
        reasons, box = self.state.reasons if self.state and not self._faults else (), self.query_one("#reasons")
        box.display = bool(reasons)
        if reasons:
            box.border_title = f"Why there is no plan: {self.reason + 1} of {len(reasons)}"
            lines = [
                Text(f"{number + 1}. {plain_lines(reasons[number])}", "bold" if number == self.reason else "")
                for number in (*range(self.reason, len(reasons)), *range(self.reason))
            ]
            box.query_one(Static).update(Text("\n").join(lines))

    def _draw(self) -> None:
        page, view, state = self.page, self.in_sight, self.state
        if self._switcher.current != page:
            self._switcher.current = page
            inside = view.walk_children(Widget, with_self=True)
            self.screen.set_focus(next((one for one in inside if one.can_focus), None))
        if page == "faults":
            if self._faults and isinstance(view, ReportView) and self._is_new(page, self._faults):
                view.show(partial(fault_sections, self._faults))
        elif state is None:
            return
        elif page == "map":
            pending = state.edits[state.solved_edits :]
            proposed = {edit.place: plain(edit.description) for edit in pending if edit.place is not None}
            self.pane.show(state.case, state.plan, state.reasons, proposed)
            self.pane.set_stage(self.stage)
        elif isinstance(view, Pager) and self._is_new(page, [state.plan]):
            view.show(partial(printout, state.plan) if state.plan else lambda: [NO_PLAN])
        elif isinstance(view, ReportView) and self._is_new(page, (state, self.stage if page in BY_STAGE else 0)):
            view.show(partial(PAGES[page], state, self.stage))

    def _is_new(self, page: str, subject: object) -> bool:
        is_new, self._drawn[page] = self._drawn.get(page) != subject, subject
        return is_new
