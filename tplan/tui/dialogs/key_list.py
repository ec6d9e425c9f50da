"""The list of keys that `?` shows."""

from collections.abc import Iterable

from rich.console import Group, RenderableType
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from tplan.render.sheet import TITLE_STYLE
from tplan.tui.dialogs.dialog import Dialog
from tplan.tui.keys import key, key_name
from tplan.tui.widgets.report_view import ReportView

Topics = dict[str, Iterable[BindingType]]


class KeyList(Dialog[None]):
    BINDINGS = [key("question_mark,q", "answer(None)", "Close", "Close this window")]

    def __init__(self, topics: Topics) -> None:
        super().__init__()
        self._topics = topics

    def compose(self) -> ComposeResult:
        with self.frame("Keys", "↑ ↓ scroll · Esc close"):
            yield ReportView()

    def on_mount(self) -> None:
        self.query_one(ReportView).show(lambda: [_topic(title, keys) for title, keys in self._topics.items()])


def _topic(title: str, bindings: Iterable[BindingType]) -> RenderableType:
    lines = [
        Text.assemble((f"{' '.join(map(key_name, binding.key.split(','))):>14}  ", "bold yellow"), binding.tooltip)
        for binding in bindings
        if isinstance(binding, Binding) and binding.tooltip
    ]
    return Group(Text(title, TITLE_STYLE), *lines)
