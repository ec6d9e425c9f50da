"""Snapshots, which `pytest --snapshot-update` renews, and the keys against their page of the manual."""

from pathlib import Path

import pytest

from tests.tui.driving import User
from tplan.tui.app import TplanApp
from tplan.tui.browser.screen import Browser
from tplan.tui.case.screen import CaseScreen
from tplan.tui.keys import key_name
from tplan.tui.look import Look
from tplan.tui.map.pane import MapPane
from tplan.tui.map.view import MapView
from tplan.tui.widgets.pager import Pager
from tplan.tui.widgets.report_view import ReportView

BINDINGS = [
    one for owner in (TplanApp, Browser, CaseScreen, MapPane, MapView, Pager, ReportView) for one in owner.BINDINGS
]


@pytest.mark.parametrize(
    ("size", "look", "keys", "words"),
    [
        pytest.param((80, 24), Look(256), "]]", "[2045]", id="small"),
        pytest.param((200, 50), Look(), "]]", "[2045]", id="large"),
        pytest.param((80, 24), Look(16, ascii_only=True), "5", "Share", id="plain"),
    ],
)
def test_snapshot(snap_compare, expansion_plan, size, look, keys, words):
    async def prepare(pilot):
        user = User(pilot)
        await user.sees("Homing")
        await user.press(*keys, sees=words)
        await user.until(lambda: user.map.path)

    assert snap_compare(TplanApp("expansion", look, plan=expansion_plan), terminal_size=size, run_before=prepare)


def test_every_key_is_in_the_manual_and_none_is_one_that_terminals_confuse():
    manual = (Path(__file__).parents[2] / "docs" / "interface.md").read_text()
    keys = {key for binding in BINDINGS for key in binding.key.split(",")}
    assert [key for key in keys if f"`{key_name(key)}`" not in manual] == []
    assert {key for key in keys if "+" in key} == {"ctrl+c", "ctrl+p", "shift+tab"}
