"""The simplest dialogs: yes or no, a message to read, and a line of text."""

from typing import Any

from textual.app import App, ComposeResult
from textual.containers import Horizontal, VerticalScroll
from textual.content import Content
from textual.widgets import Button, Input, Static

from tplan.render.text import plain_lines
from tplan.tui.dialogs.dialog import Dialog, field
from tplan.tui.keys import key


class Confirm(Dialog[bool]):
    AUTO_FOCUS = "#no"
    BINDINGS = [
        key("y", "answer(True)", "Yes", "Yes"),
        key("n", "answer(False)", "No", "No"),
        key("left,right", "app.focus_next", "Other", "The other answer"),
    ]

    def __init__(self, question: str, detail: str) -> None:
        super().__init__()
        self._question, self._detail = question, detail

    def compose(self) -> ComposeResult:
        with self.frame(self._question, "y yes · n no"):
            yield Static(Content(plain_lines(self._detail)))
            with Horizontal(classes="buttons"):
                yield Button("Yes", id="yes", compact=True)
                yield Button("No", id="no", compact=True)

    def on_button_pressed(self, event: Button.Pressed) -> None:
        self.action_answer(event.button.id == "yes")


async def confirm(app: App[Any], question: str, detail: str) -> bool:
    answer = await app.push_screen_wait(Confirm(question, detail))
    return answer is True


class Tell(Dialog[None]):
    BINDINGS = [key("enter,q", "answer(None)", "Close", "Close this window")]

    def __init__(self, title: str, message: object) -> None:
        super().__init__()
        self._heading, self._message = title, plain_lines(message)

    def compose(self) -> ComposeResult:
        with self.frame(self._heading, "Esc close"), VerticalScroll():
            yield Static(Content(self._message))


class Prompt(Dialog[str]):
    def __init__(self, title: str, value: str = "", placeholder: str = "") -> None:
        super().__init__()
        self._heading, self._field = title, field(value, placeholder)

    def compose(self) -> ComposeResult:
        with self.frame(self._heading, "Enter accept · Esc cancel"):
            yield self._field

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self.action_answer(event.value)
