"""An old printout, or any text, read as it is."""

from pathlib import Path

from textual.app import ComposeResult
from textual.content import Content
from textual.screen import Screen
from textual.widgets import Static

from tplan.render.text import plain
from tplan.tui.keys import key
from tplan.tui.widgets.key_bar import KeyBar
from tplan.tui.widgets.pager import Pager


class PrintoutScreen(Screen[None]):
    BINDINGS = [key("escape", "dismiss", "Back", "Go back", show=True)]

    def __init__(self, path: Path, text: str) -> None:
        super().__init__()
        self._path, self._text = path, text

    def compose(self) -> ComposeResult:
        yield Static(Content.styled(f" {plain(self._path)}", "bold"), classes="title")
        yield Pager()
        yield KeyBar()

    def on_mount(self) -> None:
        self.query_one(Pager).show(lambda: self._text.split("\n"))
