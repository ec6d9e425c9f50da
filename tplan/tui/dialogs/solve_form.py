"""The options of a solve."""

from collections.abc import Sequence
from typing import Any

from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.content import Content
from textual.widgets import Input, Label, Static

from tplan.engine.options import METHODS, Options, seconds_in, share_in
from tplan.errors import CaseError
from tplan.render.text import plain
from tplan.tui.dialogs.dialog import Dialog, field
from tplan.tui.keys import key

_FIELDS = {
    "time_limit": ("Time limit", "such as 90 or 2m; empty for none"),
    "gap": ("Gap", "stop this near the best; 0.01 is 1%"),
    "seed": ("Seed", "one seed, one plan"),
}


def thesis_refusal(keys: Sequence[str]) -> str:
    return f"The 1981 method, thesis, has no rule for {' or '.join(keys)}."


class MethodPicker(Static, can_focus=True):
    BINDINGS = [key("left,right,space", "other", "Change", "Change the method")]

    def __init__(self, method: str) -> None:
        super().__init__()
        self.method = method

    def render(self) -> Content:
        return Content("  ".join(f"({'*' if name == self.method else ' '}) {name}" for name in METHODS))

    def action_other(self) -> None:
        self.method = METHODS[(METHODS.index(self.method) + 1) % len(METHODS)]
        self.refresh()

    def on_click(self) -> None:
        self.action_other()


class SolveForm(Dialog[Options]):
    BINDINGS = [
        key("enter", "accept", "Solve", "Solve with these options", priority=True),
        key("up", "app.focus_previous", "Up", "Go to the field above"),
        key("down", "app.focus_next", "Down", "Go to the field below"),
    ]

    def __init__(self, options: Options, roll_out_keys: Sequence[str]) -> None:
        super().__init__()
        self._options, self._roll_out_keys = options, roll_out_keys
        self._picker = MethodPicker("auto" if roll_out_keys else options.method)

    def compose(self) -> ComposeResult:
        with self.frame("Solve", "↑ ↓ field · Enter solve · Esc cancel"):
            if self._roll_out_keys:
                yield Horizontal(Label("Method"), Static("auto"))
                yield Static(thesis_refusal(self._roll_out_keys), classes="refusal")
            else:
                yield Horizontal(Label("Method"), self._picker, _hint("Space changes it"))
            for name, (label, hint) in _FIELDS.items():
                value = getattr(self._options, name)
                text = "" if value is None else str(value).removesuffix(".0")
                yield Horizontal(Label(label), field(text, id=name), _hint(hint))
            yield Static(classes="complaint")

    def action_accept(self) -> None:
        values = {name: _number(name, self.query_one(f"#{name}", Input).value) for name in _FIELDS}
        given = {name: value for name, value in values.items() if value != ""}
        try:
            self.action_answer(Options(self._picker.method, **given))
        except CaseError as error:
            fault = error.faults[0]
            complaint = f"{_FIELDS[str(fault.key)][0]}: {fault.problem}. {fault.remedy}"
            self.query_one(".complaint", Static).update(Content(plain(complaint)))
            self.query_one(f"#{fault.key}").focus()


def _hint(text: str) -> Static:
    return Static(text, classes="hint")


def _number(name: str, text: str) -> Any:
    """Text that is no number stays text, for Options to refuse by name."""
    text = text.strip()
    try:
        if text.isdecimal() and len(text) < 19:
            return int(text)
        return {"time_limit": seconds_in, "gap": share_in}.get(name, float)(text)
    except ValueError:
        return text
