"""What the dialogs share: a titled frame that Escape closes."""

from typing import TypeVar

from textual.containers import Vertical
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList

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


class ListDialog(Dialog[Answer]):
    """Has a list that the arrow keys move in, while typing goes to a field."""

    MOST_LISTED = 200
    BINDINGS = [
        key("up", "list('cursor_up')", "Up", "Go up"),
        key("down", "list('cursor_down')", "Down", "Go down"),
        key("pageup", "list('page_up')", "Up", "Go up a screen"),
        key("pagedown", "list('page_down')", "Down", "Go down a screen"),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._options = OptionList(compact=True)
        self._options.can_focus = False

    async def action_list(self, action: str) -> None:
        await self._options.run_action(action)


def field(value: str = "", placeholder: str = "", id: str | None = None) -> Input:
    """A line to type in, whose cursor does not blink: an idle screen must send nothing."""
    entry = Input(value, placeholder, id=id, compact=True)
    entry.cursor_blink = False
    return entry
