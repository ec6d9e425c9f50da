"""The footer. Textual's own scrolls its last keys out of sight; this one always keeps help and quit."""

from collections.abc import Container
from itertools import groupby

from textual.binding import ActiveBinding, Binding
from textual.content import Content
from textual.screen import Screen
from textual.style import Style
from textual.widget import Widget

from tplan.tui.keys import in_force, key_name

ALWAYS = ("Keys", "Quit")


class KeyBar(Widget):
    ALLOW_SELECT = False

    def __init__(self, leading: Container[str] = ()) -> None:
        """Keys with `leading` labels come first; then the focused widget's, and the screen's."""
        super().__init__()
        self._leading = leading
        self._shown: list[ActiveBinding] = []

    def on_mount(self) -> None:
        self.auto_links = False
        self.screen.bindings_updated_signal.subscribe(self, self._redraw)
        self._redraw(self.screen)

    def _redraw(self, screen: Screen) -> None:
        # Under a dialog, the app's keys are out of force but should not flicker away.
        shown = [active for active in in_force(screen) if active.binding.show]
        if screen is self.app.screen and shown != self._shown:
            self._shown = shown
            self.refresh()

    def render(self) -> Content:
        def rank(one: ActiveBinding) -> tuple[bool, ...]:
            return one.binding.description not in self._leading, one.node is self.app, one.node is self.screen

        ranked = sorted(self._shown, key=rank)
        bindings = [active.binding for active in ranked]
        last = Content("").join(_entries([binding for binding in bindings if binding.description in ALWAYS]))
        room, line = self.size.width - last.cell_length, Content("")
        for entry in _entries([binding for binding in bindings if binding.description not in ALWAYS]):
            if line.cell_length + entry.cell_length > room:
                break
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
