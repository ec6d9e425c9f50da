"""Which cells of a map a network's streets run through, and in what directions."""

import numpy as np

from tplan.model import Floats, Ints
from tplan.model.arrays import all_but_last, runs

NORTH, SOUTH, WEST, EAST = 1, 2, 4, 8


def steps_along(spots: Floats, start: Ints) -> tuple[Ints, Ints]:
    """Lines end to end, in cells east and south, as steps of at most a cell each way: [step, east or south], twice."""
    leaving = all_but_last(start)
    offset = spots[leaving + 1] - spots[leaving]
    parts = np.abs(offset).max(axis=1, initial=0).astype(np.int64) + 1
    segment, rank = runs(parts)
    origin, stride = spots[leaving][segment], (offset / parts[:, None])[segment]
    here, there = ((origin + stride * (rank + ahead)[:, None]).astype(np.int64) for ahead in (0, 1))
    return here, there


def directions(spots: Floats, start: Ints, shape: tuple[int, int]) -> Ints:
    """[row, column]: the sum of the directions in which a line leaves each cell."""
    (x, y), (to_x, to_y) = (cells.T for cells in steps_along(spots, start))
    exits = np.zeros(shape, np.uint8)
    # A diagonal step goes across first.
    across, down = x != to_x, y != to_y
    exits[y[across], np.minimum(x, to_x)[across]] |= EAST
    exits[y[across], np.maximum(x, to_x)[across]] |= WEST
    exits[np.minimum(y, to_y)[down], to_x[down]] |= SOUTH
    exits[np.maximum(y, to_y)[down], to_x[down]] |= NORTH
    return exits
