"""Aggregating demand by a randomly shifted quadtree: small blocks where it is dense, and large where it is sparse."""

import numpy as np

from tplan.model.arrays import Floats, Ints

LEVELS = 7  # so no block is over 64 steps a side
# Blocks start from a side of 1 or 3, so that their sizes are not always powers of two. A block of 3 holds 9 places,
# so that takes about this many places for each block wanted.
PLACES_FOR_THREES = 7
BISECTIONS = 30


def quadtree_blocks(lattice: Ints, weight: Floats, count: int, widest: int, rng: np.random.Generator) -> Ints:
    """[place]: block numbers, with about `count` blocks that have weight, none over `widest` steps a side."""
    inhabited, widest = np.flatnonzero(weight), min(max(widest, 1), 1 << LEVELS - 1)
    smallest = 3 if len(inhabited) > PLACES_FOR_THREES * count and widest >= 3 and rng.random() < 0.5 else 1
    sides = [smallest << level for level in range(LEVELS) if smallest << level <= widest]
    row, col = lattice[0] + rng.integers(sides[-1]), lattice[1] + rng.integers(sides[-1])
    blocks = np.array([row // side * (col.max() + 1) + col // side for side in sides])
    # The error of treating a block as one place grows with its demand and its width.
    error = np.array([np.bincount(block, weight)[block] * side for block, side in zip(blocks, sides, strict=True)])
    error[0] = 0
    fraction = np.array([1 / np.bincount(block[inhabited])[block[inhabited]] for block in blocks])
    low, high, sample = 0.0, error.max() + 1, error[:, inhabited]
    for _ in range(BISECTIONS):
        allowed = (low + high) / 2
        made = np.take_along_axis(fraction, (sample <= allowed).sum(axis=0)[None] - 1, axis=0).sum()
        low, high = (allowed, high) if made > count else (low, allowed)
    level = (error <= high).sum(axis=0) - 1
    return blocks[level, np.arange(len(weight))] * len(sides) + level
