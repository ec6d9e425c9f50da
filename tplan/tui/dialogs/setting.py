"""Asking for KEY=VALUE, with the keys that fit listed as it is typed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from textual import work
from textual.app import ComposeResult
from textual.content import Content
from textual.widgets import Static
from textual.widgets.input import Selection
from textual.widgets.option_list import Option

from tplan.errors import CaseError, Fault
from tplan.render.text import plain, plain_lines
from tplan.tui.background import in_background
from tplan.tui.dialogs.dialog import ListDialog, field
from tplan.tui.keys import key

Result = TypeVar("Result")
MOST_FAULTS = 3


class AskSetting(ListDialog[Result]):
    """Each entry is a key, its value and its meaning. What `apply` refuses stays in the field, to be corrected."""

    BINDINGS = [key("tab", "complete", "Complete", "Complete the key")]

    def __init__(self, entries: Sequence[tuple[str, str, str]], apply: Callable[[str], Result]) -> None:
        super().__init__()
        self._entries, self._apply = entries, apply
        self._listed: list[tuple[str, str, str]] = []
        self.is_checking = False  # keys that are typed ahead wait for the verdict
        self._listed_for: str | None = None
        self._field = field(placeholder="KEY=VALUE, or any part of a key")
        self._meaning, self._complaint = Static(classes="meaning"), Static(classes="complaint")

    def compose(self) -> ComposeResult:
        with self.frame("Set a key", "↑ ↓ choose · Tab complete · Enter accept · Esc cancel"):
            yield from (self._field, self._complaint, self._options, self._meaning)

    def on_mount(self) -> None:
        self.on_input_changed()

    def on_input_changed(self) -> None:
        typed = self._field.value.partition("=")[0].strip().casefold()
        if typed == self._listed_for:
            return
        fitting = [entry for entry in self._entries if all(word in entry[0].casefold() for word in typed.split())]
        fitting.sort(key=lambda entry: (entry[0].casefold() != typed, not entry[0].casefold().startswith(typed)))
        self._listed, self._listed_for = fitting[: self.MOST_LISTED], typed
        self._options.set_options(
            Option(Content.assemble((plain(name), "bold"), f" = {plain(value)}" if value else ""))
            for name, value, _ in self._listed
        )
        self._options.highlighted = 0 if self._listed else None
        self.on_option_list_option_highlighted()

    def on_option_list_option_highlighted(self) -> None:
        chosen = self._options.highlighted
        self._meaning.update(Content("No listed key fits." if chosen is None else self._listed[chosen][2]))

    def action_complete(self) -> None:
        """The value is selected, so that typing replaces it."""
        self.on_input_changed()  # a key typed just before may not have been told yet
        if (chosen := self._options.highlighted) is not None:
            name, value, _ = self._listed[chosen]
            self._field.value = f"{name}={self._field.value.partition('=')[2] or value}"
            self._field.selection = Selection(len(name) + 1, len(self._field.value))

    def on_option_list_option_selected(self) -> None:
        self.action_complete()

    def on_input_submitted(self) -> None:
        if "=" not in self._field.value and self._listed:
            self.action_complete()
        else:
            self.is_checking = True
            self._submit(self._field.value)

    @work(exclusive=True)
    async def _submit(self, text: str) -> None:
        self._complaint.update(Content.styled("Checking…", "$text-muted"))
        try:
            self.action_answer(await in_background(self._apply, text))
        except CaseError as error:
            lines = [_worded(fault) for fault in error.faults[:MOST_FAULTS]]
            if (more := len(error.faults) - MOST_FAULTS) > 0:
                lines.append(f"And {more:,} more.")
            self._complaint.update(Content("\n".join(lines)))
        finally:
            self.is_checking = False


def _worded(fault: Fault) -> str:
    """There is no shell here, and the case's file is not what is wrong."""
    remedy = fault.remedy.replace(", in quotes that the shell leaves alone", "")
    return plain_lines(
        replace(fault, remedy=remedy) if fault.key is None else Fault(fault.problem, remedy, key=fault.key)
    )
