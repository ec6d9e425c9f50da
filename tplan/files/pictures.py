"""Maps of one character a cell: typed, saved from a spreadsheet, or pasted from a printout."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tplan.errors import CaseError, Fault
from tplan.files.limits import CELLS
from tplan.files.printout import is_printout, printout_rows
from tplan.wording import first_few

_LONGEST_LABEL = 40  # the longest sets the room that every cell takes


@dataclass(frozen=True, eq=False)
class Picture:
    cells: NDArray[np.str_]  # [row, column]
    lines: list[int]  # of each row, from 1


def parse_picture(text: str) -> Picture:
    """Faults name lines of the text, and no file."""
    CELLS.check(len(text) // 4)
    if is_printout(text):
        return _stacked(printout_rows(text))
    raw = text.split("\n")
    lines = [(number, line.strip()) for number, line in enumerate(raw, 1) if line.strip(" \t\f\xa0,;")]
    lines = [(number, line) for number, line in lines if not re.match(r'"?sep=|```|#+ *[^\W\d_]{2,} \w', line)]
    if not lines:
        raise CaseError(Fault("the map is empty", "Draw one character for each cell, a row to a line."))
    if len(lines) == 1 and re.fullmatch(r"(\S{2,} +)+\S{2,}", lines[0][1]):
        return _stacked([(lines[0][0], row) for row in lines[0][1].split()])
    for separator in "\t;,":
        if any(separator in line for _, line in lines) and all(separator in raw[number - 1] for number, _ in lines):
            rows = _from_sheet([raw[number - 1].split(separator) for number, _ in lines])
            return _stacked([(number, row) for (number, _), row in zip(lines[-len(rows) :], rows, strict=True)])
    if all(len(line.split(None, 1)) > 1 for _, line in lines):
        return _stacked([(number, _spaced(line)) for number, line in lines])
    return _stacked([(number, line.strip('"')) for number, line in lines])


def _from_sheet(rows: list[list[str]]) -> list[list[str]]:
    """Without the empty columns at either side, or a heading of column numbers and its row numbers."""
    rows = [[cell.strip().strip('"')[:_LONGEST_LABEL] for cell in row] for row in rows]
    used = {column for row in rows for column, cell in enumerate(row) if cell}
    left, right = min(used, default=0), max(used, default=0)
    rows = [row[left : right + 1] for row in rows]
    (corner, *across), down = rows[0] or [""], ["".join(row[:1]) for row in rows[1:]]
    return [row[1:] for row in rows[1:]] if not corner and _counts_up(across) and _counts_up(down) else rows


def _counts_up(cells: list[str]) -> bool:
    return len(cells) > 1 and any(cells == [str(first + n) for n in range(len(cells))] for first in (0, 1))


def _spaced(line: str) -> str | list[str]:
    cells = [cell.strip('"')[:_LONGEST_LABEL] for cell in line.split()]
    # Spaces that only set a long row out in blocks.
    return "".join(cells) if all(len(cell) >= 5 for cell in cells[:-1]) else cells


def _stacked(rows: Sequence[tuple[int, Sequence[str]]]) -> Picture:
    width = Counter(len(row) for _, row in rows).most_common(1)[0][0]
    CELLS.check(width * len(rows))

    def ragged(number: int) -> Fault:
        line, row = rows[number]
        problem = f"row {number + 1} of the map has {len(row)} cells, and other rows have {width}"
        return Fault(problem, "Make every row the same length.", line=line)

    if uneven := [number for number, (_, row) in enumerate(rows) if len(row) != width]:
        raise CaseError(*first_few(uneven, ragged))
    if all(isinstance(row, str) for _, row in rows):
        cells = np.array([row for _, row in rows], f"U{width}").view("U1").reshape(len(rows), width)
    else:
        cells = np.array([list(row) for _, row in rows], str)
    return Picture(cells, [line for line, _ in rows])
