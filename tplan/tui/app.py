"""The application: which screen is up, and how it ends."""

import asyncio
import gc
import os
import shlex
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from textual import work
from textual.filter import LineFilter
from textual.screen import ModalScreen
from textual.widgets import Input

from tplan.errors import CaseError
from tplan.files.bundled import CASE_FILE, find_case
from tplan.files.text import read_text
from tplan.render.text import plain, plain_lines
from tplan.signals import signals_to
from tplan.tui.background import in_background
from tplan.tui.browser.finding import SUMMARY
from tplan.tui.browser.screen import Browser
from tplan.tui.dialogs.key_list import KeyList
from tplan.tui.dialogs.paths import AskPath
from tplan.tui.dialogs.questions import Tell, confirm
from tplan.tui.glyphs import Glyphs
from tplan.tui.keys import asking, key
from tplan.tui.look import NAMED_COLOURS, Look
from tplan.tui.palette import Actions
from tplan.tui.paths import short_path
from tplan.tui.recovery import keep_plan
from tplan.tui.terminal import forgiving_terminal
from tplan.tui.type_ahead import TypeAhead

if TYPE_CHECKING:
    from tplan.tui.case.screen import CaseScreen

INTERRUPTED, HUNG_UP = 130, 129
# Python's usual 5 ms, paid at every numpy call, would make keys lag while a large case is being read.
SWITCH_SECONDS = 0.0005
# A frame of the map is thousands of short-lived objects; at the usual 700, collecting takes longer than drawing.
COLLECT_EVERY = 30_000


