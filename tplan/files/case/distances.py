"""[distances]: a table of km from each point to each site."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from tplan.errors import CaseError
from tplan.files import numerals
from tplan.files.case.reading import Reading
from tplan.files.limits import TABLE_CELLS
from tplan.files.margins import is_total, without_margins
from tplan.files.places import HEADINGS, NOWHERE, Names
from tplan.files.schema import Distances
from tplan.files.table_file import read_table
from tplan.files.tables import Table, heading
from tplan.model.geometry.table import DistanceTable
from tplan.wording import first_few, listing, shown

_INDEX_HEADING = re.compile(r"|unnamed \d+|index|indice|id|fid|objectid|level 0|no|nr|row|row number")
_REMEDY = 'The header is "point" and then the names of the sites.'


def read_distances(reading: Reading, section: Distances) -> DistanceTable:
    path = reading.path(("distances", "file"), section.file)
    table = read_table(path, lambda row: any(name in row for name in HEADINGS["point"]))
    point = _point_column(table)
    # A point with no route at all is a lone name, as a note is; but a note ends a sentence or has a colon.
    table = without_margins(table, [point], lambda name: name in table.header or _is_lone_name(name))
    points = table.texts(point)
    columns = _site_columns(table, point, set(points))
    if not columns or not points:
        raise CaseError(table.header_fault(f"the table has no {'rows' if columns else 'sites'}", _REMEDY))
    reading.limit(("distances", "file"), TABLE_CELLS, len(columns) * len({*points, *table.header}))
    km = table.numbers(columns, "measure", empty=np.inf, faults=reading.faults)
    reading.notices += table.notices
    _check_names(reading, table, point, points, columns)

    sites = [table.header[column] for column in columns]
    if table.header[point] != table.header[point].lower():
        sites = _as_in_rows(sites, points, km)
    number = {name: place for place, name in enumerate(dict.fromkeys(points + sites))}
    full = np.full((len(sites), len(number)), np.inf)
    full[:, [number[name] for name in points]] = km
    has_row = set(points)
    for column, site in enumerate(sites):
        if site not in has_row:
            full[column, number[site]] = 0
    if "trunks" in reading.document and (rowless := [site for site in sites if site not in has_row]):
        problem = f"with trunks every site needs a row, and there is none for {listing(rowless, 8)}"
        reading.faults.append(table.header_fault(problem, "Add each one's km to the other sites."))
    order = np.argsort([number[site] for site in sites], kind="stable")
    return DistanceTable(tuple(number), np.array([number[site] for site in sites])[order], full[order])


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
    words = [text for text in texts if not numerals.is_blank(text)]
    if not words:
        return heading(name) in ("notes", "note", "comment", "comments", "remarks", "obs")
    return all(numerals.parse(text, ".") is None and numerals.parse(text, ",") is None for text in words) and (
        any(letter.isalpha() for letter in words[0]) and not any(letter.isdigit() for letter in words[0][:1])
    )


def _check_names(reading: Reading, table: Table, point: int, points: list[str], columns: list[int]) -> None:
    first: dict[str, int] = {}
    repeats = [row for row, name in enumerate(points) if first.setdefault(name, row) != row and name]
    reading.faults += first_few(
        repeats, lambda row: table.fault(row, point, f"{shown(points[row])} has a row already", "Keep one of the two.")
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
