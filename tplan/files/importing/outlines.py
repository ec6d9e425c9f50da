"""Laying outlines on a grid so that nothing leaks.

A cable runs from cell centre to cell centre. It keeps clear of an obstacle if it uses no cell whose centre
is inside, and no step that the outline crosses. Both follow from where outlines cross the lines of centres.
Segments are arrays of [segment, end, x or y].
"""

import numpy as np

from tplan.files.geo.projection import Box, in_degrees
from tplan.files.importing.frame import Frame
from tplan.model import Bools, Floats, Ints
from tplan.model.arrays import runs

# Hand-drawn outlines run exactly through centres and corners. A nudge settles which side those fall on.
NUDGE = np.array([1.414e-7, 1.732e-7])
BENDS = 64  # a straight line across the whole map is projected in this many parts


def segments_of(paths: list[Floats]) -> Floats:
    return np.concatenate([np.zeros((0, 2, 2)), *(np.stack([path[:-1], path[1:]], axis=1) for path in paths)])


def _between(segments: Floats, shares: Floats) -> Floats:
    """[segment, share, x or y]. Exact at both ends, so that outlines stay closed."""
    return segments[:, :1] * (1 - shares[..., None]) + segments[:, 1:] * shares[..., None]


def subdivided(segments: Floats, longest: float) -> tuple[Floats, Ints]:
    """Shorter segments, and the one that each came from."""
    parts = np.maximum(1, np.ceil(np.hypot(*(segments[:, 1] - segments[:, 0]).T) / longest)).astype(np.int64)
    owner, part = runs(parts)
    return _between(segments[owner], np.column_stack([part, part + 1]) / parts[owner, None]), owner


def _pressed_into(segments: Floats, box: Box) -> tuple[Floats, Ints]:
    """What lies outside the box is laid along its rim, which changes nothing inside.

    A library's clip will not serve: it needs whole rings, and a raster's borders come as loose, weighted edges.
    """
    low, high = np.array(box[:2]), np.array(box[2:])
    inside = ((low <= segments) & (segments <= high)).all(axis=(1, 2))
    rest = segments[~inside]
    start, run = rest[:, 0], rest[:, 1] - rest[:, 0]
    with np.errstate(all="ignore"):
        shares = np.column_stack([(low - start) / run, (high - start) / run, np.tile([0, 1], (len(rest), 1))])
    points = np.clip(_between(rest, np.sort(np.clip(np.nan_to_num(shares), 0, 1))), low, high)
    parts = np.stack([points[:, :-1], points[:, 1:]], axis=2).reshape(-1, 2, 2)
    moving = (parts[:, 0] != parts[:, 1]).any(axis=1)
    owner = np.repeat(np.flatnonzero(~inside), 5)
    return np.concatenate([segments[inside], parts[moving]]), np.concatenate([np.flatnonzero(inside), owner[moving]])


def laid_on(frame: Frame, segments: Floats, crs: str | None) -> tuple[Floats, Ints]:
    """Segments in grid coordinates, and the one that each came from. Far parts are never projected."""
    box = west, south, east, north = frame.surroundings(crs)
    laid: list[Floats] = [np.zeros((0, 2, 2))]
    owners: list[Ints] = [np.zeros(0, np.int64)]
    for turn in (0, 360, -360) if in_degrees(crs) else (0,):
        x = segments[..., 0] + turn
        if x.size and east > west and x.min() <= east and x.max() >= west:
            near, owner = _pressed_into(segments + np.array([turn, 0]), box)
            short, parent = subdivided(near, max(east - west, north - south) / BENDS)
            laid.append(frame.locate(short.reshape(-1, 2), crs).reshape(-1, 2, 2))
            owners.append(owner[parent])
    every, owner = np.concatenate(laid), np.concatenate(owners)
    known = np.isfinite(every).all(axis=(1, 2))
    return every[known], owner[known]


def _crossings(segments: Floats, rows: int) -> tuple[Ints, Floats, Ints]:
    """Where segments cross the rows' lines of centres: the row, how far east, and which segment."""
    (x0, y0), (x1, y1) = segments[:, 0].T, segments[:, 1].T
    first, stop = (np.clip(np.ceil(y - 0.5), 0, rows).astype(np.int64) for y in np.sort([y0, y1], axis=0))
    owner, step = runs(stop - first)
    row = first[owner] + step
    return row, x0[owner] + (row + 0.5 - y0[owner]) / (y1 - y0)[owner] * (x1 - x0)[owner], owner


def painted(segments: Floats, shape: tuple[int, int], weights: Ints | None = None) -> Ints:
    """At each cell's centre, the weight of the closed outlines round it. Holes run the other way round."""
    rows, cols = shape
    nudged = segments + NUDGE
    row, x, owner = _crossings(nudged, rows)
    change = np.sign(nudged[owner, 1, 1] - nudged[owner, 0, 1]) * (1 if weights is None else weights[owner])
    col = np.clip(np.ceil(x - 0.5), 0, cols).astype(np.int64)
    changes = np.bincount(row * (cols + 1) + col, change, rows * (cols + 1)).reshape(rows, cols + 1)
    return np.abs(changes.cumsum(axis=1)[:, :-1]).astype(np.int64)


def with_steps_cut(free: Bools, segments: Floats) -> Bools:
    """`free`, less one cell of every step between free cells that a segment crosses."""
    left = free.copy()
    for view, lines in ((left, segments + NUDGE), (left.T, (segments + NUDGE)[..., ::-1])):
        row, x, _ = _crossings(lines, len(view))
        on_a_step = (x > 0.5) & (x < view.shape[1] - 0.5)
        row, x = row[on_a_step], x[on_a_step]
        before = (x - 0.5).astype(np.int64)
        crossed = view[row, before] & view[row, before + 1]
        view[row[crossed], x[crossed].astype(np.int64)] = False
    return left


def points_along(segments: Floats) -> Floats:
    """Enough points to mark the cells that lines run through."""
    return np.concatenate([subdivided(segments, 0.25)[0].mean(axis=1), segments.reshape(-1, 2)])


def touched(points: Floats, shape: tuple[int, int]) -> Bools:
    """The cells that hold any of the points."""
    nudged = points + NUDGE
    col, row = nudged[((nudged >= 0) & (nudged < shape[::-1])).all(axis=1)].astype(np.int64).T
    cells = np.zeros(shape, bool)
    cells[row, col] = True
    return cells


def borders(labels: Ints) -> tuple[Floats, Ints]:
    """The pixel edges between unlike labels, in pixel coordinates, with weights that `painted` turns back."""
    padded = np.pad(labels.astype(np.int32), 1)
    eastward, northward = np.diff(padded[1:-1], axis=1), -np.diff(padded[:, 1:-1], axis=0)
    segments, weights = [], []
    for change, along in ((eastward, (0, 1)), (northward, (1, 0))):
        row, col = np.nonzero(change)
        start = np.column_stack([col, row]).astype(float)
        segments.append(np.stack([start, start + along], axis=1))
        weights.append(change[row, col])
    return np.concatenate(segments), np.concatenate(weights)
