"""Tables and text of any length. Only the visible lines are drawn, and a row about an exchange can be chosen."""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from rich.console import RenderableType
from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.geometry import Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from tplan.errors import TplanError
from tplan.render.text import plain_lines
from tplan.tui.background import Latest
from tplan.tui.keys import key
from tplan.tui.widgets.panel import LineByLine
from tplan.tui.widgets.report_lines import Line, lay_out

Build = Callable[[], Iterable[RenderableType]]
SIDEWAYS = 8


class ReportView(ScrollView, LineByLine, can_focus=True):
    COMPONENT_CLASSES: ClassVar[set[str]] = {"report-view--cursor"}
    BINDINGS = [
        key("up,k", "step(-1)", "Up", "Go up a row"),
        key("down,j", "step(1)", "Down", "Go down a row"),
        key("left,h", "sideways(-1)", "Left", "Scroll left"),
        key("right,l", "sideways(1)", "Right", "Scroll right"),
        key("pageup", "leap(-1)", "Up", "Go up a screen"),
        key("pagedown", "leap(1)", "Down", "Go down a screen"),
        key("home", "leap(-1000000)", "Top", "Go to the top"),
        key("end", "leap(1000000)", "End", "Go to the end"),
        key("enter", "choose", "Find", "Find the row's exchange on the map", show=True),
    ]

    @dataclass
    class Chosen(Message):
        exchange: int

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.lines = [Line([Segment("Working…", Style(dim=True))])]
        self._choices: list[int] = []  # the lines that can be chosen
        self._cursor = 0  # into those
        self._sought: int | None = None
        self._build: Build | None = None
        self._laid_for: tuple[Build, int] | None = None
        self._layout_job = Latest(self, self._take)

    @property
    def exchange(self) -> int | None:
        """That of the highlighted row."""
        return self.lines[self._choices[self._cursor]].exchange if self._choices else None

    def show(self, build: Build) -> None:
        """`build` is called in the background, once the view is in sight."""
        self._build = build
        self._lay_out()

    def point_at(self, exchange: int) -> None:
        """Highlight the next row about an exchange, now or once the lines are laid out."""
        self._sought = exchange
        if self._laid_for and self._laid_for[0] is self._build and not self._layout_job.is_busy:
            self._seek()

    def _seek(self) -> None:
        rows = [row for row, line in enumerate(self._choices) if self.lines[line].exchange == self._sought]
        if rows:
            self._cursor = next((row for row in rows if row > self._cursor), rows[0])
            self.scroll_to(y=self._choices[self._cursor] - self.size.height // 2, animate=False)
            self.refresh()
        self._sought = None

    def on_resize(self) -> None:
        self._lay_out()

    def on_show(self) -> None:
        self._lay_out()

    def _lay_out(self) -> None:
        width = self.size.width - 1  # leaving room for a scroll bar
        if self._build is not None and width > 0 and self._laid_for != (self._build, width):
            self._laid_for = self._build, width
            self._layout_job.request(partial(_built, self._build, width, self.app.native_ansi_color))

    def _take(self, laid: tuple[list[Line], int]) -> None:
        self.lines, width = laid
        self._choices = [number for number, line in enumerate(self.lines) if line.exchange is not None]
        self._cursor = max(0, min(self._cursor, len(self._choices) - 1))
        self.virtual_size = Size(width, len(self.lines))
        self._seek()
        self.refresh()
        self.refresh_bindings()

    def render_line(self, y: int) -> Strip:
        (left, top), width, style = self.scroll_offset, self.size.width, self.base_style
        number = top + y
        if number >= len(self.lines):
            return Strip.blank(width, style)
        if y == 0 and (header := self.lines[number].header) is not None:
            number = header
        segments = self.lines[number].segments
        if self._choices and number == self._choices[self._cursor]:
            style = self.get_component_rich_style("report-view--cursor")
            segments = [segment._replace(style=None) for segment in segments]
        return Strip(segments).apply_style(style).crop_extend(left, left + width, style)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "choose" or bool(self._choices)

    def action_step(self, by: int) -> None:
        """To the next row if that is at hand; else the view scrolls, so that text between tables is not skipped."""
        top, height, wanted = self.scroll_offset.y, self.scrollable_content_region.height, self._cursor + by
        if not (0 <= wanted < len(self._choices) and top <= self._choices[wanted] <= top + height):
            self.scroll_to(y=top + by, animate=False)
            if self._choices and not top + by < self._choices[self._cursor] < top + by + height:
                self._point_near(self._choices[self._cursor], top + by)
            return
        self._cursor, line = wanted, self._choices[wanted]
        self.scroll_to(y=max(min(top, line - 1), line - height + 1), animate=False)
        self.refresh()

    def action_leap(self, screens: int) -> None:
        by = screens * (self.scrollable_content_region.height - 1)
        self.scroll_to(y=self.scroll_offset.y + by, animate=False)
        if self._choices:
            self._point_near(self._choices[self._cursor] + by, self.scroll_offset.y)

    def _point_near(self, line: int, top: int) -> None:
        line = max(top + 1, min(line, top + self.scrollable_content_region.height - 1))
        self._cursor = min(bisect_left(self._choices, line), len(self._choices) - 1)
        self.refresh()

    def action_sideways(self, by: int) -> None:
        self.scroll_to(x=self.scroll_offset.x + by * SIDEWAYS, animate=False)

    def action_choose(self) -> None:
        if (exchange := self.exchange) is not None:
            self.post_message(self.Chosen(exchange))

    def on_click(self, event: events.Click) -> None:
        """The first click highlights a row, and the next chooses it."""
        if (at := event.get_content_offset(self)) and at.y and (line := at.y + self.scroll_offset.y) in self._choices:
            if line == self._choices[self._cursor]:
                self.action_choose()
            self._cursor = self._choices.index(line)
            self.refresh()


def _built(build: Build, width: int, basic_colours: bool) -> tuple[list[Line], int]:
    try:
        return lay_out(build(), width, basic_colours)
    except TplanError as error:
        return lay_out([Text(plain_lines(error))], width, basic_colours)
