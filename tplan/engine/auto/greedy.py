"""A layout by the greedy ADD heuristic: open, one at a time, the exchange that saves the most; then swap.

It suits lumpy demand, which the continuum approximation misses. It works on groups, at direct distances, and sees the
stages only through the mean price of each group's pairs.
"""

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
    sites = _sites(instance, places, rng)
    if len(sites.kind) * len(places) > params.MOST_GREEDY_PAIRS:
        return None
    size, first = demand.max(axis=0), np.isfinite(sites.opening).argmax(axis=1)
    opening, line = (prices[np.arange(len(first)), first] for prices in (sites.opening, sites.line))
    price = np.minimum(_prices(instance, sites.place, places, demand)[sites.site] + line[:, None], instance.penalty)
    room = instance.max_load.max(axis=1)
    opening = opening + trunk_overhead(instance, params.GREEDY_COUNT * instance.totals.max() / max(room.max(), 1))
    left_out = np.full(len(size), instance.penalty) if instance.must_serve else instance.unserved @ demand / size
    price = price if instance.must_serve else np.minimum(price, left_out)
    chosen, server = _add(instance, sites.kind, price, size, opening, left_out)

    # Exchanges with room to spare may move: among themselves, and for the parcels left to them, limits matter little.
    loads = np.bincount(server + 1, size, len(chosen) + 1)[1:]
    movable = np.flatnonzero(loads < params.NEARLY_FULL * room[sites.kind[chosen]])
    if len(movable) > 1 and len(left := np.flatnonzero(np.isin(server, movable))):
        cost = size[left] * price[:, left]
        chosen[movable] = _interchange(cost, opening, sites.kind, chosen[movable])
        server[left] = movable[cost[chosen[movable]].argmin(axis=0)]
    entries = []
    for number, candidate in enumerate(chosen):
        kind = sites.kind[candidate]
        may_open = instance.may_open[kind]
        wanted = may_open & (demand[:, server == number].sum(axis=1) >= np.maximum(instance.min_load[kind], 1))
        stage = wanted.argmax() if wanted.any() else np.flatnonzero(may_open)[-1]
        entries.append((kind, sites.place[sites.site[candidate]], stage))
    return Layout.of(entries, instance.stages)


def _add(
    instance: Instance, kind: Ints, price: Floats, size: Floats, opening: Floats, left_out: Floats
) -> tuple[Ints, Ints]:
    """The candidates opened, and which of them serves each parcel, or -1. `price` is by [candidate, parcel]."""
    room, spare, opened = instance.max_load.max(axis=1), instance.counts.copy(), list[int]()
    paying, server = left_out.copy(), np.full(len(size), -1)
    # A saving is at most what it would be with no limit on the load, and what it last was. So few are worked out.
    unlimited = (paying - price) @ size
    at_most = unlimited - opening
    ranked, required = at_most, None
    for _ in range(params.MOST_GREEDY_LOOKS):
        if required is None:
            offered = (spare[kind] > 0) & np.isfinite(opening)
            required = offered & instance.required[kind]
            ranked = np.where(required if required.any() else offered, at_most, -np.inf)
        if ranked[best := int(ranked.argmax())] <= 0 and not required[best]:
            break
        # It takes the parcels that save the most for each subscriber, until it is full.
        each = paying - price[best]
        order = (each > 0).nonzero()[0]
        sizes = size[order := order[(-each[order]).argsort(kind="stable")]]
        part = np.maximum(np.minimum(room[kind[best]] - sizes.cumsum(), 0) + sizes, 0)
        taken = order[2 * part > sizes]
        ranked[best] = at_most[best] = part @ each[order] * bool(len(taken)) - opening[best]
        if ranked.argmax() == best and (at_most[best] > 0 or required[best]):
            others = price[:, taken]
            unlimited -= (np.maximum(paying[taken] - others, 0) - np.maximum(others[best] - others, 0)) @ size[taken]
            paying[taken], server[taken], at_most = others[best], len(opened), np.minimum(at_most, unlimited - opening)
            spare[kind[best]] -= 1
            opened.append(best)
            required = None
    return np.array(opened, np.int64), server


def _interchange(cost: Floats, opening: Floats, kind: Ints, chosen: Ints) -> Ints:
    """Teitz and Bart's heuristic: make the best swap of a chosen candidate for another of its kind, until none gains.

    `cost` is by [candidate, parcel].
    """
    chosen, parcels = chosen.copy(), np.arange(cost.shape[1])
    for _ in range(params.MOST_INTERCHANGE_WORK // cost.size):
        nearest, second = np.argpartition(cost[chosen], 1, axis=0)[:2]
        now = cost[chosen[nearest], parcels]
        with_new = np.minimum(cost, now)
        without_old = np.minimum(cost, cost[chosen[second], parcels]) - with_new
        by_old = without_old @ (nearest[:, None] == np.arange(len(chosen))) - opening[chosen]
        change = np.where(kind[:, None] == kind[chosen], (with_new.sum(axis=1) + opening)[:, None] + by_old, np.inf)
        new, old = np.unravel_index(change.argmin(), change.shape)
        if change[new, old] >= now.sum() * (1 - params.LEAST_INTERCHANGE_GAIN):
            break
        chosen[old] = new
    return chosen


def _sites(instance: Instance, parcels: Ints, rng: np.random.Generator) -> Shortlist:
    """The parcels' own places, if every large area has most of them."""
    places = np.unique(parcels)
    own = [
        kind.exchange.area if len(kind.exchange.area) <= params.SMALL_AREA else kind.exchange.sites_among(places)
        for kind in instance.kinds
    ]
    if all(
        len(some) == len(kind.exchange.area) or 2 * len(some) > len(places)
        for some, kind in zip(own, instance.kinds, strict=True)
    ):
        return Shortlist.of(instance, own)
    return Shortlist.sampled(instance, instance.groups(params.GREEDY_SITES, rng, of_sites=True))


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
