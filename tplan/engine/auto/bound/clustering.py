"""A layout from the relaxation's fractional openings, by clustering: fractions close together make one exchange.

The relaxation sees the whole map at once. So it finds the mix of sizes and dates that the search, which changes one
neighbourhood at a time, reaches only slowly.
"""

import heapq

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.bound.volume import Ascent
from tplan.engine.auto.instance import Layout
from tplan.model import Floats, Geometry, Ints


def clustered_layout(ascent: Ascent) -> Layout:
    """The tightest clusters open first. The layout may be short of room."""
    relaxation, used = ascent.relaxation, np.flatnonzero(ascent.usage > params.USED)
    instance, column, left = relaxation.instance, ascent.node.column[used], ascent.usage[used]
    kind, opens = relaxation.kind[column], relaxation.columns.opens[column]
    place = relaxation.shortlist.place[relaxation.columns.site[column]]
    near, km = _nearest_alike(instance.geometry, place, instance.max_load.max(axis=1)[kind])

    def cluster(centre: int) -> tuple[float, Floats]:
        """Its spread, in which a missing part counts as far away; and how much it takes of each near option."""
        offered = left[near[centre]] * np.isfinite(km[centre])
        taken = np.clip(1 - offered.cumsum() + offered, 0, offered)
        return float(taken[taken > 0] @ km[centre, taken > 0] + (1 - taken.sum()) * far), taken

    far, spare, entries = 2 * instance.geometry.span_km + 1, instance.counts.copy(), []
    # A cluster only spreads as others take from it, so a stale figure is a lower bound.
    queue = [(0.0, centre) for centre in range(len(used))]
    while queue:
        centre = heapq.heappop(queue)[1]
        spread, taken = cluster(centre)
        if taken.sum() < params.LEAST_CLUSTER or not spare[kind[centre]] or left[centre] < params.USED:
            continue
        if not queue or spread <= queue[0][0]:
            by_then = np.bincount(opens[near[centre]], taken, instance.stages).cumsum()
            stage = np.searchsorted(by_then, params.LEAST_CLUSTER * by_then[-1])
            entries.append(
                (kind[centre], place[centre], stage if instance.may_open[kind[centre], stage] else opens[centre])
            )
            left[near[centre]] -= taken
            spare[kind[centre]] -= 1
        heapq.heappush(queue, (spread, centre))
    return Layout.of(entries, instance.stages)


def _nearest_alike(geometry: Geometry, place: Ints, size: Floats) -> tuple[Ints, Floats]:
    """[option, rank]: the nearest options of the same size, from itself on, and their km; infinite past the last."""
    count = min(params.CLUSTER_OPTIONS, len(place))
    near, apart = np.zeros((len(place), count), np.int64), np.zeros((len(place), count))
    for option in range(len(place)):
        km = np.where(size == size[option], geometry.direct_km(int(place[option]), place), np.inf)
        km[option] = -1
        nearest = np.argpartition(km, count - 1)[:count]
        near[option] = nearest[np.lexsort([nearest, km[nearest]])]
        apart[option] = km[near[option]].clip(0)
    return near, apart
