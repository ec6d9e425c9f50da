"""Rasters: in each cell, the exchange that serves most of it; and how many are left out, and since when."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

import numpy as np

from tplan.files.atomic import write_atomically
from tplan.files.geo import georeference, projection
from tplan.files.geo.extra import is_installed, require
from tplan.model import UNBUILT, Ints, Plan
from tplan.model.geometry.grid import Grid
from tplan.render.areas import NOBODY, Areas
from tplan.render.exporting.tables import Table
from tplan.render.unserved import since_colour

NODATA, LEFT_OUT = -9999, 0
Layer: TypeAlias = Callable[[int], Ints]  # for a stage, a value for each cell


def homing(plan: Plan, areas: Areas, stage: int) -> Ints:
    """Exchanges count from 1 in the case's order, so a number means the same in every plan of a case."""
    main = areas.main[stage]
    return np.where(plan.case.demand[stage] > 0, np.where(main == NOBODY, LEFT_OUT, main + 1), NODATA)


def unserved(plan: Plan, stage: int) -> Ints:
    return np.where(plan.case.demand[stage] > 0, plan.unserved[stage], NODATA)


def since(plan: Plan, stage: int) -> Ints:
    first = plan.unserved_since(stage)
    return np.where(first == UNBUILT, NODATA, np.array(plan.case.years)[first])


def key(plan: Plan, areas: Areas) -> Table:
    built = plan.design.built.tolist()
    table: Table = {
        "value": [number + 1 for number in built],
        "exchange": [plan.exchanges[number].name for number in built],
        "opens": [plan.exchanges[number].opens for number in built],
        "colour": [areas.colour(number) for number in built],
    }
    if plan.case.unserved_cost is not None:
        for column, value in zip(
            table.values(), (LEFT_OUT, "(left out)", None, since_colour(plan.case, 0)), strict=True
        ):
            column.insert(0, value)
    return table


def projection_text(grid: Grid) -> str | None:
    """The content of a .prj file, if the grid is placed and its system can be spelt out."""
    crs = georeference.metric_system(grid)
    if crs is None or not is_installed("pyproj"):
        return crs if crs and crs.startswith("PROJCS") else None
    system = projection.parsed(crs)
    # GIS tools read only the first version of WKT from a .prj, and a few systems have only ESRI's form of it.
    for version in ("WKT1_GDAL", "WKT1_ESRI"):
        with suppress(require("pyproj", "A .prj file").exceptions.CRSError):
            if text := system.to_wkt(version):
                return str(text)
    return str(system.to_wkt())


def write_ascii_grid(layer: Layer, grid: Grid, stage: int, path: Path) -> None:
    west, north = georeference.north_west(grid)
    sizes = {"cellsize": grid.width_m} if grid.width_m == grid.height_m else {"dx": grid.width_m, "dy": grid.height_m}
    header = {"ncols": grid.cols, "nrows": grid.rows, "xllcorner": west, "yllcorner": north - grid.rows * grid.height_m}
    lines = [f"{name} {value:.15g}" for name, value in {**header, **sizes, "NODATA_value": NODATA}.items()]
    cells: Ints = layer(stage).reshape(grid.free.shape)
    lines += [" ".join(map(str, row)) for row in cells.tolist()]
    write_atomically(path, "\n".join(lines) + "\n")


def write_geotiff(plan: Plan, layer: Layer, grid: Grid, stages: Sequence[int], path: Path) -> None:
    """One band a stage, named by its year."""
    rasterio = require("rasterio", "Writing a GeoTIFF")
    west, north = georeference.north_west(grid)
    # The format's keys can hold any code, but not every definition.
    system = georeference.metric_system(grid)
    system = system if re.fullmatch(r"EPSG:\d+", system or "") else projection_text(grid)
    profile = {"driver": "GTiff", "dtype": "int32", "nodata": NODATA, "compress": "deflate"}
    profile |= {"width": grid.cols, "height": grid.rows, "count": len(stages), "crs": system}
    profile["transform"] = rasterio.Affine(grid.width_m, 0, west, 0, -grid.height_m, north)
    with rasterio.MemoryFile() as memory:
        with memory.open(**profile) as dataset:
            for band, stage in enumerate(stages, 1):
                dataset.write(layer(stage).astype(np.int32).reshape(grid.free.shape), band)
                dataset.set_band_description(band, str(plan.case.years[stage]))
        write_atomically(path, memory.read())
