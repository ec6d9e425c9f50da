"""Grouping the cells of a grid into blocks: small where demand is dense, never across an obstacle."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from tplan.model.arrays import Floats, Ints
from tplan.model.geometry import Grid


def group_cells(grid: Grid, weight: Floats, groups: int, widest: int, rng: np.random.Generator) -> Ints:
    """A group number for every place, giving about so many inhabited groups, no more than `widest` cells a side."""
    row, col = np.divmod(np.arange(grid.size), grid.cols)
    inhabited = np.flatnonzero(weight)
    # Each size of block is cut in four for the next, so the smallest decides how finely sizes can be met.
    smallest = 3 if len(inhabited) > 7 * groups and widest >= 3 and rng.random() < 0.5 else 1
    sides = [smallest << level for level in range(8) if smallest << level <= widest]
    row, col = row + rng.integers(sides[-1]), col + rng.integers(sides[-1])
    blocks = np.array([row // side * (col.max() + 1) + col // side for side in sides])
    # Treating a block as one costs in proportion to its demand and its width.
    error = np.array([np.bincount(block, weight)[block] * side for block, side in zip(blocks, sides, strict=True)])
    error[0] = 0
    fraction = np.array([1 / np.bincount(block[inhabited])[block[inhabited]] for block in blocks])
    low, high, sample = 0.0, error.max() + 1, error[:, inhabited]
    for _ in range(30):
        allowed = (low + high) / 2
        count = np.take_along_axis(fraction, (sample <= allowed).sum(axis=0)[None] - 1, axis=0).sum()
        low, high = (allowed, high) if count > groups else (low, allowed)
    level = (error <= high).sum(axis=0) - 1
    return connected_parts(grid, blocks[level, np.arange(grid.size)] * len(sides) + level)


def connected_parts(grid: Grid, block: Ints) -> Ints:
    """Number the pieces of land inside each block."""
    place = np.arange(grid.size).reshape(grid.free.shape)
    block = np.where(grid.free, block.reshape(grid.free.shape), -1 - place)
    west, north = place[:, :-1][block[:, :-1] == block[:, 1:]], place[:-1][block[:-1] == block[1:]]
    ends = np.concatenate([west, north]), np.concatenate([west + 1, north + grid.cols])
    joined = coo_array((np.ones(len(ends[0]), np.int8), ends), shape=(grid.size, grid.size))
    return connected_components(joined, directed=False)[1].astype(np.int64)
