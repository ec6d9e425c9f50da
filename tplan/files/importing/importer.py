"""`import_case`: from a map of people or addresses to a case folder."""

import datetime
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

from tplan.errors import CaseError, Fault
from tplan.files.importing import writing
from tplan.files.importing.grid_case import grid_draft
from tplan.files.importing.inputs import opened, without_layer
from tplan.files.importing.options import ImportOptions
from tplan.files.importing.sites import read_sites
from tplan.files.importing.sources import read_source
from tplan.files.importing.streets.network_case import network_draft, read_streets
from tplan.model import Case
from tplan.wording import shown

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
    islands: Literal["keep", "bridge", "snap", "drop"] | None = None,
    under_obstacles: Literal["snap", "bridge", "drop"] = "snap",
    overwrite: bool = False,
    sites: FilePath | None = None,
    density: bool = False,
    negative: Literal["refuse", "empty"] = "refuse",
    layer: str | None = None,
    streets: FilePath | None = None,
    ways: Sequence[str] | None = None,
    tolerance: float | None = None,
    spacing: float | None = None,
    far_distance: float | None = None,
    far_demand: Literal["snap", "drop"] | None = None,
) -> Case:
    """Write a case that solves as it stands into `folder`, and return it. Its `notices` say what was done.

    `source` is a table, a raster, a vector file or an OpenStreetMap extract, perhaps zipped.
    The keywords are the options of `tplan import`; `overwrite` is its `--force`.
    """
    this_year = datetime.date.today().year
    years = range(this_year, this_year + 11, 5) if years is None else years
    obstacles = [obstacles] if isinstance(obstacles, str | os.PathLike) else obstacles or []
    years, crs = list(years) if isinstance(years, Iterable) else years, None if crs is None else str(crs)
    options = ImportOptions(
        *(value, cell_size, obstacles, years, growth, take_up, crs, columns, bounds, nodata, islands, under_obstacles),
        *(sites, density, negative, layer, streets, ways, tolerance, spacing, far_distance, far_demand),
    )
    given = [Path(file) for file in (source, *options.obstacles, *filter(None, [streets, sites]))]
    files, notes, layers_found = [without_layer(file)[0] for file in given], list[str](), list[str]()
    open_input = partial(opened, layer=layer, found=layers_found, notes=notes)
    with open_input(given[0]) as read:
        # An extract has streets of its own, unless a grid is asked for.
        if streets is None and read.format == "osm" and cell_size is None and not obstacles:
            streets = source
        options.check_they_suit(streets is not None)
        writing.check_folder(Path(folder), overwrite, files, writing.NETWORK_FILES if streets else writing.GRID_FILES)
        survey = read_source(read, options, notes)
    own_sites = None
    if sites is not None:
        if given[-1] == given[0] and layer is not None:
            raise CaseError(
                Fault("the demand and the sites are the same layer", "Write each as FILE:LAYER.", key="--sites")
            )
        with open_input(given[-1]) as read:
            own_sites = read_sites(read, str(files[-1]), survey.crs, notes)
    if streets is None:
        draft = grid_draft(survey, own_sites, files[0], open_input, options, notes)
    else:
        with open_input(Path(streets)) as read:
            segments = read_streets(read, survey.crs, options, notes)
        draft = network_draft(survey, segments, own_sites, options, notes)
    if layer is not None and not any(found.casefold() == layer.casefold() for found in layers_found):
        raise CaseError(Fault(f"no file has a layer {shown(layer)} to choose", "Leave it out.", key="--layer"))
    case = writing.write_case(Path(folder), files[0], draft, options, notes)
    return replace(case, notices=(*notes, *case.notices))
