"""The list of cases, with a summary of the highlighted one."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from rich.console import RenderableType
from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.content import Content
from textual.message import Message
from textual.screen import Screen
from textual.widgets import OptionList, Static
from textual.widgets.option_list import Option

import tplan
from tplan.errors import CaseError
from tplan.files.bundled import bundled_cases
from tplan.render.text import plain
from tplan.tui.background import in_background
from tplan.tui.browser.finding import Found, find_cases
from tplan.tui.dialogs.choice import Choice
from tplan.tui.dialogs.questions import Tell
from tplan.tui.editor import edit_case
from tplan.tui.keys import asking, key
from tplan.tui.look import Look
from tplan.tui.watching import WATCH_SECONDS, Watch, files_at_fault
from tplan.tui.widgets.faults import fault_sections
from tplan.tui.widgets.key_bar import KeyBar
from tplan.tui.widgets.report_view import ReportView


class Browser(Screen[None]):
    BINDINGS = [
        key("enter", "open", "Open", "Open the highlighted case or study", show=True, priority=True),
        key("e", "edit", "Edit", "Edit the case in $EDITOR", show=True),
        asking("slash", "find", "Find", "Find a case by its name", show=True),
        key("tab", "app.focus_next", "Summary", "Go between the list and the summary", show=True),
        key("r", "look", "Refresh", "Look through the folder again", show=True),
        key("k", "list('cursor_up')", "Up", "Go up the list"),
        key("j", "list('cursor_down')", "Down", "Go down the list"),
    ]

    @dataclass
    class Opened(Message):
        found: Found

    def __init__(self, folder: Path, look: Look) -> None:
        super().__init__()
        self._folder, self._look = folder.absolute(), look
        self._list, self._summary = OptionList(), ReportView()
        self._rows: list[Found | None] = []  # None for a heading
        self._watch = Watch()

    def compose(self) -> ComposeResult:
        yield Static(Content.assemble((" tplan ", "bold"), f" {plain(self._folder)}"), classes="title")
        yield Horizontal(self._list, self._summary)
        yield KeyBar()

    def on_mount(self) -> None:
        self._list.border_title, self._summary.border_title = "Cases", "Summary"
        self._list.add_option(Option("Looking…", disabled=True))
        self.set_interval(WATCH_SECONDS, self._look_at_disk)

    def on_screen_resume(self) -> None:
        self.action_look()

    @property
    def highlighted(self) -> Found | None:
        return None if self._list.highlighted is None or not self._rows else self._rows[self._list.highlighted]

    @work(exclusive=True, group="look")
    async def action_look(self, wanted: Path | None = None) -> None:
        found, complete = await in_background(find_cases, self._folder)
        wanted = wanted or (self.highlighted.path if self.highlighted else None)
        groups = {
            "In this folder" if complete else "The nearest in this folder": [one for one in found if not one.is_study],
            "Studies": [one for one in found if one.is_study],
            "Bundled": [Found(name, path) for name, path in bundled_cases().items()],
        }
        self._rows, options = [], []
        for title, members in groups.items():
            if members:
                self._rows += [None, *members]
                options.append(Option(Content.styled(title, "bold $primary"), disabled=True))
                options += [Option(Content(f" {plain(one.name)}")) for one in members]
        self._list.set_options(options)
        self._list.highlighted = next((n for n, one in enumerate(self._rows) if one and one.path == wanted), 1)

    def on_option_list_option_highlighted(self) -> None:
        if found := self.highlighted:
            self._watch = Watch([found.path])
            self._summary.show(partial(_summary, found, self._watch, self._look))
            self._summary.scroll_home(animate=False)
        self.refresh_bindings()

    def _look_at_disk(self) -> None:
        if self.is_active and self._watch.has_changed:
            self.on_option_list_option_highlighted()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "edit" or (self.highlighted is not None and not self.highlighted.is_study)

    async def action_list(self, action: str) -> None:
        await self._list.run_action(action)

    def on_option_list_option_selected(self) -> None:
        self.action_open()

    def action_open(self) -> None:
        if (found := self.highlighted) and self.is_active:
            self.post_message(self.Opened(found))

    @work
    async def action_find(self) -> None:
        rows = [(number, one.name) for number, one in enumerate(self._rows) if one]
        chosen = await self.app.push_screen_wait(Choice("Find a case", [(name, "") for _, name in rows]))
        if chosen is not None:
            self._list.highlighted = rows[chosen][0]

    @work
    async def action_edit(self) -> None:
        if found := self.highlighted:
            try:
                self.action_look(await edit_case(self.app, found.path, None))
            except CaseError as error:
                self.app.push_screen(Tell("That cannot be done", error))


def _summary(found: Found, watch: Watch, look: Look) -> list[RenderableType]:
    from tplan.tui.browser.preview import Preview

    if found.is_study:
        from tplan.render.studies.answer import study_report
        from tplan.study.folder import load_study

        return study_report(load_study(found.path))
    try:
        case = tplan.load(found.path)
    except CaseError as error:
        watch.add(files_at_fault(error, found.path))
        return fault_sections(error)
    watch.add(case.source.files)
    return [Preview(case, look), *(Text(f"Notice: {plain(notice)}", "yellow") for notice in case.notices)]