class TplanApp(TypeAhead, inherit_bindings=False):
    TITLE = "tplan"
    CSS_PATH = "tplan.tcss"
    COMMANDS: ClassVar = {Actions}
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (110, "-wide"), (190, "-huge")]
    VERTICAL_BREAKPOINTS = [(0, "-short"), (40, "-tall")]
    BINDINGS = [
        asking("T", "open_printout", "Printout", "Open an old printout as text"),
        asking("F", "open_study", "Study", "Open the folder of a sweep"),
        asking("colon,ctrl+p", "command_palette", "Palette", "Open the command palette", show=True),
        key("question_mark", "list_keys", "Keys", "List the keys", show=True),
        asking("q", "leave", "Quit", "Quit", show=True),
        key("ctrl+c", "interrupt", "Quit", "Quit at once", priority=True),
    ]

    def __init__(
        self,
        target: str | os.PathLike[str] | None = None,
        look: Look | None = None,
        scenario: str | None = None,
        overrides: Mapping[str, Any] | None = None,
        plan: Path | None = None,
    ) -> None:
        self.look = look or Look.detect()
        self._glyphs = Glyphs(self.look)
        super().__init__(ansi_color=self.look.theme.ansi)
        self.register_theme(self.look.theme)
        self.theme, self.ansi_theme_dark, self.animation_level = self.look.theme.name, NAMED_COLOURS, "none"
        self._scenario, self._overrides, self._plan = scenario, overrides, plan
        path = Path(target or ".")
        is_folder = target is None or (path.is_dir() and not (path / CASE_FILE).exists())
        self._first = None if is_folder else find_case(target or ".")
        self._study = path if is_folder and target is not None and (path / SUMMARY).is_file() else None
        self._folder = path if is_folder and self._study is None else Path()
        if is_folder and plan is not None:
            find_case(path)  # to say what is wrong
        self.case_screen: CaseScreen | None = None

    def get_theme_variable_defaults(self) -> dict[str, str]:
        return {"frame": "#4e4e4e"}

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), self._glyphs]

    def notify(self, message: str, **options: Any) -> None:
        options["markup"] = False
        super().notify(plain_lines(message), **options)

    def on_mount(self) -> None:
        if self._first is not None:
            self._open_case(self._first, self._plan)
        else:
            self.push_screen(Browser(self._folder, self.look))
            if self._study is not None:
                self._open_study(self._study)
        if not self.is_headless:
            self.set_interval(1, self._mind_terminal)

    def _mind_terminal(self) -> None:
        # A job that its shell has disowned is sent no SIGHUP.
        if not os.isatty(0):
            self.exit(return_code=HUNG_UP)

    def on_browser_opened(self, event: Browser.Opened) -> None:
        if event.found.is_study:
            self._open_study(event.found.path)
        elif self.case_screen is None:
            self._open_case(event.found.path)

    def _open_case(self, path: Path, plan: Path | None = None) -> None:
        from tplan.tui.case.screen import CaseScreen
        from tplan.tui.case.state import Request

        # The command line's scenario and overrides are for the case that it named, if it named one.
        chosen = self._first is None or path.absolute() == self._first.absolute()
        request = Request(path.absolute(), *((self._scenario, self._overrides) if chosen else (None, None)))
        self.case_screen = CaseScreen(request, self.look, plan)
        self.push_screen(self.case_screen)

    def _open_study(self, folder: Path) -> None:
        from tplan.tui.studies.study import StudyScreen

        self.push_screen(StudyScreen(folder))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action == "interrupt" or not isinstance(self.screen, ModalScreen) or action.startswith("focus")

    @work
    async def action_open_study(self) -> None:
        if folder := await self.push_screen_wait(AskPath("Open the folder of a sweep", suffix=None)):
            self._open_study(folder)

    @work
    async def action_open_printout(self) -> None:
        from tplan.tui.printout_screen import PrintoutScreen

        if path := await self.push_screen_wait(AskPath("Open a printout")):
            try:
                self.push_screen(PrintoutScreen(path, await in_background(read_text, path)))
            except CaseError as error:
                self.push_screen(Tell("That cannot be done", error))

    def action_list_keys(self) -> None:
        from tplan.tui.key_topics import topics_for

        self.push_screen(KeyList(topics_for(self.screen)))

    def on_command_palette_opened(self) -> None:
        for entry in self.screen.query(Input):
            entry.cursor_blink = False

    async def _may_leave(self, question: str) -> bool:
        at_stake = self.case_screen.at_stake if self.case_screen else ""
        return not at_stake or await confirm(self, question, at_stake)

    @work
    async def action_browse(self) -> None:
        if (screen := self.case_screen) and await self._may_leave("Close this case?"):
            try:
                await screen.controller.work("Closing the case", self.close_case)
            except CaseError as error:
                self.notify(f"The plan could not be kept: {error}", severity="error")
            while screen in self.screen_stack:
                self.pop_screen()
            if not isinstance(self.screen, Browser):
                self.push_screen(Browser(self._folder, self.look))

    @work
    async def action_leave(self) -> None:
        if await self._may_leave("Quit?"):
            self.exit()

    def action_interrupt(self) -> None:
        self.exit(return_code=INTERRUPTED)

    def close_case(self) -> tuple[Path, Path] | None:
        """End any solve, and keep an unsaved plan. Returns the case's file and the plan's."""
        screen, self.case_screen = self.case_screen, None
        if screen is None or (plan := screen.controller.close()) is None:
            return None
        return screen.controller.request.path, keep_plan(plan, screen.controller.request.path)


def run_interface(target: str | None, ascii_only: bool = False, **request: Any) -> int:
    """Returns the exit code."""
    app = TplanApp(target, Look.detect(ascii_only), **request)
    loop, caught = asyncio.new_event_loop(), list[int]()

    def stop(number: int) -> None:
        caught.append(128 + number)
        loop.call_soon_threadsafe(app.exit)

    sys.setswitchinterval(SWITCH_SECONDS)
    gc.freeze()
    gc.set_threshold(COLLECT_EVERY)
    asyncio.set_event_loop(loop)
    # Signals stay caught to the end, so that a second one cannot cut short the keeping of the plan.
    with signals_to(stop), forgiving_terminal():
        try:
            app.run(loop=loop)
        finally:
            _say_where_kept(app)
    return caught[0] if caught else app.return_code or 0


def _say_where_kept(app: TplanApp) -> None:
    try:
        kept = app.close_case()
        words = kept and shlex.join(["tplan", short_path(kept[0]), "--plan", str(kept[1])])
        advice = "The plan was not saved, so it is kept. Open the case and press r, or run:"
        message = words and f"{advice}\n  {plain(words)}"
    except CaseError as error:
        message = f"The plan could not be kept: {plain(error)}"
    if message:
        with suppress(OSError):
            print(message, file=sys.stderr, flush=True)
