"""Asking for a line of text."""

from textual.app import ComposeResult
from textual.widgets import Input

from tplan.tui.dialogs.dialog import Dialog, field


class Prompt(Dialog[str]):
    def __init__(self, title: str, value: str = "", placeholder: str = "") -> None:
        super().__init__()
        self._heading, self._field = title, field(value, placeholder)

    def compose(self) -> ComposeResult:
        with self.frame(self._heading, "Enter accept · Esc cancel"):
            yield self._field

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.action_answer(event.value)
