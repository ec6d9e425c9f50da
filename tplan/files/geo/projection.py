"""Coordinate systems. One is named by text that PROJ reads; None is plain metres, nowhere in particular."""

import re
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.geo.extra import is_installed, require
from tplan.model import Floats

Box: TypeAlias = tuple[float, float, float, float]  # west, south, east, north
Transform: TypeAlias = Callable[[Floats], Floats]  # of [point, x or y]

WGS84 = "EPSG:4326"
PLAIN_METRES = ("metres", "meters", "m", "none")
FARTHEST = 1e12  # no map has a coordinate beyond this
SCALE_TOLERANCE = 0.01
UTM_REACH_DEGREES = 6  # from the middle of the data; UTM is then still true to about 1%
EARTH_M, EQUATOR_M, SQUARED_ECCENTRICITY = 6_371_000, 6_378_137, 0.00669438
_WORLDWIDE = re.compile(r"(?<!transverse.)(?<!oblique.)mercator|cylindrical|equirect|plate.carr|=(web)?merc|=eqc", re.I)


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
    return crs == WGS84 or (crs is not None and not _trusted_as_metres(crs) and bool(parsed(crs).is_geographic))


def _trusted_as_metres(crs: str) -> bool:
    """Without pyproj, only a system that is known to be in true metres is recorded as it stands."""
    if is_installed("pyproj"):
        return False
    if code := re.fullmatch(r"(?:.*\bEPSG\W+(?:[\d.]*[:/])?)?(\d{4,6})", crs.strip(), re.I):
        return any(low <= int(code[1]) <= high for low, high in metric_codes())
    if crs.lstrip().startswith("+"):
        is_metric = "+units=m " in f"{crs} " or ("+proj=utm" in crs and not re.search(r"\+(units|to_meter)", crs))
    else:
        factors = re.findall(r'UNIT\s*\[\s*"[^"]*"\s*,\s*([\d.]+)', crs)
        is_metric = crs.lstrip().startswith("PROJC") and re.fullmatch(r"1(\.0*)?", "".join(factors[-1:])) is not None
    return is_metric and not _WORLDWIDE.search(crs)


@lru_cache(maxsize=1)
def metric_codes() -> list[tuple[int, int]]:
    """Ranges of EPSG codes."""
    lines = Path(__file__).with_name("metric_codes.txt").read_text().splitlines()
    spans = [span.split("-") for line in lines if not line.startswith("#") for span in line.split()]
    return [(int(span[0]), int(span[-1])) for span in spans]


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
    directions = {axis.direction for axis in parsed(crs).axis_info}
    # A grid in a system that counts west or south would come out mirrored.
    if parsed(crs).is_geographic or "west" in directions or directions == {"east", "south"}:
        return False
    import pyproj

    lon, lat = transform(crs, WGS84)(point + np.array([[0, 0], [100, 0], [0, 100]])).T
    metres = pyproj.Geod(ellps="WGS84").line_lengths(lon[[1, 0, 2]], lat[[1, 0, 2]])
    return bool(np.allclose(metres, 100, rtol=SCALE_TOLERANCE))


def on_the_earth(crs: str, xy: Floats) -> Floats:
    """[point, 3]: metres from the earth's centre, on the WGS 84 ellipsoid."""
    lon, lat = np.radians(transform(crs, WGS84)(xy)).T
    radius = EQUATOR_M / np.sqrt(1 - SQUARED_ECCENTRICITY * np.sin(lat) ** 2)
    across, up = radius * np.cos(lat), radius * (1 - SQUARED_ECCENTRICITY) * np.sin(lat)
    return np.column_stack([across * np.cos(lon), across * np.sin(lon), up])


def area_vectors(crs: str | None, rings: Floats) -> Floats:
    """[ring, 3] from [ring, vertex, x or y]: each as long as its ring's km2, and opposite for a hole."""
    xy = rings.reshape(-1, 2)
    is_flat = crs is None or _trusted_as_metres(crs)
    points = np.column_stack([xy, np.zeros(len(xy))]) if is_flat else on_the_earth(str(crs), xy)
    points = points.reshape(len(rings), -1, 3)
    points = points - points[:, :1]
    return np.cross(points[:, :-1], points[:, 1:]).sum(axis=1) / 2e6


def cell_km2(crs: str | None, centres: Floats, steps: Floats) -> Floats:
    """The area on the ground of cells whose two sides are `steps`."""
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / 2 @ steps
    return np.linalg.norm(area_vectors(crs, centres[:, None] + corners), axis=1)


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
