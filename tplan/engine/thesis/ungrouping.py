"""Step 6 (V.4): share each group's homing among its cells."""

import numpy as np

from tplan.engine.thesis.scheme import Scheme
from tplan.model import UNBUILT, Bools, Design, Floats, Homing, Ints


def ungroup(scheme: Scheme) -> Design:
    connections, grouped = scheme.connections, scheme.connections.grouped
    case, used = grouped.case, np.flatnonzero(scheme.subscribers.any(axis=0))
    # One link from each cell of a group to each exchange the group uses, arc after arc.
    place, starts = grouped.groups.cells_of(connections.group[used])
    sizes = grouped.groups.sizes[connections.group[used]]
    exchange = np.repeat(connections.exchange[used], sizes)
    subscribers = case.demand[:, place]
    _, first, count = np.unique(connections.group[used], return_index=True, return_counts=True)
    shared = np.repeat(np.repeat(count > 1, count), sizes)
    km, pairs = np.zeros(len(place)), np.zeros(len(place), np.int64)
    for number in np.unique(exchange[shared]):
        links = np.flatnonzero(shared & (exchange == number))
        km[links] = grouped.km_to(connections.sites[number], place[links])
        pairs[links] = case.exchanges[number].pairs_at(place[links])
    for head, ways in zip(first[count > 1], count[count > 1], strict=True):
        arcs, links = used[head : head + ways], starts[head] + np.arange(ways * sizes[head]).reshape(ways, -1)
        demand, out_of_reach = case.demand[:, place[links[0]]], np.isinf(connections.price[:, arcs])
        subscribers[:, links] = share_out(demand, scheme.subscribers[:, arcs], km[links], pairs[links], out_of_reach)
    sites = np.where(scheme.opens == UNBUILT, UNBUILT, connections.sites)
    return Design(sites, scheme.opens, Homing.from_links(place, exchange, subscribers))


def share_out(demand: Ints, quota: Ints, km: Floats, pairs: Ints, out_of_reach: Bools) -> Ints:
    """[stage, exchange, cell], from demand [stage, cell], quota [stage, exchange] and km and pairs [exchange, cell].

    Last stage first: onto existing pairs, then as in the stage after, then the smallest quota takes its nearest cells.
    """
    homed = np.zeros((len(demand), *km.shape), np.int64)
    nearest = np.argsort(km, axis=1, kind="stable")
    for stage in reversed(range(len(demand))):
        left, spare = demand[stage].copy(), quota[stage].copy()
        later = homed[stage + 1 : stage + 2]
        for up_to in (pairs, *later, np.broadcast_to(demand[stage], km.shape)):
            # An exchange out of reach has nothing but its existing pairs, so it chooses first.
            for exchange in np.lexsort((spare, ~out_of_reach[stage])):
                cells = nearest[exchange]
                wanted = np.clip(up_to[exchange] - homed[stage, exchange], 0, left)[cells]
                taken = np.diff(np.minimum(wanted.cumsum(), spare[exchange]), prepend=0)
                homed[stage, exchange, cells] += taken
                left[cells] -= taken
                spare[exchange] -= taken.sum()
    return homed
