"""From drawn segments to nodes and edges: one node at each junction and dead end, and more along long streets."""

from dataclasses import dataclass

import numpy as np

from tplan.files.importing.streets.segments import Segments
from tplan.files.limits import NODES
from tplan.model import Floats, Ints, starts
from tplan.model.arrays import all_but_last, runs
from tplan.model.geometry.chains import chains

SAMPLES_ALONG_AN_EDGE = 5  # of the longest
SHORTEST_M = 0.01


@dataclass(frozen=True, eq=False)
class Streets:
    crs: str | None
    xy: Floats  # [node, x or y]
    ends: Ints  # [2, edge]
    metres: Floats  # [edge]
    shapes: list[Floats]  # [edge]: its vertices, ends and all
    frontage: Floats  # [sample, x or y]: points along the streets at which demand can attach
    frontage_node: Ints  # the nearer end of each sample's edge
    frontage_m: Floats  # the length of street that each stands for


def with_nodes(segments: Segments, spacing: float) -> Streets:
    """No edge is longer than `spacing`."""
    path, start, first = chains(segments.ends, segments.has_frontage.astype(np.int64))
    steps = np.array([path[:-1], path[1:]])
    lengths = Segments(segments.crs, segments.xy, steps, segments.has_frontage).metres
    lengths[start[1:-1] - 1] = 1  # a gap between one street and the next
    along, xy = np.concatenate([[0], lengths.cumsum()]), segments.xy[path]
    begin, total = along[start[:-1]], along[start[1:] - 1] - along[start[:-1]]

    # A ring takes three edges, and a street with a twin two, so that no two edges have the same ends.
    low, high = np.sort([path[start[:-1]], path[start[1:] - 1]], axis=0)
    _, pair, twins = np.unique(low * len(segments.xy) + high, return_inverse=True, return_counts=True)
    parts = np.maximum(np.ceil(total / spacing - 1e-6), np.where(low == high, 3, 1 + (twins[pair] > 1))).astype(
        np.int64
    )
    NODES.check(parts.sum())
    street, rank = runs(parts + 1)
    cuts, bounds = begin[street] + total[street] * rank / parts[street], starts(parts + 1)
    node = len(segments.xy) + np.arange(len(cuts))
    node[bounds[:-1]], node[bounds[1:] - 1] = path[start[:-1]], path[start[1:] - 1]
    _, one_cut, node = np.unique(node, return_index=True, return_inverse=True)
    leaving = all_but_last(bounds)

    def at(distances: Floats) -> Floats:
        return np.column_stack([np.interp(distances, along, axis) for axis in xy.T])

    spots, metres = at(cuts), cuts[leaving + 1] - cuts[leaving]
    bends = zip(
        along.searchsorted(cuts[leaving] + SHORTEST_M), along.searchsorted(cuts[leaving + 1] - SHORTEST_M), strict=True
    )
    shapes = [np.vstack([spots[cut], xy[a:b], spots[cut + 1]]) for cut, (a, b) in zip(leaving, bends, strict=True)]

    is_fronted = segments.has_frontage[first][street[leaving]] | ~segments.has_frontage.any()
    counts = 2 * np.ceil(metres / spacing * SAMPLES_ALONG_AN_EDGE / 2).astype(np.int64).clip(1) * is_fronted
    edge, rank = runs(counts)
    share = (rank + 0.5) / counts[edge]
    samples = (
        at(cuts[leaving][edge] + share * metres[edge]),
        node[leaving[edge] + (share > 0.5)],
        metres[edge] / counts[edge],
    )
    ends = np.array([node[leaving], node[leaving + 1]])
    return Streets(segments.crs, spots[one_cut], ends, np.maximum(metres, SHORTEST_M), shapes, *samples)
