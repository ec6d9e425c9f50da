"""Which exchanges each group may be homed on: its nearest few, and any it has pairs to."""

import numpy as np

from tplan.engine.thesis.scheme import Connections, GroupedCase, Scheme
from tplan.model import UNBUILT, Floats, Ints


def connect(grouped: GroupedCase, sites: Ints, nearest: int, kept: tuple[Ints, Ints] | None = None) -> Connections:
    """`kept` lists groups and exchanges that stay joined however far apart they are."""
    groups, count = grouped.groups, len(sites)
    best_km = np.full((len(groups), nearest), np.inf)
    best = np.zeros((3, len(groups), nearest))  # exchange, km from the centre, km from the farthest cell
    chosen = [np.zeros((4, 0))]
    for number in np.flatnonzero(sites != UNBUILT).tolist():
        km = _measure(grouped, int(sites[number]))
        found = np.vstack([np.full(len(groups), number), km])
        forced = _with_pairs(grouped, number)
        if kept is not None:
            forced = np.union1d(forced, kept[0][kept[1] == number])
        chosen.append(np.vstack([forced, found[:, forced]]))
        rank = np.where(np.isfinite(grouped.pair_prices(np.arange(len(groups)), *km)).any(axis=0), km[0], np.inf)
        nearer = np.flatnonzero(rank < best_km.max(axis=1))
        slot = best_km[nearer].argmax(axis=1)
        best_km[nearer, slot], best[:, nearer, slot] = rank[nearer], found[:, nearer]
    filled = np.isfinite(best_km)
    arcs = np.hstack([*chosen, np.vstack([np.nonzero(filled)[0], best[:, filled]])])
    arcs = arcs[:, np.unique(arcs[0] * count + arcs[1], return_index=True)[1]]
    group, exchange = arcs[:2].astype(np.int64)
    price = grouped.pair_prices(group, arcs[2], arcs[3])
    pairs, on_pairs = _existing(grouped, group, exchange)
    room = np.where(np.isfinite(price), groups.demand[:, group], on_pairs)
    return Connections(grouped, sites, group, exchange, price, pairs, room)


def reconnect(scheme: Scheme, sites: Ints, nearest: int) -> Scheme:
    """The same homing, with arcs to the built exchanges only, at the given sites."""
    old, used = scheme.connections, scheme.subscribers.any(axis=0)
    sites = np.where(scheme.opens == UNBUILT, UNBUILT, sites)
    new = connect(old.grouped, sites, nearest, (old.group[used], old.exchange[used]))
    old_keys, new_keys = (connections.group * len(sites) + connections.exchange for connections in (old, new))
    subscribers = np.zeros(new.room.shape, np.int64)
    subscribers[:, np.searchsorted(new_keys, old_keys[used])] = scheme.subscribers[:, used]
    return Scheme(new, scheme.opens, subscribers)


def _measure(grouped: GroupedCase, site: int) -> Floats:
    groups, km = grouped.groups, grouped.km_from(site)
    return np.array([km[groups.centres], np.maximum.reduceat(km[groups.cells], groups.starts)])


def _with_pairs(grouped: GroupedCase, number: int) -> Ints:
    groups, exchange = grouped.groups, grouped.case.exchanges[number]
    if not len(exchange.pairs):
        return np.zeros(0, np.int64)
    return np.flatnonzero(np.add.reduceat(exchange.pairs_at(groups.cells), groups.starts))


def _existing(grouped: GroupedCase, group: Ints, exchange: Ints) -> tuple[Ints, Ints]:
    """The existing pairs of each arc that its cells can ever use, and those they can use in each stage."""
    case = grouped.case
    pairs, usable = np.zeros(len(group), np.int64), np.zeros((case.stages, len(group)), np.int64)
    for number, one in enumerate(case.exchanges):
        if len(one.pairs) and len(arcs := np.flatnonzero(exchange == number)):
            cells, starts = grouped.groups.cells_of(group[arcs])
            used = np.minimum(one.pairs_at(cells), case.demand[:, cells])
            pairs[arcs] = np.add.reduceat(used.max(axis=0), starts)
            usable[:, arcs] = np.add.reduceat(used, starts, axis=1)
    return pairs, usable
