"""Choosing one of a list, which typing narrows."""

from collections.abc import Sequence

from rich.cells import cell_len
from textual.app import ComposeResult
from textual.content import Content
from textual.widgets import Input, OptionList
from textual.widgets.option_list import Option

from tplan.render.text import plain
from tplan.tui.dialogs.dialog import ListDialog, field

WIDEST_NAME = 32


class Choice(ListDialog[int]):
    """Each entry is a name and a remark. The answer is a position among the entries."""

    def __init__(self, title: str, entries: Sequence[tuple[str, str]], first: int = 0) -> None:
        super().__init__()
        self._heading, self._first = title, first
        self._entries = [(plain(name), plain(remark)) for name, remark in entries]

    def compose(self) -> ComposeResult:
        with self.frame(self._heading, "Enter choose · Esc cancel"):
            yield field(placeholder="Type to narrow the list")
            yield self._options

    def on_mount(self) -> None:
        self._narrow("")

    def on_input_changed(self, event: Input.Changed) -> None:
        self._narrow(event.value.strip().casefold())

    def _narrow(self, typed: str) -> None:
        names = [name.casefold() for name, _ in self._entries]
        fitting = [number for number, name in enumerate(names) if typed in name]
        if typed:
            fitting.sort(key=lambda number: (names[number] != typed, not names[number].startswith(typed)))
        start = 0 if typed else max(0, self._first - self.MOST_LISTED // 2)
        listed = fitting[start : start + self.MOST_LISTED]
        entries = [self._entries[number] for number in listed]
        width = min(WIDEST_NAME, max((cell_len(name) for name, _ in entries), default=0))
        self._options.set_options(
            Option(Content.assemble((name + " " * (width - cell_len(name)), "bold"), f"  {remark}"), str(number))
            for number, (name, remark) in zip(listed, entries, strict=True)
        )
        if listed:
            self._options.highlighted = 0 if typed else self._first - start

    def on_input_submitted(self) -> None:
        # At once: by way of the list's own message, the next key typed ahead would still come here.
        if (option := self._options.highlighted_option) is not None:
            self.action_answer(int(str(option.id)))

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.action_answer(int(str(event.option_id)))
