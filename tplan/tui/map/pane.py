"""The map with its inspector and legend, kept in step."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.geometry import Size
from textual.timer import Timer
from textual.widget import Widget

from tplan.errors import Reason
from tplan.model import Case, Plan
from tplan.render.areas import NOBODY
from tplan.render.text import plain
from tplan.tui.background import Latest
from tplan.tui.dialogs.choice import Choice
from tplan.tui.dialogs.questions import Prompt
from tplan.tui.keys import asking, key
from tplan.tui.look import Look
from tplan.tui.map.inspector import cable_path, describe_cell
from tplan.tui.map.layers import LAYERS, Picture
from tplan.tui.map.legend import legend
from tplan.tui.map.scene import Scene, find_place, make_scene, next_site
from tplan.tui.map.stage_facts import stage_facts
from tplan.tui.map.view import MapView
from tplan.tui.widgets.panel import Panel
from tplan.wording import distance

# Tracing a cable across a large map takes a moment, so it waits for the cursor to rest.
REST_SECONDS = 0.12
USUAL_HEIGHT = 14  # of the inspector
ROOMY_HEIGHT = 28  # from which the side has room for details
TRACED_AT_ONCE = 50_000  # cells


class MapPane(Horizontal):
    BINDINGS = [
        asking("v", "choose_layer", "Layer", "Choose the map's layer", show=True),
        key("space", "next_layer", "Next layer", "Show the next layer"),
        key("n", "visit(1)", "Next exchange", "Go to the next exchange"),
        key("N", "visit(-1)", "Previous exchange", "Go to the previous exchange"),
        asking("g", "go", "Go to", "Go to a place or an exchange"),
        key("i", "toggle_side", "Inspector", "Hide or show the inspector and legend"),
    ]

    def __init__(self, look: Look, below_legend: Widget, id: str) -> None:
        super().__init__(id=id)
        self._look, self._below_legend = look, below_legend
        self.map = MapView(look)
        self.layer_name = "demand"
        self._inspector = Panel(self._describe, id="inspector")
        self._stage_panel = Panel(self._describe_stage, id="stage")
        self._stage_height = 0
        self._legend = Panel(self._write_legend, id="legend")
        self._subject: tuple[Case, Plan | None, tuple[Reason, ...], dict[int, str]] | None = None
        self._drawing = Latest(self, self._take)
        self._tracing = Latest(self, self._take_path)
        self._rest: Timer | None = None

    def compose(self) -> ComposeResult:
        yield self.map
        yield Vertical(self._stage_panel, self._inspector, self._legend, self._below_legend, id="side")

    def show(self, case: Case, plan: Plan | None, reasons: tuple[Reason, ...], proposed: dict[int, str]) -> None:
        had_plan = self._subject is not None and self._subject[1] is not None
        if not LAYERS[self.layer_name].applies(plan):
            self.layer_name = "demand" if plan is None else "homing"
        elif plan is not None and not had_plan:
            self.layer_name = "homing"
        if self._subject != (case, plan, reasons, proposed):
            self._subject = case, plan, reasons, proposed
            self.set_layer(self.layer_name)

    def set_layer(self, name: str) -> None:
        if self._subject is None:
            return
        (case, plan, reasons, proposed), known = self._subject, self.map.scene
        self.layer_name = name

        def draw() -> tuple[Scene, Picture, str]:
            same = known is not None and known.plan is plan and (plan is not None or known.case is case)
            scene = replace(known if known and same else make_scene(case, plan), reasons=reasons, proposed=proposed)
            if plan is not None:
                _ = plan.rehomed  # cached now, for the inspector
            return scene, LAYERS[name].draw(scene), name

        self._drawing.request(draw)

    def _take(self, drawn: tuple[Scene, Picture, str]) -> None:
        scene, picture, name = drawn
        self.map.with_splits, self.map.path = name == "homing", ()
        self.map.stage = min(self.map.stage, scene.case.stages - 1)
        self.map.show(scene, picture)
        self._legend.border_title = LAYERS[name].title
        self.on_map_view_moved()

    def set_stage(self, stage: int) -> None:
        stages = self.map.scene.case.stages if self.map.scene else stage + 1
        if (stage := min(stage, stages - 1)) != self.map.stage:
            self.map.stage, self.map.path = stage, ()
            self.map.redraw()
            self.on_map_view_moved()

    @property
    def serving(self) -> int | None:
        """The exchange that serves the cursor's cell."""
        exchange = self.map.scene.areas.main[self.map.stage, self.map.place] if self.map.scene else NOBODY
        return None if exchange == NOBODY else int(exchange)

    def _describe(self, room: Size) -> list[Text]:
        lines = describe_cell(self.map.scene, self.map.place, self.map.stage, room.width) if self.map.scene else []
        # A least height keeps the legend still, except for cells with much to tell.
        spare = self.size.height - (self._stage_height if self._stage_panel.display else 0)
        spare -= self._below_legend.outer_size.height if self._below_legend.display else 0
        self._inspector.styles.height = max(len(lines) + 2, min(spare // 2 - 2, USUAL_HEIGHT))
        return lines

    def _write_legend(self, room: Size) -> list[Text]:
        return legend(self.map, self._look, room) if self.map.scene else []

    def _describe_stage(self, room: Size) -> list[Text]:
        if (scene := self.map.scene) is None:
            return []
        lines = stage_facts(scene.case, scene.plan, self.map.stage, room.width, self.size.height >= ROOMY_HEIGHT)
        if self._stage_height != len(lines) + 2:
            self._stage_panel.styles.height = self._stage_height = len(lines) + 2
            self._inspector.rewrite()
        return lines

    def on_map_view_moved(self) -> None:
        if (scene := self.map.scene) is None:
            return
        label = scene.case.geometry.label(self.map.place)
        title = plain(label) if isinstance(label, str) else "Row {}, column {}".format(*label)
        self._inspector.border_title = Text(title)
        self._inspector.rewrite()
        may_leave_out = scene.plan is not None and scene.case.unserved_cost is not None
        self._stage_panel.display = may_leave_out or scene.case.budget is not None
        if (year := f"In {scene.case.years[self.map.stage]}") != self._stage_panel.border_title:
            self._stage_panel.border_title = year
        self._stage_panel.rewrite()
        self._legend.rewrite()
        view = self.map.view
        scale = f"{view.down} x {view.across} cells each" if view.level > 1 else ""
        if scene.map.spots is not None:
            scale = f"{distance(view.down * scene.grid.height_m / view.tall)} a line"
        if scale != (self._legend.border_subtitle or ""):
            self._legend.border_subtitle = scale
        if self._rest is not None:
            self._rest.stop()
        if not self.map.path and scene.links_at(self.map.place, self.map.stage):
            trace = partial(self._tracing.request, partial(_traced, scene, self.map.place, self.map.stage))
            self._rest = trace() if scene.grid.size <= TRACED_AT_ONCE else self.set_timer(REST_SECONDS, trace)

    def share_side(self) -> None:
        """After what lies below the legend has come or gone."""
        self._inspector.rewrite()

    def _take_path(self, traced: tuple[tuple[Scene, int, int], Sequence[int]]) -> None:
        if traced[0] == (self.map.scene, self.map.place, self.map.stage):
            self.map.path = traced[1]
            self.map.redraw()

    def available_layers(self) -> list[str]:
        plan = self._subject[1] if self._subject else None
        return [name for name, layer in LAYERS.items() if layer.applies(plan)]

    @work
    async def action_choose_layer(self) -> None:
        names = self.available_layers()
        entries = [(LAYERS[name].title, LAYERS[name].meaning) for name in names]
        chosen = await self.app.push_screen_wait(Choice("Layer", entries, names.index(self.layer_name)))
        if chosen is not None:
            self.set_layer(names[chosen])

    def action_next_layer(self) -> None:
        names = self.available_layers()
        self.set_layer(names[(names.index(self.layer_name) + 1) % len(names)])

    def action_visit(self, by: int) -> None:
        if self.map.scene and (site := next_site(self.map.scene, self.map.place, by)) is not None:
            self.map.go_to(site)

    @work
    async def action_go(self) -> None:
        typed = await self.app.push_screen_wait(
            Prompt("Go to", placeholder="A name, row and column, or longitude and latitude")
        )
        if typed and self.map.scene:
            try:
                self.map.go_to(find_place(self.map.scene, typed))
            except LookupError as error:
                self.notify(str(error), severity="warning")

    def action_toggle_side(self) -> None:
        side = self.query_one("#side")
        side.display = not side.display


def _traced(scene: Scene, place: int, stage: int) -> tuple[tuple[Scene, int, int], Sequence[int]]:
    return (scene, place, stage), cable_path(scene, place, stage)
