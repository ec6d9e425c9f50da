"""What the printout's pages share."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from tplan.model import Plan
from tplan.render.areas import Areas, service_areas
from tplan.render.case_map import is_grid
from tplan.render.classic.wording import Wording
from tplan.render.sheet import Sheet
from tplan.render.text import ascii_text

COLUMNS = 132
LONGEST_NAME = 20


class Page(NamedTuple):
    title: str
    lines: list[str]


@dataclass(frozen=True)
class PrintJob:
    """One plan being printed."""

    plan: Plan
    say: Wording

    @cached_property
    def areas(self) -> Areas:
        return service_areas(self.plan)

    @cached_property
    def names(self) -> list[str]:
        return _short([exchange.name for exchange in self.plan.case.exchanges])

    @cached_property
    def points_in_full(self) -> list[str]:
        """A map has none: its cells go by number."""
        geometry = self.plan.case.geometry
        return [] if is_grid(self.plan.case) else [geometry.describe(place) for place in range(geometry.size)]

    @cached_property
    def points(self) -> list[str]:
        return _short(self.points_in_full)

    def location(self, place: int) -> str:
        """A cell's number, or a table's name for the place."""
        return self.points[place] if self.points else str(place + 1)

    def staged(self, title: str, stage: int, inside: bool = False) -> str:
        joint = self.say("IN STAGE") if inside else f"- {self.say('STAGE')}"
        return f"{self.say(title)} {joint} {stage + 1} ({self.plan.case.years[stage]})"

    def table(
        self, title: str, headings: list[list[str]], rows: list[list[str]], words: tuple[int, ...] = (0,)
    ) -> Iterator[Page]:
        """A page for each band of columns. A top heading with none after it stands over two columns."""
        top = headings[0]
        spans = {column: top[column] for column in range(len(top) - 1) if top[column] and not top[column + 1]}
        # Half a heading for each column makes room for the whole.
        room = [" " * (len(spans.get(column) or spans.get(column - 1, "")) // 2) for column in range(len(top))]
        sheet = Sheet("", [space or name for space, name in zip(room, top, strict=True)], [*headings[1:], *rows], words)
        for number, band in enumerate(sheet.bands(COLUMNS)):
            lines = [sheet.line(row, band) for row in (sheet.headers, *sheet.rows)]
            for column in spans.keys() & band:
                end = sheet.width([other for other in band if other <= column + 1])
                lines[0] = (lines[0].ljust(end)[: end - len(top[column])] + top[column] + lines[0][end:]).rstrip()
            lines.insert(len(headings), "-" * sheet.width(band))
            yield Page(f"{title} - {self.say('CONTINUED')}" if number else title, lines)


def _short(names: Sequence[str]) -> list[str]:
    """Names in ASCII. One too long, or no longer unlike the others, ends in its number."""
    spelt = [ascii_text(name) for name in names]
    uses = Counter(spelt)
    return [
        name if len(name) <= LONGEST_NAME and uses[name] == 1 else f"{name[: LONGEST_NAME - 6]}~{number}"
        for number, name in enumerate(spelt, 1)
    ]
