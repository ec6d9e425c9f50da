"""Which cells of the grid are free, from a coast and from obstacles."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from tplan.files.importing import outlines
from tplan.files.importing.bridges import bridged, nearest_label
from tplan.files.importing.frame import Frame
from tplan.files.importing.raster import Raster
from tplan.files.importing.shapes import Shape
from tplan.model import Bools, Floats, Ints


def clear_of_shapes(free: Bools, frame: Frame, shapes: Sequence[Shape], crs: str | None) -> Bools:
    def laid(paths: list[Floats]) -> Floats:
        return outlines.laid_on(frame, outlines.segments_of(paths), crs)[0]

    rings = laid([ring for shape in shapes for ring in shape.rings])
    lines = laid([line for shape in shapes for line in shape.lines])
    spots = frame.locate(Shape(points=[points for shape in shapes for points in shape.points]).vertices(), crs)
    marked = outlines.touched(np.concatenate([outlines.points_along(lines), spots]), frame.shape)
    covered = marked | (outlines.painted(rings, frame.shape) > 0)
    return outlines.with_steps_cut(free & ~covered, np.concatenate([rings, lines]))


def clear_of_pixels(free: Bools, frame: Frame, raster: Raster, blocked: Bools) -> Bools:
    covered, segments = _resampled(frame, raster, blocked.astype(np.int8))
    return outlines.with_steps_cut(free & (covered == 0), segments)


def pieces_of_land(raster: Raster) -> Ints:
    """The raster's pixels numbered by connected piece, from 1; 0 on NODATA."""
    return ndimage.label(~np.isnan(raster.values))[0]


def coast(frame: Frame, raster: Raster, pieces: Ints) -> Ints:
    """The piece of land that each cell belongs to, or 0 for water.

    As far as the cell size allows, pieces neither vanish, nor merge, nor fall apart.
    """
    labels, segments = _resampled(frame, raster, pieces)
    labels *= outlines.with_steps_cut(labels > 0, segments)
    _restore_islets(labels, frame, raster, pieces)
    districts = nearest_label(labels)
    return districts * bridged(labels > 0, labels > 0, districts)[0]


def _resampled(frame: Frame, raster: Raster, labels: Ints) -> tuple[Ints, Floats]:
    """The label at each cell's centre, and the borders between labels in grid coordinates."""
    edges, weights = outlines.borders(labels)
    segments, edge = outlines.laid_on(frame, raster.xy(edges), raster.crs)
    return outlines.painted(segments, frame.shape, weights[edge]), segments


def _restore_islets(labels: Ints, frame: Frame, raster: Raster, pieces: Ints) -> None:
    """Give a cell to each inhabited piece that has none, where that joins it to no other."""
    lost = (raster.values > 0) & ~np.isin(pieces, labels[labels > 0])
    cells = frame.cells(frame.locate(raster.xy(np.argwhere(lost)[:, ::-1] + 0.5), raster.crs))
    restored: set[int] = set()
    for piece, cell in zip(pieces[lost].tolist(), cells.tolist(), strict=True):
        row, col = divmod(cell, frame.cols)
        around = [(row + down, col + across) for down in (0, -1, 1) for across in (0, -1, 1)]
        if piece not in restored and (spot := next((at for at in around if _stands_clear(labels, *at)), None)):
            labels[spot] = piece
            restored.add(piece)


def _stands_clear(labels: Ints, row: int, col: int) -> bool:
    if not (0 <= row < labels.shape[0] and 0 <= col < labels.shape[1]):
        return False
    return not (labels[max(row - 1, 0) : row + 2, col].any() or labels[row, max(col - 1, 0) : col + 2].any())
