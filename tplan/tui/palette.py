"""The command palette's entries: every action that applies, with its key."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from textual.command import DiscoveryHit, Hit, Hits, Provider
from textual.content import Content
from textual.style import Style

from tplan.tui.keys import in_force, key_name


class Actions(Provider):
    def _entries(self) -> Iterator[tuple[str, str, Callable[[], Any]]]:
        for node, binding, *_ in in_force(self.screen):
            if binding.action != "command_palette":
                yield binding.tooltip, key_name(binding.key), partial(self.app.run_action, binding.action, node)
        # Actions too many to have a key each.
        for meaning, action in getattr(self.screen, "keyless_actions", list)():
            yield meaning, "", action

    async def discover(self) -> Hits:
        for meaning, name, action in self._entries():
            yield DiscoveryHit(_with_key(Content(meaning), name), action, text=meaning)

    async def search(self, query: str) -> Hits:
        matcher = self.matcher(query)
        for meaning, name, action in self._entries():
            if score := matcher.match(meaning):
                yield Hit(score, _with_key(matcher.highlight(meaning), name), action, text=meaning)


def _with_key(meaning: Content, name: str) -> Content:
    return Content.assemble((f"{name:>9}  ", Style(bold=True)), meaning)
