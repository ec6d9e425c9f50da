"""Reading one band of a GeoTIFF."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.importing.extra import require
from tplan.files.importing.projection import FARTHEST, Box
from tplan.files.importing.raster import Raster, window
from tplan.model import Floats

MOST_PIXELS = 40_000_000

Identify: TypeAlias = Callable[[str | None, Floats, float], str | None]  # the system: from that stated, points, pixel
Wanted: TypeAlias = Callable[[str | None], Box | None]  # the part that matters, in a given system


def read_geotiff(path: Path, band: str | int | None, identify: Identify, wanted: Wanted, notes: list[str]) -> Raster:
    rasterio = require("rasterio", "Reading a GeoTIFF")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            # With one driver and a real path, GDAL cannot be led to read any other file or address.
            with rasterio.open(path.resolve(), driver="GTiff") as dataset:
                return _read(dataset, _band_number(dataset, band), identify, wanted, notes)
    except Exception as error:
        # rasterio passes on GDAL's errors in classes that have no documented base.
        if not isinstance(error, UnicodeError) and not type(error).__module__.startswith("rasterio"):
            raise
        cause = str(error.__cause__ or error).replace(str(path.resolve()), path.name)
        raise CaseError(Fault(f"cannot be read as a GeoTIFF ({cause})", "Save or download it again.")) from None


def _band_number(dataset: Any, band: str | int | None) -> int:
    names = {number: name or "" for number, name in enumerate(dataset.descriptions, 1)}
    for number, name in names.items():
        if len(names) == 1 if band is None else str(band).casefold() in (str(number), name.casefold()):
            return number
    listed = ", ".join(f"{number} ({name})" if name else str(number) for number, name in list(names.items())[:20])
    problem = f"has {len(names)} bands" if band is None else f"has no band {band!r}"
    raise CaseError(Fault(problem, f"For a source, choose with --value from: {listed}."))


def _read(dataset: Any, band: int, identify: Identify, wanted: Wanted, notes: list[str]) -> Raster:
    affine = dataset.transform
    corner, steps = np.array([affine.c, affine.f]), np.array([[affine.a, affine.d], [affine.b, affine.e]])
    if affine.is_identity or affine.is_degenerate or not (np.abs(np.array(affine)) < FARTHEST).all():
        raise CaseError(Fault("does not say where its pixels lie", "Georeference it in a GIS first."))
    if "complex" in dataset.dtypes[band - 1]:
        raise CaseError("holds complex numbers, not counts")
    corners = np.array([corner, corner + np.array(dataset.shape[::-1]) @ steps])
    crs = identify(dataset.crs.to_wkt() if dataset.crs else None, corners, np.abs(steps).max())

    rows, cols = slice(0, dataset.height), slice(0, dataset.width)
    if dataset.height * dataset.width > MOST_PIXELS and (box := wanted(crs)) is not None:
        rows, cols = window(corner, steps, dataset.shape, box, crs)
        notes.append(f"Only the part of {Path(dataset.name).name} that lies on the map was read.")
    if (pixels := int(rows.stop - rows.start) * int(cols.stop - cols.start)) > MOST_PIXELS:
        problem = f"has {pixels:,} pixels to read, over the limit of {MOST_PIXELS:,}"
        raise CaseError(Fault(problem, "Choose a part with --bounds."))
    stored = dataset.read(band, window=((rows.start, rows.stop), (cols.start, cols.stop)), masked=True)
    with np.errstate(all="ignore"):
        values = stored.astype(float).filled(np.nan) * dataset.scales[band - 1] + dataset.offsets[band - 1]
    return Raster(crs, values, corner + np.array([cols.start, rows.start]) @ steps, steps)
