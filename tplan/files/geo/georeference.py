"""Where a case's places lie on the earth, and which place lies at a position."""

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.geo import projection
from tplan.files.geo.extra import is_installed
from tplan.model import Floats, Geometry, Ints
from tplan.model.geometry.grid import Grid
from tplan.model.geometry.named import Positions
from tplan.model.geometry.network import Network
from tplan.model.geometry.table import DistanceTable
from tplan.wording import distance

DEGREE_DECIMALS = 7  # about a centimetre
NOT_PLACED = 'Give [grid] a crs, such as "EPSG:31983", and the origin = [x, y] of its north-west corner'
NO_SYSTEM = 'Give [network] the crs of its nodes, such as "EPSG:31983"'
NO_POSITIONS = "Give [distances] a file of places, with their longitudes and latitudes"


def metric_system(grid: Grid) -> str | None:
    """The grid's coordinate system, if it is placed in one. Its unit must be that of the cells."""
    if grid.crs is None or grid.origin is None:
        return None
    return _in_metres(grid.crs, "cells", "crs and origin", "grid.crs")


def _in_metres(crs: str, measured: str, given: str, key: str) -> str:
    if is_installed("pyproj"):
        axis = (system := projection.parsed(crs)).axis_info[0]
        if system.is_geographic or axis.unit_conversion_factor != 1:
            problem = f"{projection.title(crs)} counts in the {axis.unit_name}, and the {measured} are in metres"
            raise CaseError(Fault(problem, f"Give {given} in a system in metres, such as UTM.", key=key))
    return crs


def positions_of(geometry: Geometry) -> Positions | None:
    return geometry.positions if isinstance(geometry, DistanceTable | Network) else None


def system_of(geometry: Geometry) -> str | None:
    """None for a case that has no place on the earth."""
    if isinstance(geometry, Grid):
        return metric_system(geometry)
    if isinstance(geometry, Network) and geometry.positions.crs is not None:
        return _in_metres(geometry.positions.crs, "nodes", "crs and the nodes", "network.crs")
    return positions.crs if (positions := positions_of(geometry)) else None


def has_degrees(geometry: Geometry) -> bool:
    """Whether `degrees_of` can tell them, with what is installed."""
    crs = system_of(geometry)
    return crs == projection.WGS84 or (crs is not None and is_installed("pyproj"))


def require_system(geometry: Geometry, wanted: str, otherwise: str) -> str:
    if (crs := system_of(geometry)) is None:
        remedy = (
            NOT_PLACED if isinstance(geometry, Grid) else NO_SYSTEM if isinstance(geometry, Network) else NO_POSITIONS
        )
        raise CaseError(Fault(f"{wanted}, and the case does not say where it is", f"{remedy}; or {otherwise}."))
    return crs


def centres(grid: Grid, places: Ints) -> Floats:
    """Grid coordinates: cells east, then cells south, of the north-west corner."""
    return np.column_stack(np.divmod(places, grid.cols)[::-1]) + 0.5


def north_west(grid: Grid) -> tuple[float, float]:
    """A grid that is placed nowhere has its south-west corner at 0, 0."""
    return grid.origin or (0.0, grid.rows * grid.height_m)


def to_metres(grid: Grid, positions: Floats) -> Floats:
    return north_west(grid) + positions * (grid.width_m, -grid.height_m)


def to_degrees(grid: Grid, positions: Floats) -> Floats:
    return positions_in_degrees(grid, to_metres(grid, positions))


def degrees_of(geometry: Geometry, places: Ints) -> Floats:
    """[place, longitude or latitude]"""
    if isinstance(geometry, Grid):
        return to_degrees(geometry, centres(geometry, places))
    positions = positions_of(geometry)
    assert positions is not None
    return positions_in_degrees(geometry, positions.xy[places])


def positions_in_degrees(geometry: Geometry, xy: Floats) -> Floats:
    """From x and y in the case's own system."""
    key = {Grid: "grid.origin", Network: "network.nodes"}.get(type(geometry), "distances.places")
    return _in_degrees(system_of(geometry), xy, key)


def on_a_plane(positions: Positions, xy: Floats | None = None) -> Floats:
    """Metres east and north, good enough for drawing and for finding the nearest; of its own points, or of others."""
    xy = positions.xy if xy is None else xy
    if positions.crs is None or (positions.crs != projection.WGS84 and not is_installed("pyproj")):
        return xy
    to_degrees = projection.transform(positions.crs, projection.WGS84)
    (lon, lat), own = to_degrees(xy).T, to_degrees(positions.xy)
    lon = projection.near_longitude(lon, projection.middle_longitude(own[:, 0]))
    return projection.EARTH_M * np.radians(np.column_stack([lon * np.cos(np.radians(own[:, 1].mean())), lat]))


def nearest_place(geometry: Geometry, xy: tuple[float, float], is_degrees: bool, among: Ints) -> tuple[int, float]:
    """The cell that holds the position; or the nearest of some named places, and the metres to it.

    A position that is not in degrees is in the case's own system.
    """
    point = np.array([xy], float)
    if is_degrees:
        if not projection.could_be_degrees(point):
            raise CaseError(
                Fault(f"{xy[0]:.10g}, {xy[1]:.10g} is not a longitude and a latitude", "They may be swapped.")
            )
        crs = require_system(geometry, "this is a longitude and a latitude", "name the place")
        point = projection.transform(projection.WGS84, crs)(point)
    if isinstance(geometry, Grid):
        return _cell_at(geometry, point[0]), 0.0
    if (positions := positions_of(geometry)) is None:
        raise CaseError(Fault("the table's places have no positions", f"{NO_POSITIONS}; or name the place."))
    if isinstance(geometry, Network):
        metres = np.hypot(*(positions.xy[among] - point).T)
    else:
        metres = np.hypot(*(on_a_plane(positions)[among] - on_a_plane(positions, point)).T)
    metres[positions.is_estimated[among]] = np.inf
    return int(among[metres.argmin()]), float(metres.min())


def _cell_at(grid: Grid, point: Floats) -> int:
    if grid.origin is None:
        raise CaseError(Fault("this is an x and a y, and the grid has no origin", f"{NOT_PLACED}."))
    size, cells = np.array([grid.width_m, grid.height_m]), np.array([grid.cols, grid.rows])
    inward = (point - grid.origin) * (1, -1)
    if not (outside := np.hypot(*np.maximum(np.maximum(-inward, inward - cells * size), 0))) < 1e-3:
        raise CaseError(
            Fault(f"the position is {distance(outside)} outside the grid", "Correct it, or widen the grid.")
        )
    col, row = np.clip(inward // size, 0, cells - 1).astype(int)
    return int(row * grid.cols + col)


def _in_degrees(crs: str | None, xy: Floats, key: str) -> Floats:
    degrees = projection.transform(crs, projection.WGS84)(xy)
    if not np.isfinite(degrees).all():
        raise CaseError(Fault(f"lies outside the area of {crs}", "Check it and its crs.", key=key))
    return np.column_stack([projection.near_longitude(degrees[:, 0], 0), degrees[:, 1]]).round(DEGREE_DECIMALS)
