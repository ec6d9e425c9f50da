"""Which two columns of a table hold a position."""

from collections.abc import Sequence

import numpy as np

from tplan.errors import CaseError
from tplan.files.geo.projection import FARTHEST
from tplan.files.tables import MISSING, Table, heading
from tplan.model import Floats
from tplan.wording import listing

LON_LAT = ("lon", "longitude", "long", "lng", "longitud"), ("lat", "latitude", "latitud")
X_Y = (
    ("x", "easting", "east", "leste", "xcoord", "xll", "xllc", "xllcorner", "xmin"),
    ("y", "northing", "north", "norte", "ycoord", "yll", "yllc", "yllcorner", "ymin"),
)


def has_positions(headings: Sequence[str]) -> bool:
    found = [_pairs_in(headings, names) for names in (LON_LAT, X_Y)]
    return any(across and up and across[0] != up[0] for across, up in found)


def coordinate_columns(table: Table) -> set[int]:
    """All that are headed as just a coordinate."""
    return {n for n, name in enumerate(table.header) if any(heading(name) in axis for axis in LON_LAT + X_Y)}


def position_columns(
    table: Table, chosen: Sequence[str] | None, prefer_metres: bool, option: str
) -> tuple[list[int], bool]:
    """The two columns, and whether they are named as longitude and latitude. `option` is how a user names them."""
    headings = [heading(name) for name in table.header]
    if chosen:
        columns = [table.named(name) for name in chosen]
        return columns, any(headings[column] in LON_LAT[0] + LON_LAT[1] for column in columns)
    for names in (X_Y, LON_LAT) if prefer_metres else (LON_LAT, X_Y):
        across, up = _pairs_in(headings, names)
        if across and up and across != up:
            if len(across) + len(up) > 2:
                rivals = listing(table.header[column] for column in across + up)
                remedy = f"Choose with {option}." if option else "Keep one pair."
                raise CaseError(table.header_fault(f"any of {rivals} could be the position", remedy))
            return across + up, names is LON_LAT
    problem = f"no columns are headed lon and lat, or x and y (found: {listing(table.header, 12)})"
    raise CaseError(
        table.header_fault(problem, f"Add such a header{f', or name the two with {option}' * bool(option)}.")
    )


def positions_in(table: Table, columns: Sequence[int]) -> Floats:
    """[row, x or y]; NaN where one is missing."""
    is_degrees = all(_pairs_in([heading(table.header[column]) for column in columns], LON_LAT))
    xy = table.numbers(columns, "degrees" if is_degrees else "signed", empty=np.nan, blanks=MISSING).T
    for row in np.flatnonzero((np.abs(xy) > FARTHEST).any(axis=1))[:1]:
        raise CaseError(table.fault(row, None, "the position is on no map", "Correct it."))
    return xy


def _pairs_in(headings: Sequence[str], names: tuple[Sequence[str], Sequence[str]]) -> list[list[int]]:
    """For each of the two coordinates, the columns with just its name, or failing that with it as a word."""
    return [
        [column for column, text in enumerate(headings) if text in axis]
        or [column for column, text in enumerate(headings) if not set(axis).isdisjoint(text.split())]
        for axis in names
    ]
