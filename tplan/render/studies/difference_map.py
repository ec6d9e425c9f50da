"""Where two plans differ, as a picture of one character a cell."""

from dataclasses import dataclass

import numpy as np
from rich.console import Console, ConsoleOptions, RenderResult
from rich.style import Style
from rich.text import Text

from tplan.model import Ints
from tplan.render.area_map import character_size
from tplan.render.case_map import is_grid, map_of
from tplan.render.sheet import TITLE_STYLE
from tplan.render.text_map import TextMap
from tplan.study.comparison import Comparison

# Where a character stands for several cells, the later mark wins.
MARKS = "+.*#<>OXN"
OBSTACLE, SAME, SOME, ALL, FEWER_LEFT_OUT, MORE_LEFT_OUT, IN_BOTH, ONLY_FIRST, ONLY_OTHER = range(len(MARKS))
STYLES = (
    "dim",
    "dim",
    "yellow",
    "bold yellow",
    "green",
    "red",
    "bold reverse",
    "bold reverse red",
    "bold reverse green",
)


def marks(comparison: Comparison, other: int, stage: int) -> Ints:
    """[cell], into MARKS. `other` counts the plans after the first from 0."""
    first, second = comparison.plans[0], comparison.plans[other + 1]
    difference = comparison.differences[other]
    moved, more = difference.homed_elsewhere[stage], difference.more_left_out[stage]
    served = [plan.case.demand[stage] - plan.unserved[stage] for plan in (first, second)]
    marked = np.full(first.case.geometry.size, SAME)
    marked[moved > 0] = SOME
    marked[(moved > 0) & (moved == np.minimum(*served))] = ALL
    marked[more < 0], marked[more > 0] = FEWER_LEFT_OUT, MORE_LEFT_OUT
    before, after = (plan.design.sites[plan.design.is_open(stage)] for plan in (first, second))
    marked[before], marked[after] = ONLY_FIRST, ONLY_OTHER
    marked[np.intersect1d(before, after)] = IN_BOTH
    drawn = map_of(first.case)
    return np.where(drawn.grid.free.ravel(), drawn.by_cell(marked, SAME), OBSTACLE)


@dataclass(frozen=True)
class DifferenceMap:
    """One stage, at the largest scale that fits the width."""

    comparison: Comparison
    other: int
    stage: int
    names: tuple[str, str]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        case = self.comparison.plans[0].case
        layout = TextMap.fitting(map_of(case).grid, options.max_width, most_bands=1)
        step = layout.step
        scale = f" (a character is {step} x {step} cells)" if step > 1 else ""
        scale, glyphs = (scale, MARKS) if is_grid(case) else (character_size(layout), " " + MARKS[1:])
        yield Text.assemble((f"Differences in {case.years[self.stage]}", TITLE_STYLE), (scale, "dim"))
        yield self._key()
        marked = layout.reduced(marks(self.comparison, self.other, self.stage), OBSTACLE)
        yield from layout.segments(np.array([*glyphs])[marked], marked, [*map(Style.parse, STYLES)], options.max_width)

    def _key(self) -> Text:
        first, other = self.names
        meanings = {IN_BOTH: "site in both, ", ONLY_FIRST: f"only in {first}, ", ONLY_OTHER: f"only in {other}\n"}
        if self.comparison.differences[self.other].more_left_out[self.stage].any():
            meanings |= {MORE_LEFT_OUT: f"more left out in {other}, ", FEWER_LEFT_OUT: "fewer\n"}
        meanings |= {ALL: "homed elsewhere, ", SOME: "partly, ", SAME: "no change"}
        if is_grid(self.comparison.plans[0].case):
            meanings |= {SAME: "no change, ", OBSTACLE: "obstacle"}
        parts = (((MARKS[mark], STYLES[mark]), (f" {meaning}", "dim")) for mark, meaning in meanings.items())
        return Text.assemble(*(part for pair in parts for part in pair))
