"""Reading one band of a GeoTIFF."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.geo.extra import require
from tplan.files.geo.prj import beside, system_beside
from tplan.files.geo.projection import FARTHEST, Box
from tplan.files.importing.inputs import SIGNATURES, first_bytes
from tplan.files.importing.isolation import STEM, alone
from tplan.files.importing.raster import MOST_PIXELS, Raster, part_of
from tplan.model import Floats

Identify: TypeAlias = Callable[[str | None, Floats, float], str | None]  # the system: from that stated, points, pixel
Wanted: TypeAlias = Callable[[str | None], Box | None]  # the part that matters, in a given system


def read_geotiff(path: Path, band: str | int | None, identify: Identify, wanted: Wanted, notes: list[str]) -> Raster:
    with _dataset(path) as dataset, ExitStack() as stack:
        mask = path.with_name(f"{path.name}.msk")
        if mask.is_file() and first_bytes(mask).startswith(SIGNATURES["geotiff"]):
            masks = stack.enter_context(_dataset(mask))
        else:
            masks = None
        if mask.is_file() and (masks is None or masks.shape != dataset.shape):
            masks = None
            notes.append(f"{mask.name} is not a TIFF of the raster's shape, and was not read.")
        return _read(dataset, masks, _band_number(dataset, band), system_beside(path), identify, wanted)


@contextmanager
def _dataset(path: Path) -> Iterator[Any]:
    """With no companions but its world file and its metadata."""
    rasterio, metadata = require("rasterio", "Reading a GeoTIFF"), path.with_name(f"{path.name}.aux.xml")
    world = next(filter(None, (beside(path, ending) for ending in (".tfw", ".tifw", ".wld"))), None)
    parts = {".tif": path, ".tfw": world, ".tif.aux.xml": metadata if metadata.is_file() else None}
    try:
        with alone(parts, may_link=True) as link, warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(link, driver="GTiff") as dataset:
                # GDAL would open that file, whatever it is, in looking for a mask.
                if any(key.upper() == "OVERVIEW_FILE" for key in dataset.tags(ns="OVERVIEWS")):
                    raise CaseError(Fault("names another file for its overviews", "Save it again as a plain GeoTIFF."))
                yield dataset
    except Exception as error:
        # rasterio passes on GDAL's errors in classes that have no documented base.
        if not isinstance(error, UnicodeError) and not type(error).__module__.startswith("rasterio"):
            raise
        cause = re.sub(rf"[^\s'\"]*\b{STEM}\.tif", lambda _: path.name, str(error.__cause__ or error))
        raise CaseError(Fault(f"cannot be read as a GeoTIFF ({cause})", "Save or download it again.")) from None


def _band_number(dataset: Any, band: str | int | None) -> int:
    names = {number: name or "" for number, name in enumerate(dataset.descriptions, 1)}
    for number, name in names.items():
        if len(names) == 1 if band is None else str(band).casefold() in (str(number), name.casefold()):
            return number
    listed = ", ".join(f"{number} ({name})" if name else str(number) for number, name in list(names.items())[:20])
    problem = f"has {len(names)} bands" if band is None else f"has no band {band!r}"
    raise CaseError(Fault(problem, f"For a source, choose with --value from: {listed}."))


def _read(dataset: Any, masks: Any, band: int, stated: str | None, identify: Identify, wanted: Wanted) -> Raster:
    affine = dataset.transform
    corner, steps = np.array([affine.c, affine.f]), np.array([[affine.a, affine.d], [affine.b, affine.e]])
    if affine.is_identity or affine.is_degenerate or not (np.abs(np.array(affine)) < FARTHEST).all():
        raise CaseError(Fault("does not say where its pixels lie", "Georeference it in a GIS first."))
    if "complex" in dataset.dtypes[band - 1]:
        raise CaseError("holds complex numbers, not counts")
    corners = np.array([corner, corner + np.array(dataset.shape[::-1]) @ steps])
    crs = identify(dataset.crs.to_wkt() if dataset.crs else stated, corners, np.abs(steps).max())

    def read(rows: slice, cols: slice) -> Floats:
        window = (rows.start, rows.stop), (cols.start, cols.stop)
        with np.errstate(all="ignore"):
            values = dataset.read(band, window=window, masked=True).astype(float).filled(np.nan)
            values = values * dataset.scales[band - 1] + dataset.offsets[band - 1]
        return values if masks is None else np.where(masks.read(min(band, masks.count), window=window), values, np.nan)

    label = " ".join(filter(None, (dataset.descriptions[band - 1], dataset.units[band - 1])))
    raster = Raster(crs, np.zeros((0, 0)), corner, steps, label)
    if (pixels := dataset.height * dataset.width) <= MOST_PIXELS:
        return replace(raster, values=read(slice(0, dataset.height), slice(0, dataset.width)))
    if (box := wanted(crs)) is None:
        problem = f"has {pixels:,} pixels to read, over the limit of {MOST_PIXELS:,}"
        raise CaseError(Fault(problem, "Choose a part with --bounds."))
    return replace(part_of(raster, dataset.shape, box, read), is_part=True)
