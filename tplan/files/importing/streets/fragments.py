"""Pieces of street that are not joined to the rest."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from tplan.files.importing.streets.segments import Segments
from tplan.model import Floats, Ints


def bridged(segments: Segments) -> tuple[Segments, Floats]:
    """All in one piece, by straight links from each piece to the nearest other; and the links' lengths."""
    drawn = segments.ends.shape[1]
    while (pieces := segments.pieces()).max() > 0:
        links = _nearest_links(segments.xy, pieces)
        frontage = np.append(segments.has_frontage, np.zeros(links.shape[1], bool))
        segments = replace(segments, ends=np.hstack([segments.ends, links]), has_frontage=frontage)
    return segments, segments.metres[drawn:]


def _nearest_links(xy: Floats, pieces: Ints) -> Ints:
    """[2, link]: the shortest from each piece but the largest to another."""
    loose = np.flatnonzero(pieces != np.bincount(pieces).argmax())
    gap, target = np.full(len(loose), np.inf), np.zeros(len(loose), np.int64)
    # Any two pieces differ in some bit of their numbers, so a few searches find every vertex's nearest stranger.
    for bit in range(int(pieces.max()).bit_length()):
        for side in (0, 1):
            others, own = np.flatnonzero(pieces >> bit & 1 != side), np.flatnonzero(pieces[loose] >> bit & 1 == side)
            away, nearest = KDTree(xy[others], balanced_tree=False).query(xy[loose[own]])
            closer = away < gap[own]
            gap[own[closer]], target[own[closer]] = away[closer], others[nearest[closer]]
    order = np.argsort(gap, kind="stable")
    best = order[np.unique(pieces[loose[order]], return_index=True)[1]]
    return np.unique(np.sort([loose[best], target[best]], axis=0), axis=1)
