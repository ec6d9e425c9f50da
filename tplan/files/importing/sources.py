"""Reading a source of any kind as a survey: amounts, where they lie, and in what coordinates."""

from dataclasses import replace
from functools import partial

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.count_columns import is_density
from tplan.files.geo import projection
from tplan.files.importing import columns
from tplan.files.importing.census_grids import lattice_steps
from tplan.files.importing.features import Features, read_features
from tplan.files.importing.framing import refuse_strays
from tplan.files.importing.inputs import RASTERS, Input
from tplan.files.importing.options import ImportOptions
from tplan.files.importing.raster import Raster, raster_of
from tplan.files.importing.rasters import read_raster
from tplan.files.importing.shapes import Shapes
from tplan.files.importing.streets.osm import read_premises
from tplan.files.importing.survey import Points, Survey, amount
from tplan.files.importing.systems import system_of_source
from tplan.files.limits import LARGEST_COUNT
from tplan.model import Bools, Floats
from tplan.wording import counted, first_few

# People to a km². The densest large districts have about this, so a map on which most live more densely is doubtful.
DENSEST, LEAST_DOUBTED = 150_000, 100_000
FINEST_DOUBTED_KM2 = 0.002  # smaller pixels can be single buildings


def read_source(source: Input, options: ImportOptions, notes: list[str]) -> Survey:
    read = _read_pixels if source.format in RASTERS else _read_extract if source.format == "osm" else _read_features
    survey = read(source, options, notes)
    if not (total := survey.total) > 0:
        raise CaseError(Fault("holds no demand: every value is 0 or empty", "Check the file, and --value."))
    is_whole = not (isinstance(survey, Raster) and survey.is_part)
    notes.append(
        f"The source's total is {amount(total)}." if is_whole else f"Within --bounds, the source has {amount(total)}."
    )
    if (box := options.box(survey.crs)) is not None and is_whole:
        survey = survey.clipped(box)
        if not survey.total > 0:
            raise CaseError(Fault("has no demand within --bounds", "Give them in the source's own coordinates."))
        notes.append(f"Left out, as it lies outside --bounds: {amount(max(0, total - survey.total))}.")
    elif isinstance(survey, Points):
        refuse_strays(survey)
    if isinstance(survey, Points) and survey.cell is not None and options.nodata != "obstacle":
        survey = raster_of(survey) or survey
    _doubt_the_density(survey, options, notes)
    return survey


def _read_extract(source: Input, options: ImportOptions, notes: list[str]) -> Survey:
    if options.density or options.columns or not projection.in_degrees(options.crs or projection.WGS84):
        raise CaseError(Fault("holds counts in degrees", "Leave out --density, --columns and --crs."))
    return read_premises(source, options.value, notes)


def _read_features(source: Input, options: ImportOptions, notes: list[str]) -> Survey:
    features = read_features(source, options.columns, options.crs, notes, "--columns X,Y")
    amounts = columns.amounts_in(features.table, features.taken, features.noun, options, notes)
    notes += features.table.notices
    placed = _placed(features, amounts, notes)
    xy, amounts = features.vertices(), amounts[placed]
    usual = projection.WGS84 if features.is_geojson and projection.could_be_degrees(xy) else None
    crs = system_of_source(options.crs, notes, features.crs or usual, xy)
    if features.xy is None:
        shapes = [features.shapes[number] for number in np.flatnonzero(placed).tolist()]
        if options.density:
            if not all(shape.rings for shape in shapes):
                raise CaseError(Fault("has points or lines, which have no area for a density", "Give polygons only."))
            amounts = amounts * [shape.km2(crs) for shape in shapes]
        return Shapes(crs, shapes, amounts)
    cell = features.cell
    if options.density:
        if (cell := lattice_steps(xy) if cell is None else cell) is None:
            problem = "its points are not on a regular grid, so they have no area for a density"
            raise CaseError(Fault(problem, "Give polygons or a raster, or a column of counts."))
        km2 = projection.cell_km2(crs, xy, np.diag(cell))
        notes.append(f"Each point stands for a cell of about {np.median(km2):.3g} km².")
        amounts = amounts * km2
    numbered = "line" if features.noun == "row" else features.noun
    return Points(crs, xy, amounts, features.table.lines[placed], numbered, cell)


def _placed(features: Features, amounts: Floats, notes: list[str]) -> Bools:
    placed, noun = features.placed, features.noun
    if not placed.any():
        raise CaseError(f"has no {noun} with a position")
    if not placed.all():
        left = f"{amount(amounts[~placed].sum())}, in {counted((~placed).sum(), noun)}"
        first = f"{'line' if noun == 'row' else noun} {features.table.lines[~placed][0]}"
        notes.append(f"Left out for want of a position: {left} (the first is {first}).")
    return placed


def _read_pixels(source: Input, options: ImportOptions, notes: list[str]) -> Survey:
    raster = read_raster(source, options.value, partial(system_of_source, options.crs, notes), options.box, notes)
    if options.negative == "empty" and (negative := int((raster.values < 0).sum())):
        notes.append(f"{counted(negative, 'pixel')} with a negative value counted as 0.")
        raster = replace(raster, values=np.maximum(raster.values, 0))
    if len(wrong := np.flatnonzero((raster.values < 0) | (raster.values > LARGEST_COUNT))):
        raise CaseError(*first_few(wrong, partial(_pixel_fault, raster)))
    if options.density:
        return replace(raster, values=raster.values * raster.pixel_km2())
    if is_density(f"{source.path.stem} {raster.label}") or "_pd_" in source.path.stem:
        doubt = "The raster's name or band speaks of a density, and it is counted as it stands"
        notes.append(f"{doubt}. If it is people per km², give --density.")
    return raster


def _pixel_fault(raster: Raster, pixel: int) -> Fault:
    row, col = divmod(pixel, raster.values.shape[1])
    value = raster.values[row, col]
    flaw = "infinite" if np.isinf(value) else "negative" if value < 0 else "too large to be a count"
    remedy = "If it stands for no data, declare it as the raster's NODATA value" + ", or give --negative empty" * bool(
        value < 0
    )
    return Fault(f"{value:g} is {flaw}", f"{remedy}.", key=f"row {row + 1}, column {col + 1}")


def _doubt_the_density(survey: Survey, options: ImportOptions, notes: list[str]) -> None:
    if survey.total < LEAST_DOUBTED:
        return
    if isinstance(survey, Raster) and (km2 := float(np.median(survey.pixel_km2()[:, :1]))) > FINEST_DOUBTED_KM2:
        ordered = np.sort(survey.values[survey.values > 0])
        usual = ordered[np.searchsorted(ordered.cumsum(), ordered.sum() / 2)] / km2
    else:
        xy = survey.extent()
        if projection.in_degrees(survey.crs):
            xy = np.column_stack([projection.near_longitude(xy[:, 0], xy[0, 0]), xy[:, 1]])
        km2 = projection.cell_km2(survey.crs, np.median(xy, axis=0)[None], np.diag(np.ptp(xy, axis=0)))[0]
        usual = survey.total / km2 if km2 > 0 else 0
    if usual > DENSEST:
        cause = "Check that the values are per km²" if options.density else "If the values are per km², give --density"
        result = f"{amount(survey.total)} people, at about {amount(round(usual, -3))} to a km²"
        notes.append(f"This is not believable: {result}. {cause}; check --value and --crs too.")
