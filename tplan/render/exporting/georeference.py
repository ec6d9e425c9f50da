"""Where a grid's cells lie on the earth."""

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.importing import projection
from tplan.files.importing.extra import is_installed
from tplan.model import Case, Floats, Ints
from tplan.model.geometry.grid import Grid
from tplan.render.text_map import has_map, map_of

DEGREE_DECIMALS = 7  # about a centimetre


def grid_of(case: Case, wanted: str) -> Grid:
    if not has_map(case):
        problem = f"{wanted} needs a map, and this case has a distance table"
        raise CaseError(Fault(problem, "Export it as .csv, .xlsx or .html."))
    return map_of(case)


def metric_system(grid: Grid) -> str | None:
    """The grid's coordinate system, if it is placed in one. Its unit must be that of the cells."""
    if grid.crs is None or grid.origin is None:
        return None
    if is_installed("pyproj") and (unit := projection.parsed(grid.crs).axis_info[0].unit_name) != "metre":
        problem = f"{projection.title(grid.crs)} counts in the {unit}, and the cells are in metres"
        raise CaseError(Fault(problem, "Give crs and origin in a system in metres, such as UTM.", key="grid.crs"))
    return grid.crs


def centres(grid: Grid, places: Ints) -> Floats:
    """Grid coordinates: cells east, then cells south, of the north-west corner."""
    return np.column_stack(np.divmod(places, grid.cols)[::-1]) + 0.5


def north_west(grid: Grid) -> tuple[float, float]:
    """A grid that is placed nowhere has its south-west corner at 0, 0."""
    return grid.origin or (0.0, grid.rows * grid.height_m)


def to_metres(grid: Grid, positions: Floats) -> Floats:
    return north_west(grid) + positions * (grid.width_m, -grid.height_m)


def to_degrees(grid: Grid, positions: Floats) -> Floats:
    degrees = projection.transform(metric_system(grid), projection.WGS84)(to_metres(grid, positions))
    if not np.isfinite(degrees).all():
        raise CaseError(Fault(f"lies outside the area of {grid.crs}", "Check it and grid.crs.", key="grid.origin"))
    return degrees.round(DEGREE_DECIMALS)
