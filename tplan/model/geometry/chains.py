"""Joining edges into the longest paths that have no junction inside."""

import numpy as np

from tplan.model.arrays import Ints, starts


def chains(ends: Ints, kind: Ints | None = None) -> tuple[Ints, Ints, Ints]:
    """From edges by [2, edge], of which only those of one `kind` join: the paths' nodes end to end, where each path's
    begin, and each path's first edge. A ring is opened at any of its nodes.
    """
    count = ends.shape[1]
    # End e of edge k is number k + e * count. Its mate is the other edge's end at a node where just two meet.
    node, mate = ends.ravel(), np.full(2 * count, -1)
    order = np.argsort(node, kind="stable")
    one, other = order[np.bincount(node)[node[order]] == 2].reshape(-1, 2).T
    if kind is not None:
        alike = kind[one % count] == kind[other % count]
        one, other = one[alike], other[alike]
    mate[one], mate[other] = other, one

    mates, nodes, is_walked = mate.tolist(), node.tolist(), bytearray(count)
    path, sizes, firsts = list[int](), list[int](), list[int]()
    for end in (*np.flatnonzero(mate < 0).tolist(), *range(count)):
        if not is_walked[end % count]:
            begin = len(path)
            path.append(nodes[end])
            firsts.append(end % count)
            while end >= 0 and not is_walked[end % count]:
                is_walked[end % count], far = 1, (end + count) % (2 * count)
                path.append(nodes[far])
                end = mates[far]
            sizes.append(len(path) - begin)
    return np.array(path, np.int64), starts(sizes), np.array(firsts, np.int64)
