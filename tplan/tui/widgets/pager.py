"""A line-printer listing, with paging and search."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

from rich.cells import cell_len
from rich.text import Text
from textual import work
from textual.content import Content
from textual.geometry import Size
from textual.scroll_view import ScrollView
from textual.strip import Strip

from tplan.render.classic.printout import PAGE_HEADER
from tplan.render.text import plain
from tplan.tui.background import Latest, in_background
from tplan.tui.dialogs.questions import Prompt
from tplan.tui.keys import asking, key
from tplan.tui.widgets.panel import LineByLine

SIDEWAYS = 20


@dataclass(frozen=True)
class Listing:
    lines: list[str]
    pages: list[int]  # the first line of each
    width: int

    @classmethod
    def of(cls, write: Callable[[], Iterable[str]]) -> "Listing":
        written = list(write())
        lines = [plain(line.replace("\f", "").expandtabs()) for line in written]
        pages = [number for number, line in enumerate(written) if number == 0 or PAGE_HEADER.match(line)]
        return cls(lines, pages, max((len(line) if line.isascii() else cell_len(line) for line in lines), default=0))

    def find(self, pattern: re.Pattern[str]) -> list[int]:
        return [number for number, line in enumerate(self.lines) if pattern.search(line)]


class Pager(ScrollView, LineByLine, can_focus=True):
    BINDINGS = [
        key("left_square_bracket,comma", "turn(-1)", "Page", "Go to the previous page", show=True),
        key("right_square_bracket,full_stop", "turn(1)", "Page", "Go to the next page", show=True),
        asking("slash", "search", "Search", "Search the printout", show=True),
        key("n", "match(1)", "Match", "Go to the next match", show=True),
        key("N", "match(-1)", "Match", "Go to the previous match", show=True),
        key("up,k", "scroll_up", "Up", "Scroll up"),
        key("down,j", "scroll_down", "Down", "Scroll down"),
        key("left,h", "sideways(-1)", "Left", "Scroll left"),
        key("right,l", "sideways(1)", "Right", "Scroll right"),
        key("pageup", "page_up", "Up", "Go up a screen"),
        key("pagedown,space", "page_down", "Down", "Go down a screen"),
    ]

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.listing = Listing([], [], 0)
        self._words = ""
        self._matches: list[int] = []  # lines
        self._match = 0  # into those
        self._job = Latest(self, self._take)

    def show(self, write: Callable[[], Iterable[str]]) -> None:
        """`write` gives the lines, and is called in the background."""
        self.border_title = "Printing…"
        self._job.request(partial(Listing.of, write))

    def _take(self, listing: Listing) -> None:
        self.listing, self._words, self._matches = listing, "", []
        self._fit()
        self._say_where()
        self.refresh_bindings()

    def on_resize(self) -> None:
        self._fit()

    def _fit(self) -> None:
        # Room after the end lets the last page come to the top, like any other.
        last_page = self.listing.pages[-1] if self.listing.pages else 0
        self.virtual_size = Size(self.listing.width, max(len(self.listing.lines), last_page + self.size.height - 1))

    @property
    def page(self) -> int:
        """From 1."""
        return bisect_right(self.listing.pages, self.scroll_offset.y)

    @property
    def _pattern(self) -> re.Pattern[str]:
        return re.compile(re.escape(self._words), re.IGNORECASE)

    def watch_scroll_y(self, old_value: float, new_value: float) -> None:
        super().watch_scroll_y(old_value, new_value)
        self._say_where()

    def _say_where(self) -> None:
        found = f"match {self._match + 1:,} of {len(self._matches):,}" if self._matches else "not found"
        search = f' · "{plain(self._words)}": {found}' if self._words else ""
        self.border_title = Content(f"Page {self.page:,} of {len(self.listing.pages):,}{search}")
        self.refresh()

    def render_line(self, y: int) -> Strip:
        (left, top), lines, style = self.scroll_offset, self.listing.lines, self.base_style
        number = top + y
        text = Text(lines[number] if number < len(lines) else "", end="")
        if (page := bisect_right(self.listing.pages, number)) and self.listing.pages[page - 1] == number:
            text.stylize("bold cyan")
        if self._matches:
            current = number == self._matches[self._match]
            text.highlight_regex(self._pattern, "reverse bold yellow" if current else "reverse")
        return Strip(text.render(self.app.console)).apply_style(style).crop_extend(left, left + self.size.width, style)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "match" or bool(self._matches)

    def action_turn(self, by: int) -> None:
        if pages := self.listing.pages:
            self.scroll_to(y=pages[max(0, min(self.page - 1 + by, len(pages) - 1))], animate=False)

    def action_sideways(self, by: int) -> None:
        self.scroll_to(x=self.scroll_offset.x + by * SIDEWAYS, animate=False)

    @work
    async def action_search(self) -> None:
        if words := await self.app.push_screen_wait(Prompt("Search the printout", self._words)):
            self._words, listing = words, self.listing
            matches = await in_background(listing.find, self._pattern)
            if listing is self.listing:
                self._matches, self._match = matches, bisect_right(matches, self.scroll_offset.y - 1)
                self.action_match(0)
                self.refresh_bindings()

    def action_match(self, by: int) -> None:
        if self._matches:
            self._match = (self._match + by) % len(self._matches)
            line = self._matches[self._match]
            end = found.end() if (found := self._pattern.search(self.listing.lines[line])) else 0
            self.scroll_to(x=max(0, end + 4 - self.size.width), y=max(0, line - 2), animate=False)
        self._say_where()
