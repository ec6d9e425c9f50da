"""[distances]: a table of distances from each point to each site, wide or long."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tplan.errors import CaseError
from tplan.files.case import long_distances, wide_distances
from tplan.files.case.long_distances import LongColumns
from tplan.files.case.positions import read_positions
from tplan.files.case.reading import Reading
from tplan.files.case.wide_distances import NO_ROUTE
from tplan.files.geo.georeference import on_a_plane
from tplan.files.places import HEADINGS, NOWHERE, Names
from tplan.files.schema import Distances
from tplan.files.table_file import read_table
from tplan.files.tables import Table, heading
from tplan.model import Floats
from tplan.model.geometry.table import DistanceTable
from tplan.wording import listing, shown

KM_IN = {"km": 1.0, "m": 0.001, "mi": 1.609344, "ft": 0.0003048}
LONGEST_USUAL_KM = 500  # of a table's median
LEAST_DETOUR, MOST_DETOUR = 0.8, 20  # times the straight line, at the median
SAMPLE_SITES = 200

_KEY = ("distances",)


def read_distances(reading: Reading, section: Distances) -> DistanceTable:
    table = read_table(reading.path((*_KEY, "file"), section.file), partial(_is_header, section.columns))
    named_sites = set(_names_in(reading.document.get("exchange")))
    unit: str | None = section.unit
    if section.columns or _is_long(table, named_sites):
        columns = _long_columns(reading, table, section)
        lengths = table.numbers([columns.length], "measure", np.inf, reading.faults, NO_ROUTE)[0]
        if not len(table):
            raise CaseError(table.header_fault("the table has no rows", "Add a row for each point and site."))
        points, sites, wide = long_distances.as_wide(table, columns, lengths)
        unit = _unit(reading, table.header[columns.length], unit)
    else:
        points, sites, wide = wide_distances.read_wide(reading, table, named_sites)
    reading.notices += table.notices
    geometry = _joined(reading, table, points, sites, wide * KM_IN[unit or "km"])
    if section.places is not None:
        geometry = replace(geometry, positions=reading.attempt((*_KEY, "places"), read_positions, section, geometry))
    _doubt_the_unit(reading, geometry, unit)
    return geometry


def _is_header(chosen: list[str] | None, headings: list[str]) -> bool:
    if chosen:
        return set(map(heading, chosen)) <= set(headings)
    return any(name in headings for name in HEADINGS["point"]) or long_distances.is_long_header(headings)


def _names_in(node: Any, is_place: bool = False) -> Iterator[str]:
    """The sites that the exchanges name, read before they are checked."""
    if isinstance(node, dict | list):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _names_in(value, is_place or key in ("at", "sites"))
    elif is_place:
        yield str(node)


def _is_long(table: Table, named_sites: set[str]) -> bool:
    """A column headed as a measure shows it, unless the case has a place of that very name."""
    measures = {name for name in table.header[1:] if long_distances.is_a_measure(name)}
    is_first = long_distances.is_long_header(table.header)
    return (bool(measures) or is_first) and measures.isdisjoint([*named_sites, *table.texts(0)])


def _long_columns(reading: Reading, table: Table, section: Distances) -> LongColumns:
    if section.columns:
        first, second, third = map(table.named, section.columns)
        if len({first, second, third}) < 3:
            reading.refuse((*_KEY, "columns"), "a column is named twice", "Name the point, the site and the distance.")
        return LongColumns(first, second, third)
    columns = long_distances.long_columns(table)
    if columns.is_either_way:
        demand, ends = _demand_columns(reading), [Names(table.texts(column)) for column in columns[:2]]
        first, second = (max([0, *((end.find_all(texts) != NOWHERE).sum() for texts in demand)]) for end in ends)
        if second > first:
            columns = columns._replace(point=columns.site, site=columns.point)
    point, site, length = (shown(table.header[column]) for column in columns[:3])
    table.notices.append(
        f"{table.file} was read as a long table: points from {point}, sites from {site}, distances from {length}."
    )
    return columns


def _demand_columns(reading: Reading) -> list[list[str]]:
    """The different texts of each column of the demand. Its faults are reported when it is read in its turn."""
    section, trial = reading.document.get("demand"), Reading(reading.document, reading.folder, None, "")
    with trial.part(), suppress(TypeError, KeyError, IndexError):
        assert section is not None
        if "file" not in section:
            return [list({str(row[0]) for row in section["cells"]})]
        table = read_table(trial.path(("demand", "file"), str(section["file"])))
        return [list(set(table.texts(column))) for column in range(len(table.header))]
    return []


def _unit(reading: Reading, name: str, given: str | None) -> str | None:
    stated = long_distances.unit_in(name)
    if stated and given not in (None, stated):
        reading.notice(
            (*_KEY, "unit"), f"the distances are read in {given}, though their column is headed {shown(name)}."
        )
    elif stated not in (None, "km") and given is None:
        reading.notice(_KEY, f"the distances are read in {stated}, as their column is headed {shown(name)}.")
    return given or stated


def _joined(reading: Reading, table: Table, points: list[str], sites: list[str], km: Floats) -> DistanceTable:
    """Sites that have no row become places too."""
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


def _doubt_the_unit(reading: Reading, geometry: DistanceTable, unit: str | None) -> None:
    some = slice(None, None, len(geometry.km) // SAMPLE_SITES + 1)
    km, sites, positions = geometry.km[some], geometry.sites[some], geometry.positions
    known, advice = np.isfinite(km) & (km > 0), 'If so, set unit = "m" (or "km", "mi" or "ft") in [distances].'
    if positions is not None and positions.crs is not None:
        xy, is_sure = on_a_plane(positions), ~positions.is_estimated
        straight = np.linalg.norm(xy[sites, None] - xy, axis=2) / 1000
        if (compared := known & (straight > 0) & is_sure & is_sure[sites, None]).any():
            if not LEAST_DETOUR <= (detour := np.median(km[compared] / straight[compared])) <= MOST_DETOUR:
                doubt = f"the distances are about {detour:,.4g} times the straight lines between the places"
                reading.notice(_KEY, f"{doubt}. Are they in another unit? {advice}")
            return
    if unit is None and known.any() and (usual := np.median(km[known])) > LONGEST_USUAL_KM:
        reading.notice(_KEY, f"a usual distance is {usual:,.0f} km. Are they metres? {advice}")
