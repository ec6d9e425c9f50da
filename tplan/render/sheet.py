"""A table that any front end can draw, and that never cuts a figure short.

Rich's tables squeeze their cells to fit the console. A sheet too wide goes on in further bands of columns.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.segment import Segment
from rich.text import Text

GAP = "  "
TITLE_STYLE = "bold cyan"
_ASCII = str.maketrans("─■·", "-#.")


def in_ascii(line: str) -> str:
    """Rules and bars only: a name may hold one of their characters."""
    return re.sub("[─■·]{3,}", lambda drawn: drawn[0].translate(_ASCII), line)


@dataclass(frozen=True)
class Sheet:
    """Cells are text that is safe to show. The first column names the row."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: tuple[int, ...] = (0,)  # the columns set to the left
    exchanges: Sequence[int | None] = ()  # the exchange that each row is about, if any
    totalled: bool = False  # the last row sums the others
    note: str = ""

    @cached_property
    def widths(self) -> list[int]:
        columns = zip(self.headers, *self.rows, strict=True)
        return [max(map(len if "".join(column).isascii() else cell_len, column)) for column in columns]

    def width(self, columns: Sequence[int] | None = None) -> int:
        return sum(self.widths[column] + len(GAP) for column in columns or range(len(self.headers))) - len(GAP)

    def line(self, cells: Sequence[str], columns: Sequence[int] | None = None) -> str:
        widths, laid = self.widths, []
        for column in columns or range(len(cells)):
            cell = cells[column]
            room = widths[column] if cell.isascii() else widths[column] + len(cell) - cell_len(cell)
            laid.append(cell.ljust(room) if column in self.words else cell.rjust(room))
        return GAP.join(laid).rstrip()

    def bands(self, width: int) -> list[list[int]]:
        """Runs of columns that fit the width, each led by the first column. A column too wide stands alone."""
        bands = [[0]]
        for column in filter(self.widths.__getitem__, range(1, len(self.headers))):
            if len(bands[-1]) > 1 and self.width([*bands[-1], column]) > width:
                bands.append([0])
            bands[-1].append(column)
        return bands

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        if self.title:
            yield Text(self.title, TITLE_STYLE)
        bands = self.bands(options.max_width) if self.rows else []
        if any(self.width(band) > options.max_width for band in bands):
            yield from self._records(options.ascii_only)
        else:
            for band in bands:
                if band is not bands[0]:
                    yield Segment.line()
                for line, style in self._band(band):
                    yield Segment(in_ascii(line) if options.ascii_only else line, console.get_style(style))
                    yield Segment.line()
        if self.note:
            yield Text(self.note, "dim")

    def _band(self, columns: list[int]) -> Iterator[tuple[str, str]]:
        yield self.line(self.headers, columns), "bold"
        yield "─" * self.width(columns), "dim"
        for number, row in enumerate(self.rows, 1):
            yield self.line(row, columns), "bold" if self.totalled and number == len(self.rows) else "none"

    def _records(self, ascii_only: bool) -> Iterator[Text]:
        """A value a line, for when not even two columns fit."""
        for name, *cells in self.rows:
            yield Text(name, "bold")
            for header, cell in zip(self.headers[1:], cells, strict=True):
                if cell:
                    line = f" {header}: {cell}" if header else f" {cell}"
                    yield Text(in_ascii(line) if ascii_only else line)


@dataclass(frozen=True)
class Facts:
    """Labelled values, which wrap rather than lose a digit."""

    pairs: Sequence[tuple[str, str]]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        indent = max((cell_len(label) for label, _ in self.pairs), default=0) + len(GAP)
        room = options.max_width - indent
        for label, value in self.pairs:
            if room < max(map(cell_len, value.split()), default=1):
                yield from (Text(label, "dim"), Text(value))
                continue
            for number, line in enumerate(Text(value).wrap(console, room)):
                line.rstrip()
                yield Text.assemble((("" if number else label).ljust(indent), "dim"), line)
