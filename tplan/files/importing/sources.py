"""Reading a source of any kind as a survey: amounts, where they lie, and in what coordinates."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.importing import columns, projection
from tplan.files.importing.formats import faults_in, format_of, read_raster, system_beside
from tplan.files.importing.framing import refuse_strays
from tplan.files.importing.geojson import read_geojson
from tplan.files.importing.options import ImportOptions
from tplan.files.importing.raster import Raster
from tplan.files.importing.shapes import Shapes
from tplan.files.importing.survey import Points, Survey, amount
from tplan.files.limits import LARGEST_COUNT, TABLE_CELLS
from tplan.files.table_file import read_table
from tplan.files.tables import Table
from tplan.model import Bools, Floats
from tplan.wording import counted, first_few

WIDEST_GUESS_DEGREES = 10


def read_source(path: Path, options: ImportOptions, notes: list[str]) -> Survey:
    with faults_in(path):
        read = {"table": _read_points, "geojson": _read_features}.get(format_of(path), _read_pixels)
        survey: Survey = read(path, options, notes)
        if not (total := survey.total) > 0:
            raise CaseError(Fault("holds no demand: every value is 0 or empty", "Check the file, and --value."))
        notes.append(f"The source's total is {amount(total)}.")
        if (box := options.box(survey.crs)) is not None:
            survey = survey.clipped(box)
            if not survey.total > 0:
                raise CaseError(Fault("has no demand within --bounds", "Give them in the source's own coordinates."))
            notes.append(f"Left out, as it lies outside --bounds: {amount(max(0, total - survey.total))}.")
        elif isinstance(survey, Points):
            refuse_strays(survey)
    return survey


def _identify(
    options: ImportOptions, notes: list[str], stated: str | None, xy: Floats, step: float | None = None
) -> Any:
    """The system to read coordinates in: the user's, the file's, or failing both a guess that is reported."""
    if options.crs is not None and options.crs.lower() in projection.PLAIN_METRES:
        return None
    crs = options.crs or stated
    if crs is None and projection.could_be_degrees(xy):
        fine = np.ptp(np.abs(xy), axis=0).max() < WIDEST_GUESS_DEGREES and (xy % 1).any() if step is None else step < 1
        crs = projection.WGS84 if fine else None
        reading, other = ("longitude and latitude", "metres") if fine else ("metres", projection.WGS84)
        notes.append(f"The file names no coordinate system, and was read as {reading}; if wrongly, use --crs {other}.")
    if projection.in_degrees(crs) and not projection.could_be_degrees(xy):
        x, y = next(point for point in xy if not projection.could_be_degrees(point[None]))
        remedy = "If they are in metres, name their system with --crs, or give --crs metres."
        if projection.could_be_degrees(xy[:, ::-1]):
            remedy = "They look swapped: longitude comes first. In a table, --columns X,Y names them in that order."
        raise CaseError(Fault(f"coordinates such as {x:.10g}, {y:.10g} are not a longitude and a latitude", remedy))
    if options.crs and not projection.in_degrees(crs) and np.abs(xy).max() <= 180 and (xy % 1).any():
        notes.append("The coordinates look like degrees. --crs names the source's own system, not the one to use.")
    return crs


def _read_points(path: Path, options: ImportOptions, notes: list[str]) -> Survey:
    table = columns.without_totals(read_table(path, partial(columns.is_header, chosen=options.columns)), notes)
    stated = system_beside(path)
    given = options.crs or stated
    in_metres = bool(given) and (str(given).lower() in projection.PLAIN_METRES or not projection.in_degrees(given))
    positions, named_degrees = columns.position_columns(table, options.columns, in_metres)
    xy = columns.numbers_in(table, positions, "signed").T
    amounts = columns.amounts_in(table, options.value, positions, "row", notes)
    notes += table.notices
    for row in np.flatnonzero((np.abs(xy) > projection.FARTHEST).any(axis=1))[:1]:
        raise CaseError(table.fault(row, None, "the position is on no map", "Correct it."))
    placed = _placed(~np.isnan(xy.sum(axis=1)), amounts, table, "row", "line", notes)
    crs = _identify(options, notes, stated or (projection.WGS84 if named_degrees else None), xy[placed])
    return Points(crs, xy[placed], amounts[placed], table.lines[placed])


def _read_features(path: Path, options: ImportOptions, notes: list[str]) -> Survey:
    features = read_geojson(path)
    names = list({name: None for properties in features.properties for name in map(str, properties)})
    TABLE_CELLS.check(len(names) * len(features.shapes))
    table = Table(
        str(path),
        names,
        [[_cell(properties.get(name)) for properties in features.properties] for name in names],
        np.arange(1, len(features.shapes) + 1),
        locate=lambda number, problem, remedy: Fault(problem, remedy, key=f"feature {number}"),
    )
    amounts = columns.amounts_in(table, options.value, [], "feature", notes)
    vertices = [shape.vertices() for shape in features.shapes]
    placed = _placed(np.array([len(each) > 0 for each in vertices]), amounts, table, "feature", "feature", notes)
    xy = np.concatenate(vertices)
    crs = _identify(options, notes, features.crs or (projection.WGS84 if projection.could_be_degrees(xy) else None), xy)
    if len(xy) == placed.sum():
        return Points(crs, xy, amounts[placed], table.lines[placed], "feature")
    return Shapes(crs, [features.shapes[number] for number in np.flatnonzero(placed)], amounts[placed])


def _cell(value: Any) -> Any:
    return "" if value is None else value if type(value) in (int, float) else str(value)


def _placed(placed: Bools, amounts: Floats, table: Table, noun: str, numbered: str, notes: list[str]) -> Bools:
    if not placed.any():
        raise CaseError(f"has no {noun} with a position")
    if not placed.all():
        left, first = f"{amount(amounts[~placed].sum())}, in {counted((~placed).sum(), noun)}", table.lines[~placed][0]
        notes.append(f"Left out for want of a position: {left} (the first is {numbered} {first}).")
    return placed


def _read_pixels(path: Path, options: ImportOptions, notes: list[str]) -> Survey:
    raster = read_raster(path, options.value, partial(_identify, options, notes), options.box, notes)
    if len(wrong := np.flatnonzero((raster.values < 0) | (raster.values > LARGEST_COUNT))):
        raise CaseError(*first_few(wrong, partial(_pixel_fault, raster)))
    return raster


def _pixel_fault(raster: Raster, pixel: int) -> Fault:
    row, col = divmod(pixel, raster.values.shape[1])
    value = raster.values[row, col]
    flaw = "infinite" if np.isinf(value) else "negative" if value < 0 else "too large to be a count"
    remedy = "If it stands for no data, declare it as the raster's NODATA value."
    return Fault(f"{value:g} is {flaw}", remedy, key=f"row {row + 1}, column {col + 1}")
