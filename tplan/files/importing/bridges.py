"""Joining pieces of land across the fewest obstacle cells."""

import numpy as np
from scipy import ndimage
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from tplan.model import Bools, Ints

LAND_COST = 1e-3  # against 1 for an obstacle cell, so that empty islets serve as stepping stones


def nearest_label(labels: Ints) -> Ints:
    """Every cell's label, or where it is 0 the nearest that is not."""
    return labels[tuple(ndimage.distance_transform_edt(labels == 0, return_distances=False, return_indices=True))]


def bridged(free: Bools, wanted: Bools, districts: Ints | None = None) -> tuple[Bools, int]:
    """`free` with crossings that join every piece holding a wanted cell, and how many were made.

    Given districts, only pieces of one district are joined, and no crossing touches another district.
    """
    pieces = ndimage.label(free)[0].ravel()
    starts = np.flatnonzero(np.isin(pieces, pieces[(wanted & free).ravel()]))
    near, far = _steps(free, districts)
    cost = np.where(free.ravel(), LAND_COST, 1.0)
    lengths = (cost[near] + cost[far]) / 2
    graph = coo_array((lengths, (near, far)), shape=(free.size, free.size)).tocsr()
    distance, previous, start = dijkstra(graph, directed=False, indices=starts, min_only=True, return_predecessors=True)

    # Where the surroundings of two pieces meet lies a way between them: take the shortest that are needed.
    owner = np.where(start >= 0, pieces[np.maximum(start, 0)], 0)
    meeting = np.flatnonzero(owner[near] != owner[far])
    meeting = meeting[np.argsort((distance[near] + lengths + distance[far])[meeting], kind="stable")]
    joined, opened, made = DisjointSet(np.unique(owner).tolist()), free.ravel().copy(), 0
    for ends in zip(near[meeting].tolist(), far[meeting].tolist(), strict=True):
        if joined.merge(int(owner[ends[0]]), int(owner[ends[1]])):
            made += 1
            for cell in ends:
                while cell >= 0:
                    opened[cell], cell = True, previous[cell]
    return opened.reshape(free.shape), made


def _steps(free: Bools, districts: Ints | None) -> tuple[Ints, Ints]:
    """The pairs of neighbouring cells that a crossing may use."""
    ids = np.arange(free.size, dtype=np.int32).reshape(free.shape)
    near, far = np.append(ids[:, :-1], ids[:-1]), np.append(ids[:, 1:], ids[1:])
    if districts is None:
        return near, far
    apart = districts.ravel()[near] != districts.ravel()[far]
    usable = np.ones(free.size, bool)
    usable[near[apart]] = usable[far[apart]] = False
    usable |= free.ravel()
    kept = usable[near] & usable[far] & ~apart
    return near[kept], far[kept]
