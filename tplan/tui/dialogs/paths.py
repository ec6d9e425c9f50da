"""Asking for a file or a folder, with the names that fit listed as it is typed."""

import os
from pathlib import Path

from textual.app import ComposeResult
from textual.content import Content
from textual.widgets import Input, OptionList
from textual.widgets.option_list import Option

from tplan.render.text import plain
from tplan.tui.dialogs.dialog import Dialog, field
from tplan.tui.keys import key

MOST_LISTED = 200


class AskPath(Dialog[Path]):
    """Lists folders, and files that end in `suffix`; with None, folders alone, one of which is the answer."""

    BINDINGS = [
        key("up", "list('cursor_up')", "Up", "Go up"),
        key("down", "list('cursor_down')", "Down", "Go down"),
        key("tab", "complete", "Complete", "Complete the name"),
    ]

    def __init__(self, title: str, value: str = "", suffix: str | None = "") -> None:
        super().__init__()
        self._heading, self._suffix = title, suffix
        self._field = field(value, "Type a path, or choose below")
        self._field.select_on_focus = not value.endswith(os.sep)
        self._listed: list[str] = []
        self._options = OptionList(compact=True)
        self._options.can_focus = False

    def compose(self) -> ComposeResult:
        with self.frame(self._heading, "Tab complete · Enter accept · Esc cancel"):
            yield self._field
            yield self._options

    def on_mount(self) -> None:
        self.on_input_changed()

    def on_input_changed(self) -> None:
        self._listed = completions(self._field.value, self._suffix)
        self._options.set_options(Option(Content(plain(name)), name) for name in self._listed)

    async def action_list(self, action: str) -> None:
        await self._options.run_action(action)

    def action_complete(self) -> None:
        chosen = self._options.highlighted
        if self._listed:
            self._type(os.path.commonprefix(self._listed) if chosen is None else self._listed[chosen])  # noqa: RUF071

    def _type(self, text: str) -> None:
        self._field.value, self._field.cursor_position = text, len(text)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        chosen = self._options.highlighted
        self._accept(event.value.strip() if chosen is None else self._listed[chosen])

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self._accept(str(event.option_id))

    def _accept(self, text: str) -> None:
        if self._suffix is not None and os.path.isdir(_expanded(text)):  # noqa: PTH112 (Path's raises on long names)
            self._type(text.rstrip(os.sep) + os.sep)
        elif text:
            self.action_answer(Path(_expanded(text)))


def completions(typed: str, suffix: str | None) -> list[str]:
    """Files first, then folders."""
    start = typed.rpartition(os.sep)[2]
    folder = typed.removesuffix(start)
    try:
        with os.scandir(_expanded(folder) or ".") as entries:
            names = [entry.name + os.sep * entry.is_dir() for entry in entries if entry.name.startswith(start)]
    except (OSError, ValueError):
        return []
    endings = (os.sep,) if suffix is None else (os.sep, suffix)
    wanted = [name for name in names if name.lower().endswith(endings) and (start or not name.startswith("."))]
    return [folder + name for name in sorted(wanted, key=lambda name: (name.endswith(os.sep), name))[:MOST_LISTED]]


def _expanded(text: str) -> str:
    # Path's own raises for an unknown user.
    return os.path.expanduser(text.replace("\0", ""))  # noqa: PTH111
