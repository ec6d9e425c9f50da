"""Which exchanges each group may be homed on: its nearest few, and any it has pairs to."""

import numpy as np

from tplan.engine.thesis.scheme import Network, Problem, Scheme
from tplan.model.arrays import Floats, Ints
from tplan.model.design import UNBUILT


def connect(problem: Problem, sites: Ints, nearest: int, kept: tuple[Ints, Ints] | None = None) -> Network:
    """`kept` lists groups and exchanges that stay joined however far apart they are."""
    groups, count = problem.groups, len(sites)
    best_km = np.full((len(groups), nearest), np.inf)
    best = np.zeros((3, len(groups), nearest))  # exchange, km from the centre, km from the farthest cell
    chosen = [np.zeros((4, 0))]
    for number in np.flatnonzero(sites != UNBUILT).tolist():
        km = _measure(problem, int(sites[number]))
        found = np.vstack([np.full(len(groups), number), km])
        forced = _with_pairs(problem, number)
        if kept is not None:
            forced = np.union1d(forced, kept[0][kept[1] == number])
        chosen.append(np.vstack([forced, found[:, forced]]))
        rank = np.where(np.isfinite(problem.pair_prices(np.arange(len(groups)), *km)).any(axis=0), km[0], np.inf)
        nearer = np.flatnonzero(rank < best_km.max(axis=1))
        slot = best_km[nearer].argmax(axis=1)
        best_km[nearer, slot], best[:, nearer, slot] = rank[nearer], found[:, nearer]
    filled = np.isfinite(best_km)
    arcs = np.hstack([*chosen, np.vstack([np.nonzero(filled)[0], best[:, filled]])])
    arcs = arcs[:, np.unique(arcs[0] * count + arcs[1], return_index=True)[1]]
    group, exchange = arcs[:2].astype(np.int64)
    price = problem.pair_prices(group, arcs[2], arcs[3])
    pairs, on_pairs = _existing(problem, group, exchange)
    room = np.where(np.isfinite(price), groups.demand[:, group], on_pairs)
    return Network(problem, sites, group, exchange, price, pairs, room)


def reconnect(scheme: Scheme, sites: Ints, nearest: int) -> Scheme:
    """The same homing, with arcs to the built exchanges only, at the given sites."""
    old, used = scheme.network, scheme.subscribers.any(axis=0)
    sites = np.where(scheme.opens == UNBUILT, UNBUILT, sites)
    new = connect(old.problem, sites, nearest, (old.group[used], old.exchange[used]))
    old_keys, new_keys = (network.group * len(sites) + network.exchange for network in (old, new))
    subscribers = np.zeros(new.room.shape, np.int64)
    subscribers[:, np.searchsorted(new_keys, old_keys[used])] = scheme.subscribers[:, used]
    return Scheme(new, scheme.opens, subscribers)


def _measure(problem: Problem, site: int) -> Floats:
    groups, km = problem.groups, problem.distances.km_from(site)
    return np.array([km[groups.centres], np.maximum.reduceat(km[groups.cells], groups.starts)])


def _with_pairs(problem: Problem, number: int) -> Ints:
    groups, exchange = problem.groups, problem.case.exchanges[number]
    if not len(exchange.pairs):
        return np.zeros(0, np.int64)
    return np.flatnonzero(np.add.reduceat(exchange.pairs_at(groups.cells), groups.starts))


def _existing(problem: Problem, group: Ints, exchange: Ints) -> tuple[Ints, Ints]:
    """The existing pairs of each arc that its cells can ever use, and those they can use in each stage."""
    case = problem.case
    pairs, usable = np.zeros(len(group), np.int64), np.zeros((case.stages, len(group)), np.int64)
    for number, one in enumerate(case.exchanges):
        if len(one.pairs) and len(arcs := np.flatnonzero(exchange == number)):
            cells, starts = problem.groups.cells_of(group[arcs])
            used = np.minimum(one.pairs_at(cells), case.demand[:, cells])
            pairs[arcs] = np.add.reduceat(used.max(axis=0), starts)
            usable[:, arcs] = np.add.reduceat(used, starts, axis=1)
    return pairs, usable
