"""The screen of an open case: its keys, and which of them apply."""

from collections.abc import Awaitable, Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from textual.app import ComposeResult
from textual.content import Content
from textual.screen import Screen
from textual.widgets import Static

from tplan.errors import TplanError
from tplan.render.case_map import has_map
from tplan.render.text import plain
from tplan.tui.case import bars, file_actions, what_if
from tplan.tui.case.controller import Controller
from tplan.tui.case.keys import KEYS, LEADING, applies
from tplan.tui.case.state import Request, State
from tplan.tui.case.tabs import TABS, CaseTabs
from tplan.tui.dialogs.solve_form import SolveForm
from tplan.tui.editor import edit_case
from tplan.tui.look import Look
from tplan.tui.map.layers import LAYERS
from tplan.tui.paths import short_path
from tplan.tui.recovery import kept_plan
from tplan.tui.watching import WATCH_SECONDS, Watch
from tplan.tui.widgets.key_bar import KeyBar
from tplan.tui.widgets.report_view import ReportView


class CaseScreen(Screen[None]):
    AUTO_FOCUS = ""
    BINDINGS = [key for keys in KEYS.values() for key in keys]

    def __init__(self, request: Request, look: Look, plan_file: Path | None = None) -> None:
        super().__init__()
        self.controller = Controller(self, request, self._draw)
        self.tabs = CaseTabs(look)
        self._plan_file = plan_file
        self._heading, self._status = Static(classes="title"), Static(id="status")

    def compose(self) -> ComposeResult:
        yield from (self._heading, self.tabs, self._status, KeyBar(LEADING))

    def on_mount(self) -> None:
        self._draw_bars()
        self.call_after_refresh(self._begin, self._load)
        self.set_interval(WATCH_SECONDS, self._look_at_disk)

    def _begin(self, flow: Callable[..., Awaitable[Any]], *arguments: Any) -> None:
        """Run something that asks or waits. What it refuses is a message."""

        async def run() -> None:
            try:
                await flow(*arguments)
            except TplanError as error:
                self.controller.tell("That cannot be done", error)
            finally:
                self.controller.end_flow()

        self.controller.flows += 1
        self.run_worker(run)  # type: ignore[arg-type]

    async def _load(self) -> None:
        await self.controller.load()
        if self._plan_file is not None and self.controller.faults is None:
            path, self._plan_file = self._plan_file, None
            await file_actions.open_plan(self.controller, path)

    def _look_at_disk(self) -> None:
        controller = self.controller
        if self.is_active and not (controller.flows or controller.is_solving) and controller.watch.has_changed:
            self._begin(self._load)

    def _draw(self) -> None:
        controller, before = self.controller, self.tabs.state
        self.tabs.show(controller.state, controller.faults)
        if controller.state and controller.state.reasons and not (before and before.reasons):
            self.tabs.step_reason(0)
        if controller.solve is not None:
            self.tabs.follow(controller.solve)
        self._draw_bars()
        self.refresh_bindings()

    def _draw_bars(self) -> None:
        controller, state = self.controller, self.controller.state
        name = Content.styled(f" {plain(short_path(controller.request.path))}", "bold")
        self._heading.update(bars.heading(state, self.tabs.stage, self.size.width) if state else name, layout=False)
        if controller.busy_with or state is None or controller.faults:
            doing, since = controller.busy_with, controller.busy_since
            status = bars.busy_status(doing, since) if doing else Content(" It is read again when it is saved.")
        elif controller.solve is not None and controller.is_solving:
            status = bars.solving_status(controller.solve, self.size.width)
        else:
            can_reopen = state.plan is None and kept_plan(controller.request.path) is not None
            status = bars.resting_status(state, can_reopen, self.size.width)
        self._status.update(status, layout=False)
        self._status.set_class(controller.is_solving, "-solving")

    def on_resize(self) -> None:
        self._draw_bars()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return applies(self.controller, action, parameters)

    def keyless_actions(self) -> Iterator[tuple[str, Callable[[], object]]]:
        if self.controller.state is not None and has_map(self.controller.state.case):
            for name in self.tabs.pane.available_layers():
                yield f"Show the layer: {LAYERS[name].title}", partial(self._show_layer, name)

    def _show_layer(self, name: str) -> None:
        self.tabs.set_tab("map")
        self.tabs.pane.set_layer(name)

    def action_tab(self, tab: str) -> None:
        self.tabs.set_tab(tab)

    def action_next_tab(self, by: int) -> None:
        names = list(TABS)
        self.tabs.set_tab(names[(names.index(self.tabs.tab) + by) % len(names)])

    def action_stage(self, by: int) -> None:
        self.tabs.set_stage((self.tabs.stage + by) % self.controller.current.case.stages)
        self._heading.update(bars.heading(self.controller.current, self.tabs.stage, self.size.width), layout=False)

    def action_reason(self) -> None:
        self.tabs.step_reason(1)
        self._draw_bars()

    def on_report_view_chosen(self, event: ReportView.Chosen) -> None:
        state = self.controller.current
        case = state.plan.case if state.plan else state.case
        if event.exchange >= len(case.exchanges):  # the table has yet to catch up with an edit
            return
        exchange = case.exchanges[event.exchange]
        if state.plan:
            site = state.plan.design.sites[event.exchange]
            self.tabs.stage = max(self.tabs.stage, int(state.plan.design.opens[event.exchange]))
        else:
            site = exchange.area[len(exchange.area) // 2] if exchange.at is None else exchange.at
        self.tabs.set_tab("map")
        if isinstance(points := self.tabs.in_sight, ReportView):
            points.point_at(event.exchange)
        else:
            self.tabs.pane.map.go_to(int(site))
        self._draw_bars()

    def action_solve(self) -> None:
        self.controller.solve_when_ready()

    def action_stop(self) -> None:
        if self.controller.solve is not None:
            self.controller.solve.cancel.set()

    def action_options(self) -> None:
        async def ask() -> None:
            form = SolveForm(self.controller.options, self.controller.current.case.roll_out_keys)
            if options := await self.app.push_screen_wait(form):
                self.controller.options = options
                self.controller.start_solve()

        self._begin(ask)

    def action_what_if(self, kind: str) -> None:
        self._begin(getattr(what_if, kind), self.controller, self._pointing(self.controller.current))

    def _pointing(self, state: State) -> what_if.Pointing:
        view, pane = self.tabs.in_sight, self.tabs.pane
        if self.tabs.page == "map" and (scene := pane.map.scene):
            standing = [scene.case.exchanges[number].name for number in scene.standing_at(pane.map.place)]
            serving = None if pane.serving is None else scene.case.exchanges[pane.serving].name
            return what_if.Pointing(pane.map.place, standing[0] if len(standing) == 1 else None, serving)
        exchanges = (state.plan.case if state.plan else state.case).exchanges
        if isinstance(view, ReportView) and view.exchange is not None and view.exchange < len(exchanges):
            return what_if.Pointing(exchange=exchanges[view.exchange].name)
        return what_if.Pointing()

    def action_scenario(self) -> None:
        self._begin(what_if.choose_scenario, self.controller)

    def action_undo(self) -> None:
        self._begin(self.controller.undo)

    def action_redo(self) -> None:
        self.controller.redo()

    def action_save(self, what: str) -> None:
        self._begin(getattr(file_actions, f"save_{what}"), self.controller)

    def action_open_plan(self) -> None:
        self._begin(file_actions.open_plan, self.controller)

    def action_reopen(self) -> None:
        self._begin(file_actions.open_plan, self.controller, kept_plan(self.controller.request.path))

    def action_compare(self, with_saved: bool) -> None:
        self._begin(file_actions.compare, self.controller, with_saved)

    def action_edit(self) -> None:
        async def edit() -> None:
            controller = self.controller
            path = await edit_case(self.app, controller.request.path, controller.faults)
            if path is not None and path != controller.request.path:
                controller.request, controller.watch = replace(controller.request, path=path), Watch([path])
            elif not controller.watch.has_changed:
                return
            await self._load()

        self._begin(edit)

    @property
    def at_stake(self) -> str:
        """What leaving would lose."""
        edited = self.controller.state is not None and self.controller.state.edits
        solving = ["A solve is running."] if self.controller.is_solving else []
        return " ".join([*solving, *(["The what-if edits are not saved; S saves them as a case."] if edited else [])])
