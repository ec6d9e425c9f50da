"""What the dialogs share: a titled frame that Escape closes."""

from typing import TypeVar

from textual.containers import Vertical
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Input

from tplan.render.text import plain
from tplan.tui.keys import key

Answer = TypeVar("Answer")


class Dialog(ModalScreen[Answer | None]):
    BINDINGS = [key("escape", "answer(None)", "Cancel", "Close this window")]

    def frame(self, title: str, keys: str) -> Vertical:
        frame = Vertical(classes="frame")
        frame.border_title, frame.border_subtitle = Content(plain(title)), keys
        return frame

    def action_answer(self, answer: Answer | None) -> None:
        # A second key may arrive before the window has gone.
        if self.is_active:
            self.dismiss(answer)


def field(value: str = "", placeholder: str = "", id: str | None = None) -> Input:
    """A line to type in, whose cursor does not blink: an idle screen must send nothing."""
    entry = Input(value, placeholder, id=id, compact=True)
    entry.cursor_blink = False
    return entry
