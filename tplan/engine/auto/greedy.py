"""A layout by the greedy ADD heuristic: open, one at a time, the exchange that saves the most.

It suits lumpy demand, which the continuum approximation misses. It works on groups, at direct distances, and sees the
stages only through the mean price of each group's pairs.
"""

import heapq

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.continuum import trunk_overhead
from tplan.engine.auto.instance import Instance, Layout
from tplan.engine.auto.shortlist import Shortlist
from tplan.model import Floats, Ints, increases


def is_lumpy(instance: Instance) -> bool:
    sizes = np.sort(instance.case.demand[:, instance.case.inhabited].max(axis=0))[::-1]
    return instance.is_sparse or 2 * sizes[: int(params.LUMPY_SHARE * len(sizes)) + 1].sum() > sizes.sum()


def greedy_layout(instance: Instance, rng: np.random.Generator) -> Layout | None:
    """It may leave a stage short of room. None if the case is too large for it."""
    places, demand = _parcels(instance, rng)
    sites = Shortlist.sampled(instance, instance.groups(params.GREEDY_SITES, rng, of_sites=True))
    if len(sites.kind) * len(places) > params.MOST_GREEDY_PAIRS:
        return None
    price, size = _prices(instance, sites.place, places, demand), demand.max(axis=0)
    first = np.isfinite(sites.opening).argmax(axis=1)
    opening, line = (prices[np.arange(len(first)), first] for prices in (sites.opening, sites.line))
    room, spare = instance.max_load.max(axis=1), instance.counts.copy()
    opening = opening + trunk_overhead(instance, params.GREEDY_COUNT * instance.totals.max() / max(room.max(), 1))
    paying, entries = np.full(len(places), instance.penalty), []

    def saving_of(candidate: int) -> tuple[float, Ints]:
        """With the parcels that it would take: those that save the most for each subscriber, until it is full."""
        each = paying - price[sites.site[candidate]] - line[candidate]
        order = np.flatnonzero(each > 0)
        order = order[np.argsort(-each[order], kind="stable")]
        taken = np.diff(np.minimum(size[order].cumsum(), room[sites.kind[candidate]]), prepend=0)
        return float(taken @ each[order] - opening[candidate]), order[2 * taken > size[order]]

    def rank(candidate: int, saving: float) -> tuple[bool, float, int]:
        return not instance.required[sites.kind[candidate]], -saving, candidate

    # Savings only fall as exchanges open, so a stale one is an upper bound, and few need working out again.
    queue = sorted(rank(candidate, np.inf) for candidate in np.flatnonzero(np.isfinite(opening)).tolist())
    for _ in range(params.MOST_GREEDY_LOOKS):
        while queue and not spare[sites.kind[queue[0][2]]]:
            heapq.heappop(queue)
        if not queue:
            break
        candidate = queue[0][2]
        (saving, taken), kind = saving_of(candidate), sites.kind[candidate]
        if (saving <= 0 or not len(taken)) and not instance.required[kind]:
            heapq.heappop(queue)
            continue
        heapq.heapreplace(queue, rank(candidate, saving))
        if queue[0][2] == candidate:
            loads, may_open = demand[:, taken].sum(axis=1), instance.may_open[kind]
            wanted = may_open & (loads >= np.maximum(instance.min_load[kind], 1))
            stage = wanted.argmax() if wanted.any() else np.flatnonzero(may_open)[-1]
            entries.append((kind, sites.place[sites.site[candidate]], stage))
            paying[taken], spare[kind] = price[sites.site[candidate], taken] + line[candidate], spare[kind] - 1
    return Layout.of(entries, instance.stages)


def _parcels(instance: Instance, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Groups of demand, cut small enough for an exchange to take them whole: a place of each, and [stage, parcel]."""
    case, group = instance.case, instance.groups(params.GREEDY_GROUPS, rng)
    places, demand = case.inhabited, case.demand[:, case.inhabited].astype(float)
    if group is not None:
        busiest_first = np.argsort(-demand.sum(axis=0), kind="stable")
        _, first, member_of = np.unique(group[places[busiest_first]], return_index=True, return_inverse=True)
        places = places[busiest_first[first]]
        demand = np.array([np.bincount(member_of, stage[busiest_first]) for stage in demand])
    most = max(np.median(instance.max_load.max(axis=1)) / params.PARCELS_EACH, 1)
    pieces = np.ceil(demand.max(axis=0) / max(most, instance.totals.max() / params.GREEDY_GROUPS)).astype(np.int64)
    return places.repeat(pieces), (demand / pieces).repeat(pieces, axis=1)


def _prices(instance: Instance, sites: Ints, places: Ints, demand: Floats) -> Floats:
    """[site, parcel]: the mean price of a pair; infinite out of reach."""
    geometry, tariff, added = instance.geometry, instance.tariff, increases(demand)
    rates = tariff.rates[instance.case.line_zones.index[:, places], :, np.arange(instance.stages)[:, None]]
    mean_rates = (np.where(added[:, :, None] > 0, rates, 0) * (added / added.sum(axis=0))[:, :, None]).sum(axis=0)
    km = geometry.direct_km(sites[:, None], places)
    rate = mean_rates[np.arange(len(places)), np.searchsorted(tariff.step_km, km)]
    joined = np.isfinite(rate) & np.isfinite(km) & (geometry.components[sites][:, None] == geometry.components[places])
    return np.multiply(rate, km, out=np.full(km.shape, np.inf), where=joined)
