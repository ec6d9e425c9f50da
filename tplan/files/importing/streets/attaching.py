"""Attaching demand to streets. An area's is spread along the streets in it; any other goes to the nearest street."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from tplan.files.geo import projection
from tplan.files.importing.raster import Raster
from tplan.files.importing.shapes import Shape, Shapes
from tplan.files.importing.streets.nodes import Streets
from tplan.files.importing.survey import Points, Survey
from tplan.model import Floats, Ints, no_ints


class Parcels(NamedTuple):
    """The whole of the demand, in parts that each attach at one point of a street."""

    xy: Floats  # where each lies, in the streets' system
    amounts: Floats
    sample: Ints  # of the streets' frontage
    away_m: Floats


def parcels_of(survey: Survey, streets: Streets) -> Parcels:
    frontage = projection.transform(streets.crs, survey.crs)(streets.frontage)
    area = sample = no_ints()
    if isinstance(survey, Raster):
        centres, amounts, area, sample = _in_pixels(survey, frontage)
    elif isinstance(survey, Shapes):
        centres, amounts = np.array([shape.centre() for shape in survey.shapes]), survey.amounts
        area, sample = _in_polygons(survey, frontage)
    else:
        assert isinstance(survey, Points)
        centres, amounts = survey.xy, survey.amounts
    length = np.bincount(area, streets.frontage_m[sample], len(amounts))
    alone = (length == 0) & (amounts > 0)
    spots = projection.transform(survey.crs, streets.crs)(centres[alone]) if alone.any() else centres[alone]
    spots = np.nan_to_num(spots, nan=projection.FARTHEST, posinf=projection.FARTHEST, neginf=-projection.FARTHEST)
    away, nearest = KDTree(streets.frontage).query(spots)
    shares = amounts[area] * streets.frontage_m[sample] / np.maximum(length[area], 1e-12)
    spread = Parcels(streets.frontage[sample], shares, sample, np.zeros(len(sample)))
    return Parcels._make(map(np.concatenate, zip(spread, (spots, amounts[alone], nearest, away), strict=True)))


def _in_pixels(raster: Raster, frontage: Floats) -> tuple[Floats, Floats, Ints, Ints]:
    """The centres and amounts of the inhabited pixels; and pairs of such a pixel and a sample in it."""
    (rows, cols), inhabited = raster.values.shape, np.flatnonzero(raster.values > 0)
    if projection.in_degrees(raster.crs):
        frontage[:, 0] = projection.near_longitude(frontage[:, 0], raster.xy(np.array([cols, rows]) / 2)[0])
    col, row = np.floor((frontage - raster.corner) @ np.linalg.inv(raster.steps)).T
    pixel = np.where((col >= 0) & (col < cols) & (row >= 0) & (row < rows), row * cols + col, -1).astype(np.int64)
    sample = np.flatnonzero(np.isin(pixel, inhabited))
    centres = raster.xy(np.column_stack(np.divmod(inhabited, cols)[::-1]) + 0.5)
    return centres, raster.values.ravel()[inhabited], np.searchsorted(inhabited, pixel[sample]), sample


def _in_polygons(survey: Shapes, frontage: Floats) -> tuple[Ints, Ints]:
    """Pairs of a feature and a sample in it."""
    import shapely

    if projection.in_degrees(survey.crs):
        frontage[:, 0] = projection.near_longitude(frontage[:, 0], survey.extent()[0, 0])
    owners = np.array([number for number, shape in enumerate(survey.shapes) for _ in _rings(shape)], np.int64)
    rings = np.array([shapely.polygons(ring) for shape in survey.shapes for ring in _rings(shape)], object)
    ring, sample = shapely.STRtree(shapely.points(frontage)).query(rings, "contains")
    # A point in a hole lies in two rings.
    pairs, counts = np.unique(owners[ring] * len(frontage) + sample, return_counts=True)
    area, sample = np.divmod(pairs[counts % 2 == 1], len(frontage))
    return area, sample


def _rings(shape: Shape) -> list[Floats]:
    return [ring for ring in shape.rings if len(ring) > 3]
