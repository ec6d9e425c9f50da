"""A base for widgets that draw a line at a time."""

from rich.style import Style
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget


class LineByLine(Widget):
    """`rich_style` climbs the whole tree of widgets, so it is asked for once a frame, not once a line."""

    base_style = Style()

    def render_lines(self, crop: Region) -> list[Strip]:
        self.base_style = self.rich_style
        return super().render_lines(crop)
