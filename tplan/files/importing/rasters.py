"""Reading either kind of raster."""

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.ascii_grid import read_ascii_grid
from tplan.files.geo.prj import system_beside
from tplan.files.geo.projection import FARTHEST
from tplan.files.importing.geotiff import Identify, Wanted, read_geotiff
from tplan.files.importing.inputs import Input
from tplan.files.importing.raster import MOST_PIXELS, Raster
from tplan.files.limits import Limit

PIXELS = Limit(MOST_PIXELS, "pixels", "Clip the raster in a GIS, or save it as a GeoTIFF and use --bounds.")


def read_raster(source: Input, band: str | int | None, identify: Identify, wanted: Wanted, notes: list[str]) -> Raster:
    if source.format == "geotiff":
        return read_geotiff(source.path, band, identify, wanted, notes)
    if band not in (None, 1, "1"):
        raise CaseError(Fault(f"an ASCII grid has one value a cell, and no {band!r}", "Leave out --value."))
    grid = read_ascii_grid(source.path, PIXELS)
    corners = np.array([[grid.left, grid.top], [grid.left + grid.dx * grid.values.shape[1], grid.bottom]])
    if not (np.abs(corners) < FARTHEST).all() or min(grid.dx, grid.dy) < 1 / FARTHEST:
        raise CaseError(Fault("its corner or cell size fits no map", "Correct the header."))
    crs = identify(system_beside(source.path), corners, max(grid.dx, grid.dy))
    return Raster(crs, grid.counts, corners[0], np.diag([grid.dx, -grid.dy]))
