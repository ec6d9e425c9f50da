"""`import_case`: from a map of people or addresses to a case folder."""

import datetime
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.geo import projection
from tplan.files.importing import framing, land, writing
from tplan.files.importing.frame import Frame
from tplan.files.importing.inputs import Input, opened, without_layer
from tplan.files.importing.obstacles import clear_of_obstacles
from tplan.files.importing.options import ImportOptions
from tplan.files.importing.raster import Raster
from tplan.files.importing.sites import Sites, read_sites
from tplan.files.importing.siting import place_sites, widened_for
from tplan.files.importing.snapping import SnappedDemand
from tplan.files.importing.sources import read_source
from tplan.files.importing.survey import Survey
from tplan.model import Case, Ints
from tplan.wording import counted, shown

FilePath = str | os.PathLike[str]
Opener = Callable[[Path], AbstractContextManager[Input]]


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
    sites: FilePath | None = None,
    density: bool = False,
    negative: Literal["refuse", "empty"] = "refuse",
    layer: str | None = None,
) -> Case:
    """Write a case that solves as it stands into `folder`, and return it. Its `notices` say what was done.

    `source` is a table, a raster or a vector file, perhaps zipped. The keywords are the options
    of `tplan import`; `overwrite` is its `--force`.
    """
    this_year = datetime.date.today().year
    years = range(this_year, this_year + 11, 5) if years is None else years
    obstacles = [obstacles] if isinstance(obstacles, str | os.PathLike) else obstacles or []
    years, crs = list(years) if isinstance(years, Iterable) else years, None if crs is None else str(crs)
    options = ImportOptions(
        *(value, cell_size, obstacles, years, growth, take_up, crs, columns, bounds, nodata, islands, under_obstacles),
        *(sites, density, negative, layer),
    )
    given = [Path(file) for file in (source, *options.obstacles, *filter(None, [sites]))]
    files, notes, layers_found = [without_layer(file)[0] for file in given], list[str](), list[str]()
    writing.check_folder(Path(folder), overwrite, files)
    open_input = partial(opened, layer=layer, found=layers_found, notes=notes)
    with open_input(given[0]) as read:
        survey = read_source(read, options, notes)
    own_sites = None
    if sites is not None:
        if given[-1] == given[0] and layer is not None:
            raise CaseError(
                Fault("the demand and the sites are the same layer", "Write each as FILE:LAYER.", key="--sites")
            )
        with open_input(given[-1]) as read:
            own_sites = read_sites(read, str(files[-1]), survey.crs, notes)
    snapped = _snapped_demand(survey, own_sites, files[0], open_input, options, notes)
    if layer is not None and not any(found.casefold() == layer.casefold() for found in layers_found):
        raise CaseError(Fault(f"no file has a layer {shown(layer)} to choose", "Leave it out.", key="--layer"))
    placed = place_sites(own_sites, snapped, bounds is not None, options.years[-1]) if own_sites else []
    case = writing.write_case(Path(folder), files[0], snapped, placed, options)
    return replace(case, notices=(*notes, *case.notices))


def _snapped_demand(
    survey: Survey, sites: Sites | None, path: Path, open_input: Opener, options: ImportOptions, notes: list[str]
) -> SnappedDemand:
    # Naming a population raster as its own obstacles can only mean its NODATA.
    others = [Path(file) for file in options.obstacles]
    if isinstance(survey, Raster):
        others = [file for file in others if not (file.exists() and file.samefile(path))]
    has_coast = options.nodata == "obstacle" or len(others) < len(options.obstacles)
    if has_coast and not isinstance(survey, Raster):
        raise CaseError(Fault("only a raster has NODATA", "Give the water with --obstacles.", key="--nodata"))

    frame = framing.frame_for(survey, options.cell_size, options.box(survey.crs), has_coast)
    if sites is not None and options.bounds is None and not has_coast:
        frame = widened_for(frame, sites, notes)
    notes.append(_grid_note(frame, chosen=options.cell_size is None))
    shores = None
    if isinstance(survey, Raster) and (pieces := _survey_land(survey, has_coast, notes)) is not None:
        shores = pieces, land.coast(frame, survey, pieces)
    free = np.ones(frame.shape, bool) if shores is None else shores[1] > 0
    for file in others:
        with open_input(file) as read:
            free = clear_of_obstacles(free, frame, read, survey.crs, notes)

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
    system = f"in {projection.title(frame.crs)}" if frame.crs else "in no known system (--crs names one, for a GIS)"
    hint = " (--cell-size sets another)" if chosen else ""
    shape = f"{counted(frame.rows, 'row')} and {counted(frame.cols, 'column')}"
    return f"The grid has {shape} of {size} m cells{hint}, {system}."
