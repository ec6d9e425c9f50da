"""Choosing the projection, the cell size and the extent of the grid."""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy.spatial import KDTree

from tplan.errors import CaseError, Fault
from tplan.files import limits
from tplan.files.geo import projection
from tplan.files.importing.frame import Frame
from tplan.files.importing.raster import Raster
from tplan.files.importing.survey import Points, Survey
from tplan.model import Floats

ROUND_NUMBERS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 9)
FINEST_M, LONE_POINT_M = 25, 100
FEWEST_CELLS_ACROSS, CELLS_ACROSS_SHAPES = 50, 100
# A default grid solves in minutes. A coast keeps finer cells, or its straits and islands would be lost.
MOST_INHABITED, MOST_INHABITED_WITH_COAST, MOST_CELLS = 15_000, 60_000, 600_000
WIDEST_M = 5_000_000
STRAY_M, STRAY_FACTOR = 200_000, 30


def round_numbers(least: float) -> Iterator[float]:
    """Numbers that a person would choose, rising from the first that is no less than `least`."""
    for power in count(math.floor(math.log10(least))):
        yield from (size for step in ROUND_NUMBERS if (size := float(f"{step}e{power}")) >= least)


def refuse_strays(points: Points) -> None:
    """One failed geocode at 0, 0 would stretch the grid over an ocean."""
    xy = points.xy
    if projection.in_degrees(points.crs):
        lon, lat = np.radians(xy).T
        xy = projection.EARTH_M * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    away = np.linalg.norm(xy - np.median(xy, axis=0), axis=1)
    stray = away > max(STRAY_M, STRAY_FACTOR * np.quantile(away, 0.75, method="lower"))
    if stray.any():
        named = "; ".join(
            f"{points.numbered} {points.numbers[n]} at {points.xy[n, 0]:.10g}, {points.xy[n, 1]:.10g}"
            for n in np.flatnonzero(stray)[:5]
        )
        box = np.array(projection.box_of(points.xy[~stray]))
        problem = f"{stray.sum():,} of the points lie over {away[stray].min() / 1000:,.0f} km from the rest: {named}"
        remedy = f"Correct them, or leave them out with --bounds={','.join(f'{side:.15g}' for side in box)}"
        raise CaseError(Fault(problem, remedy))


def frame_for(survey: Survey, cell_size: float | None, bounds: projection.Box | None, has_coast: bool) -> Frame:
    extent = survey.extent()
    if bounds is not None and not isinstance(survey, Raster):
        extent = np.concatenate([extent, projection.lattice_in(bounds)])
    crs = projection.fitting_system(survey.crs, extent)
    to_metres = projection.transform(survey.crs, crs)
    extent, inhabited = to_metres(extent), to_metres(survey.inhabited())
    if not (np.isfinite(extent).all() and np.ptp(extent, axis=0).max() <= WIDEST_M):
        raise CaseError(Fault(f"the map is over {WIDEST_M // 1000:,} km across", "Choose a part of it with --bounds."))

    spacing, own_grid = _spacing(survey, crs, extent)
    # Points on a lattice stand for the squares round them.
    margin = spacing / 2 if own_grid and isinstance(survey, Points) and bounds is None else np.zeros(2)
    if cell_size is not None:
        frame = _covering(crs, extent, np.full(2, cell_size), np.minimum(margin, cell_size / 2), own_grid)
        if frame.rows * frame.cols > limits.CELLS.most:
            problem = f"cells of {cell_size:g} m make a grid of {frame.rows:,} x {frame.cols:,}"
            remedy = "Give a larger --cell-size (in metres), or choose a part of the map with --bounds."
            raise CaseError(Fault(f"{problem}, over the limit of {limits.CELLS.most:,} cells", remedy))
        return frame

    most = MOST_INHABITED_WITH_COAST if has_coast else MOST_INHABITED
    for size in _sizes(spacing, own_grid, np.ptp(extent, axis=0)):
        frame = _covering(crs, extent, size, margin, own_grid)
        if frame.rows * frame.cols <= MOST_CELLS:
            used = np.count_nonzero(np.bincount(frame.cells(frame.locate(inhabited, crs))))
            if used <= most:
                break
    return frame


def _sizes(spacing: Floats, own_grid: bool, span: Floats) -> Iterator[Floats]:
    """Cell sizes from fine to coarse: multiples of the source's own grid, or round numbers."""
    if own_grid:
        return (spacing * times for times in count(max(1, int(np.sqrt((span / spacing).prod() / MOST_CELLS)))))
    return (np.full(2, size) for size in round_numbers(0.95 * spacing.max()))


def _spacing(survey: Survey, crs: str | None, extent: Floats) -> tuple[Floats, bool]:
    """The finest cells that the data supports, and whether it is itself a grid in this system."""
    span = np.ptp(extent, axis=0).max()
    if isinstance(survey, Raster):
        unmoved = np.allclose(extent, survey.extent(), atol=1e-3, rtol=0)
        return np.maximum(survey.pixel_m(crs).round(6), 1e-3), unmoved and survey.is_upright
    if not isinstance(survey, Points):
        return np.full(2, max(span / CELLS_ACROSS_SHAPES, FINEST_M)), False
    spots = np.unique(extent[: len(survey.xy)].round(3), axis=0)
    if len(spots) == 1:
        return np.full(2, float(LONE_POINT_M)), False
    apart = round(float(np.median(KDTree(spots).query(spots[:: len(spots) // 5000 + 1], k=2)[0][:, 1])), 3)
    steps = (spots - spots.min(axis=0)) / apart
    filled = len(spots) / (steps.max(axis=0) + 1).prod()
    if apart >= FINEST_M and len(spots) >= 9 and filled >= 0.1 and np.allclose(steps, steps.round(), atol=0.02, rtol=0):
        return np.full(2, apart), True
    return np.full(2, max(min(apart, span / FEWEST_CELLS_ACROSS), FINEST_M)), False


def _covering(crs: str | None, extent: Floats, size: Floats, margin: Floats, own_grid: bool) -> Frame:
    west, south, east, north = projection.box_of(extent)
    west, north = west - margin[0], north + margin[1]
    if not own_grid:
        west, north = math.floor(west), math.ceil(north)
    cols, rows = np.maximum(1, np.ceil(np.minimum(np.array([east - west, north - south]) / size, 1e15) - 1e-4))
    width, height = size.round(6).tolist()
    return Frame(crs, round(float(west), 6), round(float(north), 6), width, height, int(rows), int(cols))
