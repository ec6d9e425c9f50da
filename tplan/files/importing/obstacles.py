"""Obstacles from a file: polygons, lines or a raster."""

import numpy as np

from tplan.files.importing import land
from tplan.files.importing.features import read_features
from tplan.files.importing.frame import Frame
from tplan.files.importing.inputs import RASTERS, Input
from tplan.files.importing.rasters import read_raster
from tplan.files.importing.systems import system_of_another
from tplan.model import Bools, Floats
from tplan.wording import counted


def clear_of_obstacles(free: Bools, frame: Frame, source: Input, source_crs: str | None, notes: list[str]) -> Bools:
    def identify(stated: str | None, corners: Floats, step: float) -> str | None:
        return system_of_another(stated, corners, source_crs, step=step)

    reading = ""
    if source.format not in RASTERS:
        features = read_features(source, None, None, notes)
        crs = system_of_another(features.crs, features.vertices(), source_crs, features.is_geojson)
        left = land.clear_of_shapes(free, frame, features.as_shapes(), crs)
    else:
        raster = read_raster(source, None, identify, frame.surroundings, notes)
        blocked, missing = np.nan_to_num(raster.values) != 0, np.isnan(raster.values)
        if missing.any():
            # A mask with no zeros has only NODATA to mark free land with.
            has_zeros = bool((raster.values == 0).any())
            blocked |= missing & has_zeros
            reading = f" Its NODATA is taken as {'an obstacle too' if has_zeros else 'free, as it has no zeros'}."
        left = land.clear_of_pixels(free, frame, raster, blocked)

    count = int((free & ~left).sum())
    doubt = "" if count else " Check that it covers the same place as the source, in the same coordinates."
    notes.append(f"{source.path.name} blocks {counted(count, 'cell')}.{reading}{doubt}")
    return left
