"""Any valid plan, however odd, is drawn on every tab and layer."""

import pytest

import tplan
from tests.support.odd_plans import ODDITIES, odd_plans
from tests.tui.driving import using
from tplan.render.case_map import has_map
from tplan.tui.case.tabs import TABS

HEADINGS = {
    "schedule": "What to build",
    "loads": "Loads against limits",
    "trunks": "runks",
    "costs": "Present cost by part",
    "printout": "Page 1 of",
    "log": "",
    "what-if": "Edits",
    "case": "Stages",
}


@pytest.mark.parametrize("oddity", ["idle", "empty", "co-located", "huge", "free"])
async def test_every_tab_and_layer(oddity, tmp_path):
    plan = odd_plans(100 + ODDITIES.index(oddity), oddity, tmp_path)[0]
    tplan.save_plan(plan, tmp_path / "plan.json")
    async with using(tmp_path / "case.toml", tmp_path / "plan.json") as user:
        tabs = user.app.case_screen.tabs
        for layer in tabs.pane.available_layers() if has_map(plan.case) else ():
            tabs.pane.set_layer(layer)
            for stage in range(plan.case.stages):
                tabs.set_stage(stage)
                tabs.pane.map.go_to(int(plan.design.sites.max(initial=0)))
                await user.sees("Row ")
        for number, tab in list(enumerate(TABS, 1))[1:]:
            await user.press(str(number), sees=HEADINGS[tab])
            assert tabs.page == tab
