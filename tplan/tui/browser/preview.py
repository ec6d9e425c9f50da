"""A case's summary, with a small map of its demand beside it or below."""

from dataclasses import dataclass
from itertools import zip_longest

from rich.console import Console, ConsoleOptions, RenderResult
from rich.segment import Segment

from tplan.model import Case
from tplan.render.case_map import has_map
from tplan.render.case_summary import case_summary
from tplan.render.sheet import TITLE_STYLE
from tplan.tui.look import Look
from tplan.tui.map.inks import inks
from tplan.tui.map.layers import LAYERS
from tplan.tui.map.painting import Painting
from tplan.tui.map.scene import make_scene
from tplan.tui.map.viewport import Viewport

TEXT_COLUMNS, LEAST_MAP_COLUMNS, MAP_LINES = 62, 50, 40


@dataclass(frozen=True)
class Preview:
    case: Case
    look: Look

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        summary, room = case_summary(self.case), options.max_width - TEXT_COLUMNS - 2
        if not has_map(self.case):
            yield summary
            return
        if room >= LEAST_MAP_COLUMNS:
            words = console.render_lines(summary, options.update_width(TEXT_COLUMNS))
            sides = zip_longest(words, self._map(console, room), fillvalue=list[Segment]())
            lines = [[*Segment.adjust_line_length(left, TEXT_COLUMNS + 2), *right] for left, right in sides]
        else:
            yield summary
            lines = [[], *self._map(console, options.max_width)]
        for line in lines:
            yield from (*line, Segment.line())

    def _map(self, console: Console, width: int) -> list[list[Segment]]:
        scene, last = make_scene(self.case, None), self.case.stages - 1
        view = Viewport(scene.grid.rows, scene.grid.cols, width, MAP_LINES).fitted()
        painting = Painting(view, LAYERS["demand"].draw(scene), last)
        painting.exchanges(scene, last)
        title = Segment(f"Demand in {self.case.years[last]}, in classes from 1 up", console.get_style(TITLE_STYLE))
        return [[title], *painting.lines(inks(self.look))]
