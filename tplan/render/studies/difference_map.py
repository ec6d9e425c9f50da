"""Where two plans differ, as a picture of one character a cell."""

from dataclasses import dataclass
from itertools import groupby
from math import ceil

import numpy as np
from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from tplan.model.arrays import Ints
from tplan.model.geometry import Grid
from tplan.render.area_map import blocks, row_digits, ruler
from tplan.render.sheet import TITLE_STYLE
from tplan.render.studies.names import pair_names
from tplan.study.comparison import Comparison

# Where a character stands for several cells, the later mark wins.
MARKS = "+.*#OXN"
OBSTACLE, SAME, SOME, ALL, IN_BOTH, ONLY_FIRST, ONLY_OTHER = range(len(MARKS))
STYLES = ("dim", "dim", "yellow", "bold yellow", "bold reverse", "bold reverse red", "bold reverse green")


def marks(comparison: Comparison, other: int, stage: int) -> Ints:
    """[place], into MARKS. `other` counts the plans after the first from 0."""
    first, second = comparison.plans[0], comparison.plans[other + 1]
    assert isinstance(first.case.geometry, Grid)
    moved = comparison.differences[other].homed_elsewhere[stage]
    marked = np.where(first.case.geometry.free.ravel(), SAME, OBSTACLE)
    marked[moved > 0] = SOME
    marked[(moved > 0) & (moved == np.minimum(first.case.demand[stage], second.case.demand[stage]))] = ALL
    before, after = (plan.design.sites[plan.design.is_open(stage)] for plan in (first, second))
    marked[before], marked[after] = ONLY_FIRST, ONLY_OTHER
    marked[np.intersect1d(before, after)] = IN_BOTH
    return marked


@dataclass(frozen=True)
class DifferenceMap:
    """One stage, at the largest scale that fits the width."""

    comparison: Comparison
    other: int
    stage: int

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        case = self.comparison.plans[0].case
        grid = case.geometry
        assert isinstance(grid, Grid)
        digits = row_digits(grid)
        step = ceil(grid.cols / max(1, options.max_width - digits - 1))
        scale = f" (a character is {step} x {step} cells)" if step > 1 else ""
        yield Text.assemble((f"Differences in {case.years[self.stage]}", TITLE_STYLE), (scale, "dim"))
        yield self._key()
        for line in ruler(range(1, grid.cols + 1, step)):
            yield Text(f"{'':{digits}} {line}".rstrip(), "dim")
        picture = blocks(marks(self.comparison, self.other, self.stage).reshape(grid.free.shape), step, OBSTACLE)
        for row, cells in enumerate(picture.tolist()):
            runs = ((MARKS[mark] * len(list(run)), STYLES[mark]) for mark, run in groupby(cells))
            yield Text.assemble((f"{row * step + 1:0{digits}} ", "dim"), *runs)

    def _key(self) -> Text:
        first, other = pair_names(self.comparison, self.other)
        meanings = {
            IN_BOTH: "site in both, ",
            ONLY_FIRST: f"only in {first}, ",
            ONLY_OTHER: f"only in {other}\n",
            ALL: "homed elsewhere, ",
            SOME: "partly, ",
            SAME: "no change, ",
            OBSTACLE: "obstacle",
        }
        parts = (((MARKS[mark], STYLES[mark]), (f" {meaning}", "dim")) for mark, meaning in meanings.items())
        return Text.assemble(*(part for pair in parts for part in pair))
