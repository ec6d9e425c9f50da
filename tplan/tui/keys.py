"""Bindings, from which the footer, the list of keys and the palette are all drawn."""

from collections.abc import Iterator

from textual.binding import ActiveBinding, Binding
from textual.keys import format_key
from textual.screen import Screen

_NAMES = {"escape": "Esc", "pageup": "PgUp", "pagedown": "PgDn"}
_WORDS = ("enter", "space", "tab", "home", "end")


def key(keys: str, action: str, label: str, meaning: str, show: bool = False, priority: bool = False) -> Binding:
    """`label` is for the footer, where neighbours with the same one share it; `meaning` is for `?` and the palette."""
    return Binding(keys, action, label, show=show, tooltip=meaning, priority=priority)


def asking(keys: str, action: str, label: str, meaning: str, show: bool = False) -> Binding:
    """A key that opens a dialog. It acts before the next key is read, so that what is typed ahead goes there."""
    return key(keys, action, label, meaning, show, priority=True)


def key_name(name: str) -> str:
    *modifiers, last = name.split("+")
    written = _NAMES.get(last) or (last.capitalize() if last in _WORDS else format_key(last))
    return "+".join([*map(str.capitalize, modifiers), written.upper() if modifiers and len(last) == 1 else written])


def in_force(screen: Screen) -> Iterator[ActiveBinding]:
    """The actions that apply now, each under its first key, and the screen's first."""
    seen = set()
    order = sorted(screen.active_bindings.values(), key=lambda one: (one.node is not screen, "tab" in one.binding.key))
    for active in order:
        node, binding = active.node, active.binding
        if binding.tooltip and not binding.system and active.enabled and (node, binding.action) not in seen:
            seen.add((node, binding.action))
            yield active
