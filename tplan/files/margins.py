"""Rows that people put round a table's data: units above it, totals and notes below."""

import re
from collections.abc import Callable

import numpy as np

from tplan.files import numerals
from tplan.files.tables import Table, heading
from tplan.wording import shown

_TOTAL = re.compile(r"(grand |sub ?)?(total|totals|totais|sum|soma)( geral)?")
_LAST_ROWS = 5


def without_margins(table: Table, where: list[int], is_place: Callable[[str], bool]) -> Table:
    """The table less such rows, each with a notice. `where` is the columns that name a row's place."""
    skipped = [0] if len(table) > 1 and _is_units(_cells(table, 0), where) else []
    for row in reversed(range(max(len(skipped), len(table) - _LAST_ROWS), len(table))):
        cells = _cells(table, row)
        if is_place(cells[where[0]]) or not _is_footer([cell for cell in cells if cell]):
            break
        skipped.append(row)
    for row in sorted(skipped):
        first = next(filter(None, _cells(table, row)), "")
        table.notices.append(f"{table.file}: line {table.lines[row]}, {shown(first)}, is not a place; it was skipped.")
    return table.only(~np.isin(np.arange(len(table)), skipped)) if skipped else table


def is_total(text: str) -> bool:
    return _TOTAL.fullmatch(heading(text)) is not None


def _cells(table: Table, row: int) -> list[str]:
    return [str(column[row]).strip() for column in table.columns]


def _is_units(cells: list[str], where: list[int]) -> bool:
    is_nameless = all(numerals.is_blank(cells[column]) or cells[column][0] in "([" for column in where)
    return is_nameless and not any(cell[:1].isdigit() for cell in cells)


def _is_footer(used: list[str]) -> bool:
    is_note = len(used) == 1 and " " in used[0] and used[0][0].isalpha()
    return is_note or any(map(is_total, used))
