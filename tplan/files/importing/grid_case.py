"""A grid case from a source of demand, obstacles and sites."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

import numpy as np
from scipy import ndimage

from tplan.errors import CaseError, Fault
from tplan.files.importing import framing, land
from tplan.files.importing.draft import Draft
from tplan.files.importing.frame import Frame
from tplan.files.importing.inputs import Input
from tplan.files.importing.notices import in_system
from tplan.files.importing.obstacles import clear_of_obstacles
from tplan.files.importing.options import ImportOptions
from tplan.files.importing.raster import Raster
from tplan.files.importing.sites import Sites
from tplan.files.importing.siting import place_sites, widened_for
from tplan.files.importing.snapping import SnappedDemand
from tplan.files.importing.survey import Survey
from tplan.model import Ints
from tplan.wording import counted

Opener = Callable[[Path], AbstractContextManager[Input]]


def grid_draft(
    survey: Survey, sites: Sites | None, path: Path, open_input: Opener, options: ImportOptions, notes: list[str]
) -> Draft:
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
    snapped.treat_islands(options.islands or "keep")
    placed = place_sites(sites, snapped, options.bounds is not None, options.years[-1]) if sites else []
    picture = "".join("".join(row) + "\n" for row in np.where(snapped.free, "0", "+").tolist())
    files, land_pieces = {} if snapped.free.all() else {"obstacles.txt": picture}, ndimage.label(snapped.free)[0]
    section = {"frame": frame, "boxes": ndimage.find_objects(land_pieces)}

    def row_and_column(cell: int) -> list[int]:
        return [index + 1 for index in divmod(cell, frame.cols)]

    area_km2, pieces = float(np.count_nonzero(land_pieces) * frame.cell_m.prod()) / 1e6, land_pieces.ravel()
    return Draft("grid", section, files, snapped.demand, pieces, placed, ["row", "col"], row_and_column, area_km2)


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
    hint = " (--cell-size sets another)" if chosen else ""
    shape = f"{counted(frame.rows, 'row')} and {counted(frame.cols, 'column')}"
    return f"The grid has {shape} of {size} m cells{hint}, {in_system(frame.crs)}."
