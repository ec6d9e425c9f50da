"""Every key, by topic, with those of the screen in sight first."""

from typing import Any

from textual.screen import Screen

from tplan.tui.browser.screen import Browser
from tplan.tui.case.keys import KEYS
from tplan.tui.case.screen import CaseScreen
from tplan.tui.dialogs.key_list import Topics
from tplan.tui.map.pane import MapPane
from tplan.tui.map.view import MapView
from tplan.tui.widgets.pager import Pager
from tplan.tui.widgets.report_view import ReportView


def topics_for(screen: Screen[Any]) -> Topics:
    solving, looking, *others = KEYS.items()
    topics: Topics = dict([solving, ("The map", [*MapPane.BINDINGS, *MapView.BINDINGS]), *others, looking])
    topics |= {"Tables": ReportView.BINDINGS, "Printouts": Pager.BINDINGS}
    browsing: Topics = {"The list of cases": Browser.BINDINGS}
    anywhere: Topics = {"Anywhere": screen.app.BINDINGS}
    if isinstance(screen, CaseScreen):
        return topics | browsing | anywhere
    return (browsing if isinstance(screen, Browser) else {"This screen": screen.BINDINGS}) | anywhere | topics
