"""Tables and text of any length. Only the visible lines are drawn, and a row about an exchange can be chosen."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import accumulate
from typing import ClassVar

from rich.console import RenderableType
from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events, work
from textual.geometry import Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from tplan.errors import TplanError
from tplan.render.sheet import GAP, Sheet
from tplan.render.text import plain_lines
from tplan.tui.background import Latest
from tplan.tui.dialogs.choice import Choice
from tplan.tui.dialogs.questions import Prompt
from tplan.tui.keys import asking, key
from tplan.tui.widgets.arrangement import Arrangement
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
        asking("less_than_sign", "sort(False)", "Sort", "Sort by a column, smallest first", show=True),
        asking("greater_than_sign", "sort(True)", "Sort", "Sort by a column, largest first", show=True),
        asking("slash", "filter", "Filter", "Show only the rows that hold some words", show=True),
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
        self._arrangement = Arrangement()
        self._columns: list[tuple[str, str]] = []  # each heading, and the title of a sheet that has it
        self._laid_for: tuple[Build, int, Arrangement] | None = None
        self._layout_job = Latest(self, self._take)

    @property
    def exchange(self) -> int | None:
        """That of the highlighted row."""
        return self.lines[self._choices[self._cursor]].exchange if self._choices else None

    def show(self, build: Build) -> None:
        """`build` is called in the background, once the view is in sight."""
        self._build = cache(lambda: list(build()))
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
        if self._build is not None and width > 0 and self._laid_for != (self._build, width, self._arrangement):
            self._laid_for = self._build, width, self._arrangement
            self._layout_job.request(partial(_built, *self._laid_for, self.app.native_ansi_color))

    def _take(self, laid: tuple[list[Line], int, list[tuple[str, str]]]) -> None:
        self.lines, width, self._columns = laid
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
        return bool({"choose": self._choices, "sort": self._columns, "filter": self._columns}.get(action, True))

    def _arrange(self, arrangement: Arrangement) -> None:
        self._arrangement, self._cursor = arrangement, 0
        self.scroll_to(y=0, animate=False)
        self._lay_out()

    @work
    async def action_sort(self, descending: bool) -> None:
        columns = self._columns
        headings, now = [heading for heading, _ in columns], self._arrangement.column
        title = f"Sort, {'largest' if descending else 'smallest'} first, by"
        question = Choice(
            title, [*columns, ("none", "as the report has them")], headings.index(now) if now in headings else 0
        )
        if (chosen := await self.app.push_screen_wait(question)) is not None:
            self._arrange(replace(self._arrangement, column=[*headings, None][chosen], descending=descending))

    @work
    async def action_filter(self) -> None:
        question = Prompt("Show only rows with", self._arrangement.words, "Words or figures; empty for every row")
        if (words := await self.app.push_screen_wait(question)) is not None:
            self._arrange(replace(self._arrangement, words=words.strip()))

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
        """The first click highlights a row, and the next chooses it. One on a heading sorts by it."""
        if (at := event.get_content_offset(self)) is None or (line := at.y + self.scroll_offset.y) >= len(self.lines):
            return
        header = self.lines[line].header
        if sheet := self.lines[header if at.y == 0 and header is not None else line].sheet:
            self._sort_at(sheet, at.x + self.scroll_offset.x)
        elif line in self._choices:
            if line == self._choices[self._cursor]:
                self.action_choose()
            self._cursor = self._choices.index(line)
            self.refresh()

    def _sort_at(self, sheet: Sheet, x: int) -> None:
        column, now = bisect_right([*accumulate(width + len(GAP) for width in sheet.widths)], x), self._arrangement
        if column < len(sheet.headers) and (heading := sheet.headers[column]):
            again = heading == now.marked
            self._arrange(
                replace(now, descending=not now.descending) if again else Arrangement(heading, False, now.words)
            )


def _built(
    build: Build, width: int, arrangement: Arrangement, basic_colours: bool
) -> tuple[list[Line], int, list[tuple[str, str]]]:
    try:
        sections = list(build())
    except TplanError as error:
        sections = [Text(plain_lines(error))]
    columns: dict[str, str] = {}
    for number, section in enumerate(sections):
        if isinstance(section, Sheet) and section.rows:
            columns |= {heading: section.title for heading in section.headers if heading and heading not in columns}
            sections[number] = arrangement.applied(section)
    return *lay_out(sections, width, basic_colours), list(columns.items())
