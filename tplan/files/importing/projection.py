"""Coordinate systems. One is named by text that PROJ reads; None is plain metres, nowhere in particular."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.importing.extra import is_installed, require
from tplan.model import Floats

Box: TypeAlias = tuple[float, float, float, float]  # west, south, east, north
Transform: TypeAlias = Callable[[Floats], Floats]  # of [point, x or y]

WGS84 = "EPSG:4326"
PLAIN_METRES = ("metres", "meters", "m", "none")
FARTHEST = 1e12  # no map has a coordinate beyond this
SCALE_TOLERANCE = 0.01
UTM_REACH_DEGREES = 6  # from the middle of the data; UTM is then still true to about 1%
_NOT_METRES = re.compile(r"^GEO[GD]C|^(EPSG:)?(4\d\d\d|3857|900913)$|CRS84|longlat|foot|feet|web_merc|pseudo", re.I)


@lru_cache(maxsize=32)
def parsed(crs: str) -> Any:
    pyproj = require("pyproj", "Working with longitude and latitude, or any change of projection,")
    try:
        system = pyproj.CRS.from_user_input(crs).to_2d()
    except (pyproj.exceptions.CRSError, UnicodeError):
        system = None
    if system is None or not (system.is_geographic or system.is_projected):
        raise CaseError(Fault(f"{crs[:60]!r} is not a known map coordinate system", "Give one such as EPSG:31983."))
    return system


def in_degrees(crs: str | None) -> bool:
    return crs is not None and not _trusted_as_metres(crs) and bool(parsed(crs).is_geographic)


def _trusted_as_metres(crs: str) -> bool:
    """Without pyproj, a system that shows no sign of being anything else is recorded as it stands."""
    return not is_installed("pyproj") and not _NOT_METRES.search(crs.strip())


def title(crs: str) -> str:
    if not is_installed("pyproj") or parsed(crs).name == "unknown":
        return crs[:80]
    code = parsed(crs).to_authority()
    return f"{parsed(crs).name} ({':'.join(code)})" if code else str(parsed(crs).name)


def could_be_degrees(xy: Floats) -> bool:
    return bool((xy[:, 0] >= -181).all() and (xy[:, 0] <= 361).all() and (np.abs(xy[:, 1]) <= 90.5).all())


@lru_cache(maxsize=32)
def transform(origin: str | None, target: str | None) -> Transform:
    """Points that have no place in the target system come out infinite."""
    if origin == target or origin is None or target is None:
        return lambda xy: xy
    systems = parsed(origin), parsed(target)
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(*systems, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise CaseError(f"There is no way to convert {title(origin)} to {title(target)}.") from None

    def convert(xy: Floats) -> Floats:
        # pyproj mistakes an array of one point for a number.
        x, y = xy.T.tolist() if len(xy) == 1 else xy.T
        return np.column_stack(transformer.transform(x, y))

    return convert


def near_longitude(longitudes: Floats, middle: float) -> Floats:
    """The same longitudes, written within half a turn of `middle`."""
    return longitudes - 360 * np.round((longitudes - middle) / 360)


def middle_longitude(longitudes: Floats) -> float:
    """An average that holds across the antimeridian."""
    return float(np.degrees(np.angle(np.exp(1j * np.radians(longitudes)).sum())))


def fitting_system(crs: str | None, xy: Floats) -> str | None:
    """A system in true metres for these points: their own if it is one, else UTM or a local projection."""
    if crs is None or _trusted_as_metres(crs):
        return crs
    lon, lat = transform(crs, WGS84)(xy).T
    if not (np.isfinite(lon).all() and (np.abs(lat) <= 90.5).all()):
        raise CaseError(Fault(f"the coordinates do not fit {title(crs)}", "Name the right system with --crs."))
    if _is_true_to_scale(crs, np.median(xy, axis=0)):
        code = parsed(crs).to_authority()
        return ":".join(code) if code else crs
    lon = near_longitude(lon, middle_longitude(lon))
    east, north = (lon.min() + lon.max()) / 2, (lat.min() + lat.max()) / 2
    if np.ptp(lon) / 2 <= UTM_REACH_DEGREES and -80 <= north <= 84:
        return f"EPSG:{(32601 if north >= 0 else 32701) + int((east + 180) % 360 // 6)}"
    return f"+proj=aeqd +lat_0={north:.2f} +lon_0={(east + 180) % 360 - 180:.2f} +datum=WGS84 +units=m"


def _is_true_to_scale(crs: str, point: Floats) -> bool:
    """Whether 100 units east and north are 100 m on the ground; not so in feet, or Web Mercator."""
    if parsed(crs).is_geographic:
        return False
    import pyproj

    lon, lat = transform(crs, WGS84)(point + np.array([[0, 0], [100, 0], [0, 100]])).T
    metres = pyproj.Geod(ellps="WGS84").line_lengths(lon[[1, 0, 2]], lat[[1, 0, 2]])
    return bool(np.allclose(metres, 100, rtol=SCALE_TOLERANCE))


def box_of(xy: Floats) -> Box:
    (west, south), (east, north) = xy.min(axis=0), xy.max(axis=0)
    return float(west), float(south), float(east), float(north)


def lattice_in(box: Box, steps: int = 17) -> Floats:
    """Points all over a box, since its sides bend under a projection."""
    west, south, east, north = box
    return np.stack(np.meshgrid(np.linspace(west, east, steps), np.linspace(south, north, steps)), -1).reshape(-1, 2)


def within(xy: Floats, box: Box, degrees: bool) -> Any:
    west, south, east, north = box
    x = near_longitude(xy[:, 0], (west + east) / 2) if degrees else xy[:, 0]
    return (west <= x) & (x <= east) & (south <= xy[:, 1]) & (xy[:, 1] <= north)
