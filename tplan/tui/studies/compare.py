"""How plans differ from the first of them."""

from collections.abc import Sequence
from typing import ClassVar

from rich.text import Text
from textual import work
from textual.widgets import Tab

from tplan.errors import TplanError
from tplan.model import Plan
from tplan.render.studies.comparison import difference_sheets, homing_view, plan_facts, stages_that_differ, verdict
from tplan.render.text import plain, plain_lines
from tplan.study.comparison import Comparison, compare
from tplan.tui.background import in_background
from tplan.tui.keys import key
from tplan.tui.studies.tabbed import TabbedScreen, tab_keys


class CompareScreen(TabbedScreen):
    TABS: ClassVar = {"changes": "Show the changes in cost, sites and dates", "homing": "Show who is homed elsewhere"}
    BINDINGS = [
        *tab_keys(TABS),
        key("left_square_bracket,comma", "step_stage(-1)", "Stage", "Go to the previous stage", show=True),
        key("right_square_bracket,full_stop", "step_stage(1)", "Stage", "Go to the next stage", show=True),
        key("n", "next_plan", "Next plan", "Set the next plan against the first", show=True),
    ]

    def __init__(self, plans: Sequence[Plan], names: Sequence[str]) -> None:
        super().__init__()
        self._plans, self._names = plans, names
        self._comparison: Comparison | None = None
        self._other = self._stage = 0

    @work
    async def on_mount(self) -> None:
        self.say("Comparison", "Comparing…")
        try:
            comparison = await in_background(lambda: compare(*self._plans, names=self._names))
        except TplanError as error:
            reason = Text(plain_lines(error))
            self.say("Comparison", "These plans cannot be compared")
            for view in self.views.values():
                view.show(lambda: [reason])
            return
        self._stage = next(iter(await in_background(stages_that_differ, comparison, 0)), 0)
        self._comparison = comparison
        self._draw()
        self.refresh_bindings()

    def _draw(self) -> None:
        comparison, other, stage = self._comparison, self._other, self._stage
        assert comparison is not None
        case = comparison.plans[0].case
        self.say(f"Comparison · {plain(case.name)}", verdict(comparison, other))
        self.query_one("#tab-homing", Tab).label = f"2 Homing in {case.years[stage]}"  # the map's title scrolls away
        self.views["changes"].show(lambda: [plan_facts(comparison), *difference_sheets(comparison, other)])
        self.views["homing"].show(lambda: [homing_view(comparison, other, stage)])

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "step_stage":
            return self._comparison is not None and self.tab == "homing" and self._plans[0].case.stages > 1
        return action != "next_plan" or (self._comparison is not None and len(self._plans) > 2)

    def action_step_stage(self, by: int) -> None:
        self._stage = max(0, min(self._stage + by, self._plans[0].case.stages - 1))
        self._draw()

    def action_next_plan(self) -> None:
        self._other = (self._other + 1) % (len(self._plans) - 1)
        self._draw()
