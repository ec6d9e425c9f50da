"""A distance table in wide form: a row for each point, and a column for each site."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from tplan.errors import CaseError
from tplan.files import numerals
from tplan.files.case import long_distances
from tplan.files.case.reading import Reading
from tplan.files.limits import TABLE_CELLS
from tplan.files.margins import is_total, without_margins
from tplan.files.places import HEADINGS, NOWHERE, Names
from tplan.files.tables import MISSING, Table, heading
from tplan.model import Floats
from tplan.wording import first_few, listing, shown

NO_ROUTE = MISSING | {"nan", "inf", "nil", "no route", "unreachable"}

_INDEX_HEADING = re.compile(r"|unnamed \d+|index|indice|id|fid|objectid|level 0|no|nr|row|row number")
_REMARKS = ("notes", "note", "comment", "comments", "remarks", "obs")
_REMEDY = 'The header is "point" and then the names of the sites.'
_IF_LONG = f"If the table has a row for each point and site, its columns are not known. {long_distances.REMEDY}"


def read_wide(reading: Reading, table: Table, named_sites: set[str]) -> tuple[list[str], list[str], Floats]:
    """The points, the sites, and the lengths by [site, point]."""
    point = _point_column(table)
    # A point with no route at all is a lone name, as a note is; but a note ends a sentence or has a colon.
    table = without_margins(table, [point], lambda name: name in table.header or _is_lone_name(name))
    points = table.texts(point)
    columns = _site_columns(table, point, set(points))
    if not columns or not points:
        raise CaseError(table.header_fault(f"the table has no {'rows' if columns else 'sites'}", _REMEDY))
    sites = [table.header[column] for column in columns]
    if len(sites) <= 2 and not {*points, *named_sites} & set(sites):
        _refuse_if_long(table, point, columns)
    reading.limit(("distances", "file"), TABLE_CELLS, len(columns) * len({*points, *table.header}))
    km = table.numbers(columns, "measure", np.inf, reading.faults, NO_ROUTE)
    _check_names(reading, table, point, points, columns)
    is_capitalised = table.header[point] != table.header[point].lower()
    return points, _as_in_rows(sites, points, km) if is_capitalised else sites, km


def _refuse_if_long(table: Table, point: int, columns: list[int]) -> None:
    """One or two sites that nothing else names may be a long table's site and distance, under unknown headers."""
    others = [n for n, name in enumerate(table.header) if n != point and n not in columns and any(table.texts(n))]
    names = [n for n in others if heading(table.header[n]) not in _REMARKS and not table.texts(n)[0].isdigit()]
    numbered = [n for n in columns if re.search(r"(?:\b|_|(?<=[a-z])(?=I))(?i:f?id|nr)$", table.header[n])]
    if (len(columns) == 1 and names) or (len(columns) == 2 and len(numbered) == 1):
        problem = f"{shown(table.header[(names + numbered)[0]])} seems to name a site in each row"
        raise CaseError(table.header_fault(problem, _IF_LONG))


def _point_column(table: Table) -> int:
    """The column headed point; or else the first, if the table has a header and that column holds no lengths."""
    if (point := table.find(*HEADINGS["point"])) is not None:
        return point
    has_header = not table.header[0] or any(numerals.parse(text, ".") is None for text in table.header[1:] if text)
    if not has_header or any(re.fullmatch(r"\d+[.,]\d*[1-9]\d*", text) for text in table.texts(0)):
        raise CaseError(table.lacks("point", _REMEDY))
    return 0


def _is_lone_name(name: str) -> bool:
    return bool(name) and not is_total(name) and not re.search(r":|\.$", name)


def _site_columns(table: Table, point: int, points: set[str]) -> list[int]:
    """Every column but the points', a row count and remarks."""
    columns = []
    for column, name in enumerate(table.header):
        if column == point:
            continue
        if name in points or not _is_extra(name, table.columns[column]):
            columns.append(column)
        elif any(table.texts(column)):
            table.notices.append(f"{table.file}: column {column + 1}, {shown(name)}, was not taken for a site.")
    return columns


def _is_extra(name: str, cells: Sequence[Any]) -> bool:
    texts = [numerals.tidy(str(cell)) for cell in cells[:200]]
    if _INDEX_HEADING.fullmatch(heading(name)) and (name == "" or all(text.isdigit() for text in texts)):
        return True
    words = [text for text in texts if not numerals.is_blank(text) and text.lower() not in NO_ROUTE]
    if not words:
        return heading(name) in _REMARKS
    return all(numerals.parse(text, ".") is None and numerals.parse(text, ",") is None for text in words) and (
        any(letter.isalpha() for letter in words[0]) and not any(letter.isdigit() for letter in words[0][:1])
    )


def _check_names(reading: Reading, table: Table, point: int, points: list[str], columns: list[int]) -> None:
    first: dict[str, int] = {}
    repeats = [row for row, name in enumerate(points) if first.setdefault(name, row) != row and name]
    remedy = _IF_LONG if 3 * len(repeats) > len(points) else "Keep one of the two."
    reading.faults += first_few(
        repeats, lambda row: table.fault(row, point, f"{shown(points[row])} has a row already", remedy)
    )
    nameless = [row for row, name in enumerate(points) if not name]
    reading.faults += first_few(nameless, lambda row: table.fault(row, point, "the row has no name", "Name its point."))
    seen: dict[str, int] = {}
    if twice := [table.header[column] for column in columns if seen.setdefault(table.header[column], column) != column]:
        reading.faults.append(table.header_fault(f"the site {listing(twice, 8)} has two columns", "Keep one of them."))


def _as_in_rows(sites: list[str], points: list[str], km: np.ndarray) -> list[str]:
    """Where the header has been capitalised, a site is the point of its name that is no distance from it."""
    rows = Names(points).find_all(sites).tolist()
    return [
        points[row] if row != NOWHERE and km[column, row] == 0 and points[row] not in sites else site
        for column, (site, row) in enumerate(zip(sites, rows, strict=True))
    ]
