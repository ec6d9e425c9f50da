"""`distances.places`: where a distance table's places lie, for maps."""

import numpy as np

from tplan.errors import CaseError
from tplan.files.case.reading import Reading
from tplan.files.geo import projection
from tplan.files.geo.extra import is_installed
from tplan.files.geo.position_columns import has_positions, position_columns, positions_in
from tplan.files.places import NOWHERE, Names
from tplan.files.schema import Distances, PlaceFile
from tplan.files.table_file import read_table
from tplan.files.tables import Table, heading
from tplan.files.toml_lines import Key
from tplan.model import Floats, Ints
from tplan.model.geometry import describe_places
from tplan.model.geometry.named import Positions
from tplan.model.geometry.table import DistanceTable
from tplan.wording import counted, shown

_KEY = ("distances", "places")


def read_positions(reading: Reading, section: Distances, geometry: DistanceTable) -> Positions:
    is_list, xy, systems = isinstance(section.places, list), np.full((geometry.size, 2), np.nan), []
    for number, entry in enumerate(section.places if is_list else [section.places]):
        key = (*_KEY, number) if is_list else _KEY
        for name in entry.file if isinstance(entry.file, list) else [entry.file]:
            places, found, crs = _read_one(reading, key, entry, name, geometry, np.isnan(xy[:, 0]))
            xy[places] = found
            systems.append(crs)
    if len(set(systems)) > 1:
        reading.refuse(_KEY, "the files are in different coordinate systems", "Give them all in one.")
    if (lacking := np.isnan(xy[:, 0])).any():
        _estimate(reading, geometry, xy)
    return Positions(xy, systems[0], lacking)


def _read_one(
    reading: Reading, key: Key, entry: PlaceFile, name: str, geometry: DistanceTable, wanted: np.ndarray
) -> tuple[Ints, Floats, str | None]:
    chosen = entry.columns
    table = read_table(
        reading.path((*key, "file"), name),
        lambda headings: set(map(heading, chosen)) <= set(headings) if chosen else has_positions(headings),
    )
    columns, is_degrees = position_columns(
        table, chosen and chosen[1:], entry.crs is not None, "columns = [name, x, y]"
    )
    xy, names = positions_in(table, columns), Names(geometry.names)
    reading.notices += table.notices
    # Without `columns`, the names are in the column that has the most of them.
    rivals = [table.named(chosen[0])] if chosen else [n for n in range(len(table.header)) if n not in columns]
    found = [names.find_all(table.texts(column)) for column in rivals] or [np.full(len(table), NOWHERE)]
    places = max(found, key=lambda places: wanted[np.unique(places[places != NOWHERE])].sum())
    if not (used := (places != NOWHERE) & ~np.isnan(xy).any(axis=1)).any():
        problem = f"no row gives a position to a place of the distance table, such as {shown(geometry.names[0])}"
        raise CaseError(table.header_fault(problem, "Name the places as that table does."))
    _check(table, np.flatnonzero(used), places[used], xy[used], is_degrees, geometry)
    if entry.crs is not None and is_installed("pyproj"):
        is_degrees &= not projection.in_degrees(entry.crs)
    return places[used], xy[used], projection.WGS84 if is_degrees else entry.crs


def _check(table: Table, rows: Ints, places: Ints, xy: Floats, is_degrees: bool, geometry: DistanceTable) -> None:
    if is_degrees and not projection.could_be_degrees(xy):
        row = next(row for row, point in zip(rows, xy, strict=True) if not projection.could_be_degrees(point[None]))
        raise CaseError(table.fault(row, None, "this is not a longitude and a latitude", "They may be swapped."))
    last = np.zeros((geometry.size, 2))
    last[places] = xy
    for row in np.flatnonzero((last[places] != xy).any(axis=1))[:1]:
        problem = f"{shown(geometry.names[places[row]])} has a later row with another position"
        raise CaseError(table.fault(rows[row], None, problem, "Keep one of the two."))


def _estimate(reading: Reading, geometry: DistanceTable, xy: Floats) -> None:
    """Put each site that has no position at its nearest point, and then each such point at its nearest site."""
    lacking = np.flatnonzero(np.isnan(xy[:, 0]))
    for own, others, km in (
        (geometry.sites, np.arange(geometry.size), geometry.km),
        (np.arange(geometry.size), geometry.sites, geometry.km.T),
    ):
        rows = np.flatnonzero(np.isnan(xy[own, 0]))
        to_known = np.where(np.isnan(xy[others, 0]), np.inf, km[rows])
        reached = np.isfinite(to_known).any(axis=1)
        xy[own[rows[reached]]] = xy[others[to_known[reached].argmin(axis=1)]]
    if len(lost := np.flatnonzero(np.isnan(xy[:, 0]))):
        problem = f"there is no position for {describe_places(geometry, lost)}, nor for any place with a route there"
        reading.refuse(_KEY, problem, "Add them, or a second file: places = [{ file = ... }, { file = ... }].")
    named = f"{counted(len(lacking), 'place')} ({describe_places(geometry, lacking, 5)})"
    reading.notice(_KEY, f"there is no position for {named}; each is drawn at its nearest neighbour in the table.")
