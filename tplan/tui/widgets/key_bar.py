"""The footer. Textual's own scrolls its last keys out of sight; this one always keeps help and quit."""

from itertools import groupby

from textual.binding import Binding
from textual.content import Content
from textual.style import Style
from textual.widget import Widget

from tplan.tui.keys import in_force, key_name


class KeyBar(Widget):
    ALLOW_SELECT = False

    def on_mount(self) -> None:
        self.auto_links = False
        self.screen.bindings_updated_signal.subscribe(self, lambda _: self.refresh())

    def render(self) -> Content:
        shown = [active for active in in_force(self.screen) if active.binding.show]
        last = Content("").join(_entries([active.binding for active in shown if active.node is self.app]))
        room, line = self.size.width - last.cell_length, Content("")
        for entry in _entries([active.binding for active in shown if active.node is not self.app]):
            if line.cell_length + entry.cell_length <= room:
                line += entry
        return Content.assemble(line, " " * (room - line.cell_length), last)


def _entries(bindings: list[Binding]) -> list[Content]:
    entries = []
    for label, alike in groupby(bindings, lambda binding: binding.description):
        group = list(alike)
        keys = [_clickable(Content.styled(f" {key_name(one.key)}", "bold $accent"), one) for one in group]
        entries.append(Content.assemble(*keys, _clickable(Content(f" {label} "), group[-1])))
    return entries


def _clickable(text: Content, binding: Binding) -> Content:
    return text.stylize(Style.from_meta({"@click": f"app.simulate_key({binding.key!r})"}))
