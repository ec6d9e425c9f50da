"""Service areas as a picture of one character a cell."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rich.console import Console, ConsoleOptions, RenderResult
from rich.style import Style
from rich.text import Text

from tplan.model import UNBUILT, Ints, Plan
from tplan.render.areas import ANSI_COLOURS, COLOURS, NOBODY, Areas
from tplan.render.case_map import is_grid, is_network, map_of
from tplan.render.sheet import TITLE_STYLE
from tplan.render.text import plain
from tplan.render.text_map import DIM, OBSTACLE, TextMap
from tplan.render.unserved import DIGITS, PARTLY, digit_meanings
from tplan.wording import distance

EMPTY, SPLIT, SHARED_SITE = ".", "*", "&"
MEANINGS = {SPLIT: "split cell", SHARED_SITE: "shared site", OBSTACLE: "obstacle", EMPTY: "no demand"}
STREET_MEANINGS = {EMPTY: "street with no demand"}
MOST_IN_LEGEND = 26  # past this, letters repeat
_SITE = Style(bold=True, reverse=True)
_LEFT_OUT = Style(color="red", bold=True)
_BETWEEN = "   "


def area_picture(plan: Plan, areas: Areas, stage: int, layout: TextMap, empty: str) -> tuple[NDArray[Any], Ints]:
    """[line, column]: the characters, and the exchange that each stands for."""
    drawn = map_of(plan.case)
    owner = layout.reduced(drawn.by_cell(areas.main[stage], NOBODY), NOBODY)
    picture = np.where(layout.reduced(layout.grid.free, False), empty, " " if is_network(plan.case) else OBSTACLE)
    picture[owner != NOBODY] = np.char.lower(areas.letters)[owner[owner != NOBODY]]
    if layout.step == 1 and not is_network(plan.case):  # there, a character holds many nodes
        picture[layout.reduced(drawn.by_cell(areas.split[stage], False), False)] = SPLIT
    if plan.unserved[stage].any():
        # Counted back from this stage, so that the earliest wins where a character holds several places.
        since = plan.unserved_since(stage)
        stages = layout.reduced(drawn.by_cell(np.where(since == UNBUILT, 0, stage + 1 - since), 0), 0)
        digits = np.array([*DIGITS]).take(stage + 1 - stages, mode="clip")
        picture = np.where(stages > 0, np.where(owner == NOBODY, digits, PARTLY), picture)
    taken = set()
    for exchange in plan.design.is_open(stage):
        at = tuple(layout.grid.lattice(drawn.cells(plan.design.sites[exchange])) // layout.step)
        picture[at], owner[at] = SHARED_SITE if at in taken else areas.letters[exchange], exchange
        taken.add(at)
    return picture, owner


@dataclass(frozen=True)
class AreaMap:
    """One stage's map. It takes a second band if need be, and a smaller scale rather than a third."""

    plan: Plan
    areas: Areas
    stage: int

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        layout = TextMap.fitting(map_of(self.plan.case).grid, options.max_width, most_bands=2)
        step = layout.step
        scale = f" (a character is {step} x {step} cells; the classic printout has every cell)" if step > 1 else ""
        if not is_grid(self.plan.case):
            scale = character_size(layout)
        yield Text.assemble((f"Service areas in {self.plan.case.years[self.stage]}", TITLE_STYLE), (scale, "dim"))
        picture, owner = area_picture(self.plan, self.areas, self.stage, layout, EMPTY)
        palette = ANSI_COLOURS if console.color_system == "standard" else COLOURS
        styles = [Style(color=palette[shade]) for shade in self.areas.shades]
        inks = owner + len(styles) * (np.char.isupper(picture) | (picture == SHARED_SITE))
        inks[np.isin(picture, [*DIGITS])] = 2 * len(styles)
        every_style = [*styles, *(one + _SITE for one in styles), _LEFT_OUT, DIM]
        yield from layout.segments(picture, inks, every_style, options.max_width)
        yield from _flowed(self._legend(styles), options.max_width)
        meanings = MEANINGS | (STREET_MEANINGS if is_network(self.plan.case) else {})
        meanings |= digit_meanings(self.plan.case) | {PARTLY: "partly served"}
        symbols = [f"{symbol} {meaning}" for symbol, meaning in meanings.items() if symbol in picture]
        key = ["Capitals: exchanges", f"small letters: their {self.plan.case.geometry.noun}s", *symbols]
        yield from _flowed([Text(entry, "dim") for entry in key], options.max_width)

    def _legend(self, styles: list[Style]) -> list[Text]:
        standing, exchanges = self.plan.design.is_open(self.stage), self.plan.case.exchanges
        if len(standing) > MOST_IN_LEGEND:
            return [Text("Letters repeat, but not among neighbours; the first table gives each site.", "dim")]
        named = [(n, self.areas.letters[n]) for n in standing if exchanges[n].name != self.areas.letters[n]]
        return [Text.assemble((letter, styles[n] + _SITE), " ", plain(exchanges[n].name)) for n, letter in named]


def character_size(layout: TextMap) -> str:
    width, height = (distance(layout.step * side) for side in (layout.grid.width_m, layout.grid.height_m))
    return f" (a character is {width} {'a side' if width == height else f'wide and {height} tall'})"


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
