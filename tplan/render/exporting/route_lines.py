"""Cable routes and streets as lines on a map."""

from collections.abc import Sequence

import numpy as np

from tplan.files.geo import georeference
from tplan.model import Floats, Geometry, Ints, starts
from tplan.model.geometry.grid import Grid
from tplan.model.geometry.network import Network


def lines_of(geometry: Geometry, paths: Sequence[Ints]) -> tuple[Floats, Ints]:
    """The vertices of paths of places in the case's own metres, end to end; and where each path's begin."""
    if isinstance(geometry, Network):
        return geometry.lines(paths)
    assert isinstance(geometry, Grid)
    start = starts([len(path) for path in paths])
    cells = np.concatenate([start[:0], *paths])
    is_vertex = np.diff(cells, 2, prepend=0, append=0) != 0 if len(cells) else cells.astype(bool)
    is_vertex[start[:-1]] = is_vertex[start[1:] - 1] = True
    return georeference.to_metres(geometry, georeference.centres(geometry, cells[is_vertex])), starts(is_vertex)[start]


def in_degrees(geometry: Geometry, paths: Sequence[Ints]) -> list[list[list[float]]]:
    if not paths:
        return []
    xy, start = lines_of(geometry, paths)
    degrees = georeference.positions_in_degrees(geometry, xy).tolist()
    return [degrees[first:last] for first, last in zip(start[:-1].tolist(), start[1:].tolist(), strict=True)]
