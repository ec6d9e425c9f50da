"""`import_case`: from a map of people or addresses to a case folder."""

import datetime
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.importing import framing, land, projection, writing
from tplan.files.importing.frame import Frame
from tplan.files.importing.obstacles import clear_of_obstacles
from tplan.files.importing.options import ImportOptions
from tplan.files.importing.raster import Raster
from tplan.files.importing.snapping import SnappedDemand
from tplan.files.importing.sources import read_source
from tplan.files.importing.survey import Survey
from tplan.model import Case, Ints
from tplan.wording import counted

FilePath = str | os.PathLike[str]


def import_case(
    source: FilePath,
    folder: FilePath,
    *,
    value: str | int | None = None,
    cell_size: float | None = None,
    obstacles: FilePath | Sequence[FilePath] | None = None,
    years: Iterable[int] | None = None,
    growth: float = 0.02,
    take_up: float = 1,
    crs: str | None = None,
    columns: Sequence[str] | None = None,
    bounds: Sequence[float] | None = None,
    nodata: Literal["empty", "obstacle"] = "empty",
    islands: Literal["keep", "bridge", "snap", "drop"] = "keep",
    under_obstacles: Literal["snap", "bridge", "drop"] = "snap",
    overwrite: bool = False,
) -> Case:
    """Write a case that solves as it stands into `folder`, and return it. Its `notices` say what was done.

    `source` is a table of points, an ESRI ASCII grid, a GeoTIFF or GeoJSON. The keywords are the options
    of `tplan import`; `overwrite` is its `--force`.
    """
    this_year = datetime.date.today().year
    years = range(this_year, this_year + 11, 5) if years is None else years
    obstacles = [obstacles] if isinstance(obstacles, str | os.PathLike) else obstacles or []
    years, crs = list(years) if isinstance(years, Iterable) else years, None if crs is None else str(crs)
    options = ImportOptions(
        value, cell_size, obstacles, years, growth, take_up, crs, columns, bounds, nodata, islands, under_obstacles
    )
    path = Path(source)
    writing.check_folder(Path(folder), overwrite, [path, *map(Path, options.obstacles)])
    notes: list[str] = []
    survey = read_source(path, options, notes)
    case = writing.write_case(Path(folder), path, _snapped_demand(survey, path, options, notes), options)
    return replace(case, notices=(*notes, *case.notices))


def _snapped_demand(survey: Survey, path: Path, options: ImportOptions, notes: list[str]) -> SnappedDemand:
    # Naming a population raster as its own obstacles can only mean its NODATA.
    others = [Path(file) for file in options.obstacles]
    if isinstance(survey, Raster):
        others = [file for file in others if not (file.exists() and file.samefile(path))]
    has_coast = options.nodata == "obstacle" or len(others) < len(options.obstacles)
    if has_coast and not isinstance(survey, Raster):
        raise CaseError(Fault("only a raster has NODATA", "Give the water with --obstacles.", key="--nodata"))

    frame = framing.frame_for(survey, options.cell_size, options.box(survey.crs), has_coast)
    notes.append(_grid_note(frame, chosen=options.cell_size is None))
    shores = None
    if isinstance(survey, Raster) and (pieces := _survey_land(survey, has_coast, notes)) is not None:
        shores = pieces, land.coast(frame, survey, pieces)
    free = np.ones(frame.shape, bool) if shores is None else shores[1] > 0
    for file in others:
        free = clear_of_obstacles(free, frame, file, survey.crs, notes)

    snapped = SnappedDemand(frame, free, np.zeros(free.size), notes)
    snapped.place(survey.samples(frame), options.under_obstacles, shores)
    snapped.treat_islands(options.islands)
    return snapped


def _survey_land(raster: Raster, has_coast: bool, notes: list[str]) -> Ints | None:
    """Say what NODATA was taken for; if for water, return the pieces of land."""
    if not (missing := int(np.isnan(raster.values).sum())):
        return None
    pieces = land.pieces_of_land(raster)
    count = len(np.unique(pieces[raster.values > 0]))
    apart = f"demand on {count:,} separate pieces of land" if count > 1 else "its demand on one piece of land"
    as_land = f"empty land. If it is water, use --nodata obstacle: the source then has {apart}"
    meaning = f"an obstacle. The source has {apart}" if has_coast else as_land
    notes.append(f"NODATA ({counted(missing, 'pixel')}) is taken as {meaning}.")
    return pieces if has_coast else None


def _grid_note(frame: Frame, chosen: bool) -> str:
    size = f"{frame.width_m:g}" if frame.width_m == frame.height_m else f"{frame.width_m:g} x {frame.height_m:g}"
    system = f"in {projection.title(frame.crs)}" if frame.crs else "in no known system (--crs names one, for GeoJSON)"
    hint = " (--cell-size sets another)" if chosen else ""
    shape = f"{counted(frame.rows, 'row')} and {counted(frame.cols, 'column')}"
    return f"The grid has {shape} of {size} m cells{hint}, {system}."
