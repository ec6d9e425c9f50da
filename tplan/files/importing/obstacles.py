"""Obstacles from a file: polygons, lines or a raster."""

from pathlib import Path

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.importing import land, projection
from tplan.files.importing.formats import faults_in, format_of, read_raster
from tplan.files.importing.frame import Frame
from tplan.files.importing.geojson import read_geojson
from tplan.model import Bools, Floats
from tplan.wording import counted


def clear_of_obstacles(free: Bools, frame: Frame, path: Path, source_crs: str | None, notes: list[str]) -> Bools:
    def identify(stated: str | None, xy: Floats, step: float | None = None) -> str | None:
        """A file that names no system is in the source's, unless it looks like degrees and that is not."""
        if source_crs is None:
            if projection.in_degrees(stated):
                raise CaseError(Fault("is in degrees, and the source in plain metres", "Place the source with --crs."))
            return None
        if stated is not None:
            return stated
        if projection.could_be_degrees(xy) and (step is None or step < 1):
            return source_crs if projection.in_degrees(source_crs) else projection.WGS84
        if projection.in_degrees(source_crs):
            raise CaseError(Fault("is not in degrees, and does not name its system", "Save it in EPSG:4326."))
        return source_crs

    with faults_in(path):
        kind, reading = format_of(path), ""
        if kind == "table":
            raise CaseError(Fault("is not a map of obstacles", "Give GeoJSON, an ESRI ASCII grid or a GeoTIFF."))
        if kind == "geojson":
            features = read_geojson(path)
            vertices = np.concatenate([shape.vertices() for shape in features.shapes])
            left = land.clear_of_shapes(free, frame, features.shapes, identify(features.crs, vertices))
        else:
            raster = read_raster(path, None, identify, frame.surroundings, notes)
            blocked, missing = np.nan_to_num(raster.values) != 0, np.isnan(raster.values)
            if missing.any():
                # A mask with no zeros has only NODATA to mark free land with.
                has_zeros = bool((raster.values == 0).any())
                blocked |= missing & has_zeros
                reading = f" Its NODATA is taken as {'an obstacle too' if has_zeros else 'free, as it has no zeros'}."
            left = land.clear_of_pixels(free, frame, raster, blocked)

    count = int((free & ~left).sum())
    doubt = "" if count else " Check that it covers the same place as the source, in the same coordinates."
    notes.append(f"{path.name} blocks {counted(count, 'cell')}.{reading}{doubt}")
    return left
