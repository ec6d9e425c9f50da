"""[demand]"""

import numpy as np

from tplan.files import numerals
from tplan.files.case.layers import Cells, read_layer
from tplan.files.case.reading import Reading, usable
from tplan.files.case.records import read_records
from tplan.files.limits import LARGEST_COUNT, SUBSCRIBERS
from tplan.files.places import NOWHERE
from tplan.files.rounding import is_whole, round_conserving
from tplan.files.schema import CaseFile, Demand, Layer
from tplan.files.tables import Table
from tplan.files.toml_lines import Key
from tplan.model import Bools, Floats, Ints
from tplan.model.geometry import describe_places
from tplan.model.geometry.grid import Grid
from tplan.model.geometry.table import DistanceTable
from tplan.wording import listing

_KEY = ("demand",)
_OFF_OBSTACLES = "Move it to a free cell, or clear the obstacle."


def read_demand(reading: Reading, case: CaseFile) -> Ints:
    section, scale = case.demand, None
    with reading.part():
        scale = reading.staged((*_KEY, "scale"), section.scale)
    form = reading.one_of(_KEY, section, "file", "cells", "layers")
    if form != "file" and section.columns is not None:
        reading.notice((*_KEY, "columns"), "only a file has columns, so these are not used.")
    exact = _from_layers(reading, usable(section.layers)) if form == "layers" else _from_table(reading, section)
    exact *= usable(scale)[:, None]
    reading.limit((*_KEY, "scale" if (usable(scale) > 1).any() else form), SUBSCRIBERS, exact.sum(axis=1).max())
    if idle := [year for year, stage in zip(reading.years, exact, strict=True) if not stage.any()]:
        reading.notice(_KEY, f"there are no subscribers in {listing(idle)}.")
    _doubt_the_orientation(reading, exact.sum(axis=0) > 0)
    if is_whole(exact):
        return np.rint(exact).astype(np.int64)
    demand = round_conserving(exact)
    totals = listing(f"{total:,} in {year}" for year, total in zip(reading.years, demand.sum(axis=1), strict=True))
    reading.notices.append(f"Fractional demand was rounded to whole subscribers, keeping the totals: {totals}.")
    return demand


def read_unserved_cost(reading: Reading, case: CaseFile) -> Floats | None:
    cost = case.demand.unserved_cost
    return None if cost is None else reading.staged((*_KEY, "unserved_cost"), cost)


def _from_table(reading: Reading, section: Demand) -> Floats:
    table, places, columns = read_records(reading, _KEY, section, [str(year) for year in reading.years], is_demand=True)
    counts = np.nan_to_num(table.numbers(columns, "count", empty=0, faults=reading.faults))
    reading.notices += table.notices
    counts[:, places == NOWHERE] = 0
    places = np.maximum(places, 0)
    refuse_obstacles(reading, table, places, counts.sum(axis=0) > 0, "demand")
    return np.array([np.bincount(places, stage, reading.places.geometry.size) for stage in counts], float)


def _doubt_the_orientation(reading: Reading, inhabited: Bools) -> None:
    table = reading.places.geometry
    if not isinstance(table, DistanceTable) or not 1 < inhabited.sum() == inhabited[table.sites].sum() < table.size:
        return
    if (np.isfinite(table.km[:, inhabited]).sum(axis=0) == 1).all():
        remedy = "Its points and sites may be the wrong way round: a row is a point, and a column a site."
        reading.notice(("distances",), f"all the demand is at sites, which reach none of each other. {remedy}")


def refuse_obstacles(reading: Reading, table: Table, places: Ints, used: Bools, what: str) -> None:
    grid = reading.places.geometry
    if isinstance(grid, Grid) and len(rows := np.flatnonzero(used & ~grid.free.ravel()[places])):
        cells = describe_places(grid, dict.fromkeys(places[rows].tolist()), most=20)
        reading.faults.append(table.fault(rows[0], None, f"there is {what} on an obstacle at {cells}", _OFF_OBSTACLES))


def _from_layers(reading: Reading, layers: list[Layer]) -> Floats:
    key = (*_KEY, "layers")
    if "grid" not in reading.document:
        reading.refuse(key, "layers need a grid", "Give a file or cells.")
    reading.one_a_stage(key, layers)
    stages = [reading.attempt((*key, stage), _one_layer, (*key, stage), layer) for stage, layer in enumerate(layers)]
    return np.array([usable(stage) for stage in stages])


def _one_layer(reading: Reading, key: Key, layer: Layer) -> Floats:
    cells = read_layer(reading, key, layer)
    counts = _picture_counts(reading, cells) if cells.is_text else cells.raster.counts if cells.raster else cells.values
    if cells.stray_nans and cells.raster:
        remedy = "Write a number, or the grid's NODATA_value for no demand."
        reading.faults.append(cells.fault(np.isnan(counts), "the demand is NaN, not a number, at {cells}", remedy))
    too_large = (counts > LARGEST_COUNT) & (counts < np.inf)
    for wrong, problem, remedy in (
        (counts < 0, "is negative", "Write 0 or more, or declare it as NODATA_value."),
        (counts == np.inf, "is infinite", "Write a finite number."),
        (too_large, f"is more than the limit of {LARGEST_COUNT:,}", "Check its units."),
    ):
        if wrong.any():
            reading.faults.append(cells.fault(wrong, f"the demand {{value}} {problem}, at {{cells}}", remedy))
    counts = np.where((counts > 0) & (counts <= LARGEST_COUNT), counts, 0)
    grid = reading.places.geometry
    if isinstance(grid, Grid) and (blocked := (counts > 0) & ~grid.free).any():
        reading.faults.append(cells.fault(blocked, "there is demand on an obstacle at {cells}", _OFF_OBSTACLES))
    return counts.ravel()


def _picture_counts(reading: Reading, cells: Cells) -> Floats:
    symbols, index = np.unique(cells.values, return_inverse=True)
    values = [0 if symbol in ("", ".", "+", "#", "@") else _count(symbol) for symbol in symbols.tolist()]
    counts = np.array(values, float)[index].reshape(cells.values.shape)
    if np.isnan(counts).any():
        remedy = "Draw a digit for each cell, or use an .asc grid."
        problem = "{value} is not a number of subscribers, at {cells}"
        reading.faults.append(cells.fault(np.isnan(counts), problem, remedy))
    return counts


def _count(text: str) -> float | None:
    return None if "," in text and numerals.is_ambiguous(text) else numerals.parse(text.replace(",", "."), ".")
