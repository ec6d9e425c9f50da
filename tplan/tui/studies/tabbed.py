"""What the two screens share: a title, a line of status, and tabs of tables."""

from collections.abc import Mapping
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.content import Content
from textual.screen import Screen
from textual.widgets import ContentSwitcher, Static, Tab, Tabs

from tplan.tui.keys import key
from tplan.tui.widgets.key_bar import KeyBar
from tplan.tui.widgets.report_view import ReportView


def tab_keys(tabs: Mapping[str, str]) -> list[BindingType]:
    """`tabs` gives what each one shows, by its name."""
    return [
        key("escape", "dismiss", "Back", "Go back", show=True),
        key("tab", "turn(1)", "Next tab", "Show the next tab", show=True),
        key("shift+tab", "turn(-1)", "Previous tab", "Show the previous tab"),
        *(key(str(number), f"open({name!r})", name.title(), tabs[name]) for number, name in enumerate(tabs, 1)),
    ]


class TabbedScreen(Screen[None]):
    DEFAULT_CSS = "TabbedScreen ContentSwitcher { height: 1fr; }"
    TABS: ClassVar[Mapping[str, str]]

    def __init__(self) -> None:
        super().__init__()
        self.views = {name: ReportView(id=name) for name in self.TABS}
        self.tab = next(iter(self.TABS))
        self._heading, self._status = Static(classes="title"), Static(id="status")
        self._switcher = ContentSwitcher(*self.views.values(), initial=self.tab)
        self._labels = Tabs(*(Tab(f"{n} {name.title()}", id=f"tab-{name}") for n, name in enumerate(self.TABS, 1)))
        self._labels.can_focus = False

    def compose(self) -> ComposeResult:
        yield from (self._heading, self._labels, self._switcher, self._status, KeyBar())

    def say(self, heading: str, status: str) -> None:
        self._heading.update(Content.styled(f" {heading}", "bold"))
        self._status.update(Content(f" {status}"))

    def action_open(self, tab: str) -> None:
        self.tab, self._labels.active, self._switcher.current = tab, f"tab-{tab}", tab
        self.set_focus(self.views[tab])
        self.refresh_bindings()

    def action_turn(self, by: int) -> None:
        names = list(self.TABS)
        self.action_open(names[(names.index(self.tab) + by) % len(names)])

    def on_tabs_tab_activated(self) -> None:
        if (tab := self._labels.active.removeprefix("tab-")) != self.tab:
            self.action_open(tab)
