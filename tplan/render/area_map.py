"""Service areas as a picture of one character a cell."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rich.console import Console, ConsoleOptions, RenderResult
from rich.segment import Segment
from rich.style import Style
from rich.text import Text

from tplan.model.arrays import Ints
from tplan.model.geometry import Grid
from tplan.model.plan import Plan
from tplan.render.areas import ANSI_COLOURS, COLOURS, NOBODY, Areas
from tplan.render.sheet import TITLE_STYLE
from tplan.render.text import plain

OBSTACLE, EMPTY, SPLIT, SHARED_SITE = "+", ".", "*", "&"
MEANINGS = {SPLIT: "split cell", SHARED_SITE: "shared site", OBSTACLE: "obstacle", EMPTY: "no demand"}
MOST_IN_LEGEND = 26  # past this, letters repeat
_SITE = Style(bold=True, reverse=True)
_BETWEEN = "   "


def ruler(columns: range) -> list[str]:
    """Column numbers written downwards: every units digit, and the others at each tenth column."""
    digits = max(2, len(str(columns[-1])))
    numbers = [
        f"{column:0{digits}}" if column % 10 == 0 or columns.step > 1 else f"{column % 10:>{digits}}"
        for column in columns
    ]
    return ["".join(line) for line in zip(*numbers, strict=True)]


def row_digits(grid: Grid) -> int:
    return max(3, len(str(grid.rows)))


def blocks(values: NDArray[Any], step: int, fill: Any) -> NDArray[Any]:
    """The greatest value in each square of `step` cells a side."""
    if step == 1:
        return values
    whole = np.pad(values, [(0, -size % step) for size in values.shape], constant_values=fill)
    rows = whole.reshape(-1, step, whole.shape[1]).max(axis=1)
    return np.maximum.reduce([rows[:, offset::step] for offset in range(step)])


def area_picture(plan: Plan, areas: Areas, stage: int, empty: str = EMPTY, step: int = 1) -> tuple[list[str], Ints]:
    """Rows of characters, and the exchange that each character stands for."""
    grid = plan.case.geometry
    assert isinstance(grid, Grid)
    owner = blocks(areas.main[stage].reshape(grid.free.shape), step, NOBODY).copy()
    picture = np.where(blocks(grid.free, step, False), empty, OBSTACLE)
    picture[owner != NOBODY] = np.char.lower(areas.letters)[owner[owner != NOBODY]]
    if step == 1:
        picture[areas.split[stage].reshape(grid.free.shape)] = SPLIT
    taken = set()
    for exchange in plan.design.is_open(stage):
        at = tuple(position // step for position in divmod(int(plan.design.sites[exchange]), grid.cols))
        picture[at], owner[at] = SHARED_SITE if at in taken else areas.letters[exchange], exchange
        taken.add(at)
    return ["".join(row) for row in picture.tolist()], owner


@dataclass(frozen=True)
class AreaMap:
    """One stage's map. It takes a second band if need be, and a smaller scale rather than a third."""

    plan: Plan
    areas: Areas
    stage: int

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        grid = self.plan.case.geometry
        assert isinstance(grid, Grid)
        digits = row_digits(grid)
        room = max(1, options.max_width - digits - 1)
        step = 1 if grid.cols <= 2 * room else ceil(grid.cols / room)
        scale = f" (a character is {step} x {step} cells; the classic printout has every cell)" if step > 1 else ""
        yield Text.assemble((f"Service areas in {self.plan.case.years[self.stage]}", TITLE_STYLE), (scale, "dim"))
        picture, owner = area_picture(self.plan, self.areas, self.stage, step=step)
        palette = ANSI_COLOURS if console.color_system == "standard" else COLOURS
        styles = [*(Style(color=palette[shade]) for shade in self.areas.shades), Style(dim=True)]
        columns = range(1, grid.cols + 1, step)
        for left in range(0, len(columns), room):
            band = slice(left, left + room)
            if left:
                yield Segment.line()
            for line in filter(str.strip, ruler(columns[band])):
                yield from (Segment(f"{'':{digits}} {line}".rstrip(), styles[NOBODY]), Segment.line())
            for row, line in enumerate(picture):
                yield Segment(f"{row * step + 1:0{digits}} ", styles[NOBODY])
                yield from _coloured(line[band], owner[row, band].tolist(), styles)
                yield Segment.line()
        yield from _flowed(self._legend(styles), options.max_width)
        symbols = [f"{symbol} {meaning}" for symbol, meaning in MEANINGS.items() if symbol in "".join(picture)]
        key = ["Capitals: exchanges", "small letters: their cells", *symbols]
        yield from _flowed([Text(entry, "dim") for entry in key], options.max_width)

    def _legend(self, styles: list[Style]) -> list[Text]:
        standing, exchanges = self.plan.design.is_open(self.stage), self.plan.case.exchanges
        if len(standing) > MOST_IN_LEGEND:
            return [Text("Letters repeat, but not among neighbours; the first table gives each site.", "dim")]
        return [
            Text.assemble((self.areas.letters[number], styles[number] + _SITE), " ", plain(exchanges[number].name))
            for number in standing
            if exchanges[number].name != self.areas.letters[number]
        ]


def _flowed(entries: list[Text], width: int) -> Iterator[Text]:
    """Lines that break between entries, not inside one."""
    line = Text()
    for entry in entries:
        if line and line.cell_len + len(_BETWEEN) + entry.cell_len > width:
            yield line
            line = Text()
        line = Text.assemble(line, _BETWEEN if line else "", entry)
    if line:
        yield line


def _coloured(line: str, owners: list[int], styles: list[Style]) -> Iterator[Segment]:
    cells = zip(line, owners, strict=True)
    for (owner, site), run in groupby(cells, lambda cell: (cell[1], cell[0].isupper() or cell[0] == SHARED_SITE)):
        style = styles[owner] + _SITE if site else styles[owner]
        yield Segment("".join(char for char, _ in run), style)
