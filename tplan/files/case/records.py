"""Tables of places, in a file or written inline as `cells`."""

import re
from functools import partial
from typing import Any

import numpy as np

from tplan.errors import CaseError
from tplan.files.case.reading import Reading
from tplan.files.count_columns import possible_counts
from tplan.files.margins import without_margins
from tplan.files.places import HEADINGS, NOWHERE
from tplan.files.table_file import read_table
from tplan.files.tables import Table, heading
from tplan.files.toml_lines import Key
from tplan.model import Ints
from tplan.wording import counted, first_few, listing, shown


def read_records(
    reading: Reading, key: Key, section: Any, names: list[str], is_demand: bool = False
) -> tuple[Table, Ints, list[int]]:
    """The table, the place of each row (NOWHERE if faulty), and the columns under the names.

    Demand may stand under headers of its own.
    """
    on_grid = "grid" in reading.document
    where = ["row", "col"] if on_grid else ["point"]
    header = [*where, *names]
    if reading.one_of(key, section, "file", "cells") == "cells":
        table, columns = inline_table(reading, (*key, "cells"), section.cells, header), list(range(len(header)))
    else:
        path = reading.path((*key, "file"), section.file)
        if is_demand and (chosen := section.columns) is not None:
            if len(chosen) != len(header):
                problem = f"{counted(len(chosen), 'column')} named, and {len(header)} are needed"
                reading.refuse(
                    (*key, "columns"), f"there are {problem}", f"Name those of {listing(header)}, in that order."
                )
            table = read_table(path, lambda headings: set(map(heading, chosen)) <= set(headings))
            columns = [table.named(name) for name in chosen]
        else:
            table = read_table(path, partial(_is_header, where, names))
            columns = (is_demand and _own_columns(reading, table, where, names)) or _columns(table, header, is_demand)
        table = without_margins(table, columns[: len(where)], partial(_is_place, reading))
    if reading.known_places is None:
        return table, np.full(len(table), NOWHERE), columns[len(where) :]
    return table, reading.places.of_rows(table, columns[: len(where)], reading.faults), columns[len(where) :]


def inline_table(reading: Reading, key: Key, rows: list[Any], header: list[str]) -> Table:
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


def _is_header(where: list[str], names: list[str], headings: list[str]) -> bool:
    """A title may well list the years, so a header must name the place too."""
    found = [name for name in (*where, *names) if _matches(name, headings)]
    return len(found) >= 2 and found[0] in where


def _own_columns(reading: Reading, table: Table, where: list[str], years: list[str]) -> list[int] | None:
    """The demand's columns where a usual header is missing, and only one column can be meant."""
    headings = [heading(text) for text in table.header]
    found = {name: _matches(name, headings) for name in (*where, *years)}
    if all(found.values()) or any(len(matches) > 1 for matches in found.values()):
        return None
    columns = [table.find(*found[name]) for name in where]
    if columns == [None] and reading.known_places is not None:
        names = reading.places.names
        matched = [len({*names.find_all(table.texts(n)).tolist()} - {NOWHERE}) for n in range(len(headings))]
        # A first row that names a place is no header.
        if 2 * max(matched) > len(table) and names.find(table.header[best := int(np.argmax(matched))]) == NOWHERE:
            columns = [best]
    columns += [table.find(*found[year]) for year in years]
    if len(years) == 1 and columns[-1] is None and not any(re.search(r"\d{4}|^\d+$", text) for text in headings):
        counts = possible_counts(table, [column for column in columns if column is not None])
        if len(rivals := counts.named or counts.unknown + counts.doubtful + counts.densities) == 1:
            columns[-1] = next(iter(set(rivals) - {*counts.doubtful, *counts.densities}), None)
    known = [column for column in columns if column is not None]
    if len(set(known)) < len(columns):
        return None
    pairs = listing(
        f"{name} from {shown(table.header[n])}" for name, n in zip(found, known, strict=True) if not found[name]
    )
    table.notices.append(f"{table.file}: the header is not the usual one; tplan took {pairs}.")
    return known


def _columns(table: Table, header: list[str], may_choose: bool) -> list[int]:
    choice = " Or name its own in columns = [...], in that order." * may_choose
    headings = [heading(text) for text in table.header]
    columns, faults = [], []
    for name in header:
        matches = _matches(name, headings)
        if len(matches) > 1:
            faults.append(table.header_fault(f"{name} could be any of {listing(matches)}", f"Head one just {name}."))
        elif (column := table.find(*matches)) is None:
            faults.append(table.lacks(name, f"The header should be {','.join(header)}.{choice}"))
        else:
            columns.append(column)
    if len(faults) > len(header) / 2:
        remedy = f"Begin with {','.join(header)}.{choice}"
        raise CaseError(table.header_fault(f"{shown(table.header)} is not the header", remedy))
    if faults:
        raise CaseError(*faults)
    if unused := [text for n, text in enumerate(table.header) if n not in columns and re.fullmatch(r"\d{4}", text)]:
        table.notices.append(f"{table.file}: no stage has the year of column {listing(unused)}, which was not read.")
    return columns


def _is_place(reading: Reading, name: str) -> bool:
    if "grid" in reading.document:
        return name[:1].isdigit()
    return reading.known_places is not None and reading.places.names.find(name) != NOWHERE
