"""A smaller graph for searches that need reach only some places, as in a contraction hierarchy.

Other nodes of low degree are taken out, and their neighbours joined by shortcuts. Each keeps its edges out, to the
neighbours that it had then, so that a search can still start from it.
"""

import numpy as np

from tplan.model.arrays import Bools, Floats, Ints, runs, starts
from tplan.model.geometry.base import Graph

MOST_DEGREE, MOST_ROUNDS = 5, 30
LEAST_TAKEN = 0.01  # of the nodes left, for another round to be worth it


def contracted(ends: Ints, metres: Floats, is_wanted: Bools) -> Graph:
    """From two-way edges by [2, edge]."""
    size, (tail, head) = len(is_wanted), np.concatenate([ends, ends[::-1]], axis=1)
    tail, head, metres = _shortest(tail, head, np.tile(metres, 2), size)
    chance, outward = np.random.default_rng(0).permutation(size), []
    for _ in range(MOST_ROUNDS):
        degree = np.bincount(tail, minlength=size)
        # No two neighbours go in one round: the one of lower degree is first.
        taken, rank = ~is_wanted & (degree > 0) & (degree <= MOST_DEGREE), degree * size + chance
        taken[tail[taken[head] & (rank[head] < rank[tail])]] = False
        if taken.sum() <= LEAST_TAKEN * np.count_nonzero(degree):
            break
        leaving, stays = np.flatnonzero(taken[tail]), ~taken[tail] & ~taken[head]
        outward.append((tail[leaving], head[leaving], metres[leaving]))
        edge, nth = runs(degree[tail[leaving]])
        one, other = leaving[edge], starts(degree)[tail[leaving[edge]]] + nth
        one, other = one[one != other], other[one != other]
        shortcuts = head[one], head[other], metres[one] + metres[other]
        tail, head, metres = (
            np.append(old[stays], new) for old, new in zip((tail, head, metres), shortcuts, strict=True)
        )
        tail, head, metres = _shortest(tail, head, metres, size)
    tail, head, metres = (np.concatenate(parts) for parts in zip((tail, head, metres), *outward, strict=True))
    order = np.argsort(tail, kind="stable")
    return Graph(starts(np.bincount(tail, minlength=size)), head[order].astype(np.int32), metres[order])


def _shortest(tail: Ints, head: Ints, metres: Floats, size: int) -> tuple[Ints, Ints, Floats]:
    """Sorted by tail, with only the shortest of parallel edges."""
    order = np.argsort(key := tail * size + head, kind="stable")
    first = np.flatnonzero(np.diff(key[order], prepend=-1))
    return tail[order[first]], head[order[first]], np.minimum.reduceat(metres[order], first)
