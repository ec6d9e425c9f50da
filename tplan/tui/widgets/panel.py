"""Widgets that draw a line at a time, as they change with every key and so must be cheap to draw."""

from collections.abc import Callable, Sequence
from itertools import zip_longest

from rich.style import Style
from rich.text import Text
from textual.geometry import Region, Size
from textual.strip import Strip
from textual.widget import Widget


class LineByLine(Widget):
    """`rich_style` climbs the whole tree of widgets, so it is asked for once a frame, not once a line."""

    base_style = Style()

    def render_lines(self, crop: Region) -> list[Strip]:
        self.base_style = self.rich_style
        return super().render_lines(crop)


class Panel(LineByLine):
    """`write` is given the room there is. Unlike a Static, this lays nothing out, and redraws only what differs."""

    def __init__(self, write: Callable[[Size], Sequence[Text]], id: str) -> None:
        super().__init__(id=id)
        self._write = write
        self._lines: Sequence[Text] = ()

    def rewrite(self) -> None:
        before, self._lines = self._lines, self._write(self.size) if self.size.area else ()
        for y, (old, new) in enumerate(zip_longest(before, self._lines)):
            if old != new:
                self.refresh(Region(0, y, self.size.width, 1))

    def on_resize(self) -> None:
        self.rewrite()

    def render_line(self, y: int) -> Strip:
        line, width = self._lines[y].copy() if y < len(self._lines) else Text(), self.size.width
        line.truncate(width, overflow="ellipsis", pad=True)
        return Strip(line.render(self.app.console), width).apply_style(self.base_style)
