"""Sheets and other Rich renderables, laid out as lines that a view can draw one at a time."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.segment import Segment
from rich.style import Style
from rich.text import Text

from tplan.render.sheet import TITLE_STYLE, Sheet

_BOLD, _DIM = Style(bold=True), Style(dim=True)
_BAR_STYLES = {"■": Style(color="cyan"), "·": _DIM}


class Line(NamedTuple):
    segments: list[Segment]
    exchange: int | None = None  # the one that the row is about
    header: int | None = None  # the line that names the row's columns
    sheet: Sheet | None = None  # on that line


def lay_out(sections: Iterable[RenderableType], width: int, basic_colours: bool) -> tuple[list[Line], int]:
    """The lines, and the width of the widest. A sheet keeps its full width, to be scrolled."""
    console = Console(file=io.StringIO(), width=width, color_system="standard" if basic_colours else "truecolor")
    lines: list[Line] = []
    widest = 0
    for section in sections:
        if lines:
            lines.append(Line([]))
        if isinstance(section, Sheet):
            if section.title:
                lines += _rendered(console, Text(section.title, TITLE_STYLE))
            if section.rows:
                lines += _rows(section, len(lines))
                widest = max(widest, section.width())
            if section.note:
                lines += _rendered(console, Text(section.note, "dim"))
        else:
            lines += _rendered(console, section)
    return lines, widest


def _rendered(console: Console, renderable: RenderableType) -> list[Line]:
    return [Line(segments) for segments in console.render_lines(renderable, pad=False)]


def _rows(sheet: Sheet, header: int) -> Iterator[Line]:
    headings = sheet.line(sheet.headers)
    yield Line([Segment(headings + " " * (sheet.width() - cell_len(headings)), _BOLD)], sheet=sheet)
    yield Line([Segment("─" * sheet.width(), _DIM)])
    for number, row in enumerate(sheet.rows):
        style = _BOLD if sheet.totalled and number == len(sheet.rows) - 1 else None
        parts = re.split("(■+|(?<![^■ ])·+)", sheet.line(row))
        segments = [Segment(part, _BAR_STYLES.get(part[0], style)) for part in parts if part]
        yield Line(segments, sheet.exchanges[number] if number < len(sheet.exchanges) else None, header)
