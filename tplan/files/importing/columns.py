"""Which columns of a table hold the position and the demand."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tplan.errors import CaseError
from tplan.files import numerals
from tplan.files.tables import Kind, Table, heading
from tplan.model import Floats
from tplan.wording import choose_from, counted, listing, shown

LON_LAT = ("lon", "longitude", "long", "lng", "longitud"), ("lat", "latitude", "latitud")
X_Y = ("x", "easting", "east", "leste", "xcoord"), ("y", "northing", "north", "norte", "ycoord")
# The first that a table has is counted.
VALUES = (
    *("demand", "demanda", "subscribers", "assinantes", "population", "populacao", "poblacion", "pop", "people"),
    *("habitantes", "pessoas", "households", "domicilios", "homes", "premises", "value", "valor", "count", "weight"),
)
EACH_ROW = "rows"
_IDENTIFIER = re.compile(
    r"^$|\b(\w{0,6}id|index|unnamed|cod\w*|cd|zip\w*|post\w*|cep|number|numero|num|nr|no|phone|year|ano|row|col)\b"
)
_MISSING = frozenset(["na", "n/a", "#n/a", "null", "none"])
_TOTALS = frozenset(["total", "totals", "grand total", "sum", "totais", "total geral", "soma"])


def pairs_in(headings: Sequence[str], names: tuple[Sequence[str], Sequence[str]]) -> list[list[int]]:
    """For each of the two coordinates, the columns with just its name, or failing that with it as a word."""
    return [
        [column for column, text in enumerate(headings) if text in axis]
        or [column for column, text in enumerate(headings) if not set(axis).isdisjoint(text.split())]
        for axis in names
    ]


def is_header(headings: list[str], chosen: Sequence[str] | None) -> bool:
    if chosen:
        return set(map(heading, chosen)) <= set(headings)
    found = [pairs_in(headings, names) for names in (LON_LAT, X_Y)]
    return any(across and up and across[0] != up[0] for across, up in found)


def without_totals(table: Table, notes: list[str]) -> Table:
    """Less a last row that is labelled as the total and adds up a column; the label alone could be a place's name."""
    if len(table) < 3 or _TOTALS.isdisjoint(heading(cells[-1]) for cells in table.columns):
        return table
    for column in range(len(table.columns)):
        *above, last = replace(table, notices=[]).numbers([column], "signed", empty=0, faults=[])[0]
        if last and np.isclose(np.nansum(above), last, rtol=1e-6, atol=0):
            notes.append(f"Line {table.lines[-1]} holds totals, and was left out.")
            return table.only(np.arange(len(table)) < len(table) - 1)
    return table


def position_columns(table: Table, chosen: Sequence[str] | None, prefer_metres: bool) -> tuple[list[int], bool]:
    """The two columns, and whether they are named as longitude and latitude."""
    headings = [heading(name) for name in table.header]
    if chosen:
        columns = [_named(table, name) for name in chosen]
        return columns, any(headings[column] in LON_LAT[0] + LON_LAT[1] for column in columns)
    for names in (X_Y, LON_LAT) if prefer_metres else (LON_LAT, X_Y):
        across, up = pairs_in(headings, names)
        if across and up and across != up:
            if len(across) + len(up) > 2:
                rivals = listing(table.header[column] for column in across + up)
                raise CaseError(table.header_fault(f"any of {rivals} could be the position", "Choose with --columns."))
            return across + up, names is LON_LAT
    problem = f"no columns are headed lon and lat, or x and y (found: {listing(table.header, 12)})"
    raise CaseError(table.header_fault(problem, "Add such a header, or name the two with --columns X,Y."))


def numbers_in(table: Table, columns: Sequence[int], kind: Kind) -> Floats:
    """[column, row], with NaN where a cell is empty or says that its value is missing."""
    cells = list(table.columns)
    for column in columns:
        cells[column] = ["" if _is_missing(cell) else cell for cell in cells[column]]
    return replace(table, columns=cells).numbers(columns, kind, empty=np.nan)


def amounts_in(table: Table, chosen: str | int | None, positions: Sequence[int], noun: str, notes: list[str]) -> Floats:
    if chosen is not None and not (str(chosen).lower() == EACH_ROW and table.find(EACH_ROW) is None):
        column: int | None = _named(table, str(chosen))
    else:
        column = None if chosen else _likeliest(table, positions, noun, notes)
    if column is None:
        return np.ones(len(table))
    amounts = numbers_in(table, [column], "count")[0]
    if empty := int(np.isnan(amounts).sum()):
        notes.append(f"{counted(empty, noun)} with no {shown(table.header[column])} counted as 0.")
    return np.nan_to_num(amounts)


def _likeliest(table: Table, positions: Sequence[int], noun: str, notes: list[str]) -> int | None:
    headings = [heading(name) for name in table.header]
    coordinates = {*positions, *(n for n, text in enumerate(headings) if any(text in axis for axis in LON_LAT + X_Y))}
    rest = [column for column in range(len(headings)) if column not in coordinates]
    numeric = [n for n in rest if not _IDENTIFIER.search(headings[n]) and _is_numeric(table.columns[n])]
    worded = [n for n in numeric if not set(VALUES).isdisjoint(re.findall("[a-z]+", headings[n]))]
    known = table.find(*VALUES)
    candidates = [known] if known is not None else worded or numeric
    if len(candidates) > 1:
        rivals = listing(table.header[column] for column in candidates)
        remedy = f"Choose with --value, or give --value {EACH_ROW} to count one for each {noun}."
        raise CaseError(table.header_fault(f"any of {rivals} could be the demand", remedy))
    others = [table.header[column] for column in numeric if column not in candidates]
    choice = f"; --value chooses another, such as {listing(others, 5)}" if others else ""
    what = f"Demand is taken from {shown(table.header[candidates[0]])}" if candidates else f"Each {noun} counts as one"
    notes.append(f"{what}{choice}.")
    return candidates[0] if candidates else None


def _named(table: Table, name: str) -> int:
    column = table.header.index(name) if table.header.count(name) == 1 else table.find(name)
    if column is None:
        raise CaseError(table.lacks(name, choose_from(name, table.header, "choices")))
    return column


def _is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and (cell.strip().lower() in _MISSING or not cell.strip())


def _is_numeric(cells: Sequence[Any]) -> bool:
    """Mostly so: a slip in a column of numbers must be reported, not make it pass for text."""
    texts = [numerals.tidy(str(cell)) for cell in cells[:: len(cells) // 500 + 1] if not _is_missing(cell)]
    return 2 * sum(any(numerals.parse(text, mark) is not None for mark in ".,") for text in texts) > len(texts)
