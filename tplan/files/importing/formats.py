"""Telling map files apart, and reading either kind of raster."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.ascii_grid import is_ascii_grid, read_ascii_grid
from tplan.files.importing.geotiff import MOST_PIXELS, Identify, Wanted, read_geotiff
from tplan.files.importing.projection import FARTHEST, WGS84
from tplan.files.importing.raster import Raster
from tplan.files.limits import Limit
from tplan.files.text import read_bytes, read_text

Format = Literal["table", "ascii grid", "geotiff", "geojson"]

PIXELS = Limit(MOST_PIXELS, "pixels", "Clip the raster in a GIS, or save it as a GeoTIFF and use --bounds.")
_BY_EXTENSION: dict[str, Format] = {".asc": "ascii grid", ".tif": "geotiff", ".tiff": "geotiff", ".geojson": "geojson"}
_UNREAD = (".shp", ".gpkg", ".kml", ".kmz", ".gml", ".dxf", ".osm", ".pbf", ".parquet", ".nc", ".img", ".vrt")


@contextmanager
def faults_in(path: Path) -> Iterator[None]:
    """Name the file in the faults that name none."""
    try:
        yield
    except CaseError as error:
        raise CaseError(*(replace(fault, file=fault.file or str(path)) for fault in error.faults)) from None


def format_of(path: Path) -> Format:
    extension = path.suffix.lower()
    if re.match(r"\w{2,}:/", path.as_posix()):
        raise CaseError(Fault("is an address, not a local file", "Download it first."))
    if extension in _UNREAD:
        raise CaseError(Fault(f"{extension} files are not read", "Save it as GeoJSON or a GeoTIFF in a GIS."))
    if extension in (".zip", ".gz", ".7z"):
        raise CaseError(Fault("is an archive", "Unpack it first."))
    try:
        if not path.is_file():
            raise FileNotFoundError
        with path.open("rb") as file:
            start = file.read(1000)
    except (OSError, ValueError):
        if path.is_fifo() or path.is_char_device():
            raise CaseError(Fault("is a pipe or a device", "Save it as a file first.")) from None
        start = read_bytes(path)  # for its account of what is wrong
    if start.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")):
        return "geotiff"
    # Dropping what is not ASCII sees through byte-order marks and UTF-16 alike.
    text = start.replace(b"\0", b"").decode("ascii", "ignore")
    if text.lstrip().startswith("{") or extension == ".json":
        return "geojson"
    return "ascii grid" if is_ascii_grid(text) else _BY_EXTENSION.get(extension, "table")


def read_raster(path: Path, band: str | int | None, identify: Identify, wanted: Wanted, notes: list[str]) -> Raster:
    if format_of(path) == "geotiff":
        return read_geotiff(path, band, identify, wanted, notes)
    if band not in (None, 1, "1"):
        raise CaseError(Fault(f"an ASCII grid has one value a cell, and no {band!r}", "Leave out --value."))
    grid = read_ascii_grid(path, PIXELS)
    corners = np.array([[grid.left, grid.top], [grid.left + grid.dx * grid.values.shape[1], grid.bottom]])
    if not (np.abs(corners) < FARTHEST).all() or min(grid.dx, grid.dy) < 1 / FARTHEST:
        raise CaseError(Fault("its corner or cell size fits no map", "Correct the header."))
    crs = identify(system_beside(path), corners, max(grid.dx, grid.dy))
    return Raster(crs, grid.values, corners[0], np.diag([grid.dx, -grid.dy]))


def system_beside(path: Path) -> str | None:
    """The coordinate system in the .prj file of the same name."""
    for extension in (".prj", ".PRJ"):
        if (file := path.with_suffix(extension)).is_file() and (text := " ".join(read_text(file).split())):
            is_old_style_wgs84 = re.match(r"projection geographic\b.*\bwgs_?84", text, re.IGNORECASE)
            return WGS84 if is_old_style_wgs84 else text
    return None
