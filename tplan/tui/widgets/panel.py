"""A few lines that are worked out only when drawn."""

from collections.abc import Callable

from rich.text import Text
from textual.geometry import Size
from textual.widget import Widget


class Panel(Widget):
    """`write` is given the room there is. Unlike a Static's, a refresh lays nothing out again."""

    def __init__(self, write: Callable[[Size], Text | str], id: str) -> None:
        super().__init__(id=id)
        self._write = write

    def render(self) -> Text | str:
        return self._write(self.size)
