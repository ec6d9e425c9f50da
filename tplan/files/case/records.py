"""Tables of places, in a file or written inline as `cells`."""

import re
from typing import Any

import numpy as np

from tplan.errors import CaseError
from tplan.files.case.reading import Reading
from tplan.files.places import HEADINGS, NOWHERE
from tplan.files.table_file import read_table
from tplan.files.tables import Table, heading
from tplan.files.toml_lines import Key
from tplan.files.wording import first_few, listing, shown
from tplan.model.arrays import Ints

_TOTAL = re.compile(r"(grand |sub ?)?(total|totals|totais|sum|soma)( geral)?")


def read_records(reading: Reading, key: Key, section: Any, names: list[str]) -> tuple[Table, Ints, list[int]]:
    """The table, the place of each row (NOWHERE if faulty), and the columns under the names."""
    on_grid = "grid" in reading.document
    where = ["row", "col"] if on_grid else ["point"]
    header = [*where, *names]
    if reading.one_of(key, section, "file", "cells") == "cells":
        table, columns = _inline(reading, (*key, "cells"), section.cells, header), list(range(len(header)))
    else:
        path = reading.path((*key, "file"), section.file)
        table = read_table(path, lambda row: sum(bool(_matches(name, row)) for name in header) >= 2)
        columns = _columns(table, header)
        table = _without_totals(reading, table, columns[: len(where)])
    if reading.known_places is None:
        return table, np.full(len(table), NOWHERE), columns[len(where) :]
    return table, reading.places.of_rows(table, columns[: len(where)], reading.faults), columns[len(where) :]


def _inline(reading: Reading, key: Key, rows: list[Any], header: list[str]) -> Table:
    def is_sound(row: Any) -> bool:
        return isinstance(row, list) and len(row) == len(header) and all(type(c) in (int, float, str) for c in row)

    sound = np.array([is_sound(row) for row in rows], bool)
    remedy = f"Write {len(header)} values: [{listing(header)}]."
    reading.faults += first_few(
        np.flatnonzero(~sound).tolist(),
        lambda row: reading.located((*key, row), f"{shown(rows[row])} is not a row of this table", remedy),
    )
    kept = np.flatnonzero(sound)
    columns: list[Any] = [[rows[row][column] for row in kept.tolist()] for column in range(len(header))]
    return Table(reading.file, header, columns, kept, locate=lambda row, *words: reading.located((*key, row), *words))


def _matches(name: str, headings: list[str]) -> list[str]:
    """The headings that stand for a name. A year may have words round it: "X1985", "demand 1985", "1,985"."""
    if exact := [text for text in HEADINGS.get(name, (name,)) if text in headings]:
        return exact[:1]
    if not name.isdigit():
        return []
    alike = [text for text in headings if re.findall(r"\d+", text) == [name] or text.replace(" ", "") == name]
    return [text for text in alike if not text.startswith("unnamed")]


def _columns(table: Table, header: list[str]) -> list[int]:
    headings = [heading(text) for text in table.header]
    columns, faults = [], []
    for name in header:
        matches = _matches(name, headings)
        if len(matches) > 1:
            faults.append(table.header_fault(f"{name} could be any of {listing(matches)}", f"Head one just {name}."))
        elif (column := table.find(*matches)) is None:
            faults.append(table.lacks(name, f"The header should be {','.join(header)}."))
        else:
            columns.append(column)
    if faults:
        raise CaseError(*faults)
    if unused := [text for n, text in enumerate(table.header) if n not in columns and re.fullmatch(r"\d{4}", text)]:
        table.notices.append(f"{table.file}: no stage has the year of column {listing(unused)}, which was not read.")
    return columns


def _without_totals(reading: Reading, table: Table, where: list[int]) -> Table:
    """Less a last row that sums the others, and notes below the table."""
    kept = np.ones(len(table), bool)
    for row in reversed(range(max(0, len(table) - 5), len(table))):
        cells = [str(column[row]).strip() for column in table.columns]
        used, name = [cell for cell in cells if cell], cells[where[0]]
        is_note = len(used) == 1 and " " in used[0] and used[0][0].isalpha()
        is_point = reading.known_places is not None and reading.places.names.find(name) != NOWHERE
        is_cell = len(where) == 2 and name[:1].isdigit()
        if is_point or is_cell or not (is_note or any(_TOTAL.fullmatch(heading(cell)) for cell in used)):
            break
        kept[row] = False
        table.notices.append(
            f"{table.file}: line {table.lines[row]}, {shown(used[0])}, is not a place; it was skipped."
        )
    return table if kept.all() else table.only(kept)
