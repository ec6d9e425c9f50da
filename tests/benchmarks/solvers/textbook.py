"""The textbook location-allocation method, as a floor: add exchanges greedily, then assign and re-centre in turn.

It takes one pool on an open grid, and demand that never falls. It plans for the last stage, and opens everything at
once. With time to spare it starts again from other candidates.
"""

import time

import numpy as np

from tplan.engine.flows import min_cost_flow, whole_costs
from tplan.model import UNBUILT, Design, Homing, evaluate
from tplan.model.prices import opening_prices, pair_prices

CANDIDATES, NEAREST, MOST_ROUNDS = 400, 40, 12
USUAL_SECONDS = 5


def applies(case):
    pool = case.exchanges[0]
    is_plain = len(case.entries) == 1 and len(pool.area) == case.geometry.size and not pool.min_load.any()
    has_no_reach = all(np.isinf(cable.reach_km) for cable in case.line_cables)
    return is_plain and has_no_reach and case.geometry.is_metric and (np.diff(case.demand, axis=0) >= 0).all()


def solve(case, seconds, seed):
    """The plan, and (seconds, cost) for each better one."""
    began, rng, best, trace = time.monotonic(), np.random.default_rng(seed), None, []
    deadline = began + (seconds or USUAL_SECONDS)
    while best is None or time.monotonic() < deadline:
        sites = _greedy_sites(case, rng)
        for _ in range(MOST_ROUNDS):
            homing = _assign(case, sites)
            built = np.arange(len(case.exchanges)) < len(sites)
            plan = evaluate(case, Design(np.resize(sites, len(built)), np.where(built, 0, UNBUILT), homing))
            if best is not None and time.monotonic() > deadline:
                break
            if best is None or plan.cost.total < best.cost.total:
                best = plan
                trace.append((time.monotonic() - began, plan.cost.total))
            if np.array_equal(sites, sites := _medians(case, sites, homing)):
                break
    return best, trace


def _prices(case, sites):
    """[site, inhabited place]"""
    km = case.geometry.direct_km(sites[:, None], case.inhabited)
    return pair_prices(case, np.tile(case.inhabited, len(sites)), km.ravel())[0].reshape(km.shape)


def _greedy_sites(case, rng):
    """First enough for each place that fills exchanges by itself. Then whichever saves most, filled nearest first."""
    pool, places, need = case.exchanges[0], case.inhabited, case.demand[-1, case.inhabited]
    room, odds = min(pool.max_load.min(), need.sum()), np.sqrt(need) / np.sqrt(need).sum()
    candidates = rng.choice(places, min(CANDIDATES, len(places)), replace=False, p=odds)
    price, opening = _prices(case, candidates), opening_prices(case, pool, candidates)[0]
    order = np.argsort(price, axis=1)
    sites, left, price = places.repeat((need // room).astype(int)).tolist(), need % room, np.sort(price, axis=1)
    paying = np.full(len(places), price.max() + opening.max())
    while len(sites) < len(case.exchanges):
        each = np.maximum(paying[order] - price, 0)
        taken = np.diff(np.minimum((left[order] * (each > 0)).cumsum(axis=1), room), axis=1, prepend=0)
        saving = (taken * each).sum(axis=1) - opening
        if saving.max() <= 0 and len(sites) * room >= need.sum():
            break
        sites.append(candidates[chosen := saving.argmax()])
        served = order[chosen]
        paying[served] -= each[chosen] * taken[chosen] / np.maximum(left[served], 1)
    return np.array(sites)


def _assign(case, sites, nearest=NEAREST):
    """A transportation problem for the last stage. Earlier subscribers fill the same links in order."""
    price, demand = _prices(case, sites), case.demand[:, case.inhabited]
    places, room = demand.shape[1], int(min(case.exchanges[0].max_load.min(), demand[-1].sum()))
    site = np.argsort(price, axis=0)[:nearest].T.ravel()
    place, sink = np.arange(places).repeat(min(nearest, len(sites))), places + len(sites)
    flow = min_cost_flow(
        np.concatenate([demand[-1], np.zeros(len(sites), int), [-demand[-1].sum()]]),
        (place, places + site, demand[-1, place], whole_costs(price[site, place])),
        (np.arange(places, sink), sink, room, 0),
    )
    if flow is None:
        assert nearest < len(sites), "the pool is too small for the demand"
        return _assign(case, sites, len(sites))
    reached = flow[: len(site)].reshape(places, -1).cumsum(axis=1)
    by_stage = np.diff(np.minimum(reached, demand[:, :, None]), axis=2, prepend=0)
    return Homing.from_links(case.inhabited[place], site, by_stage.reshape(case.stages, -1))


def _medians(case, sites, homing):
    moved = sites.copy()
    for number in np.unique(homing.exchange):
        links = homing.links_of(number)
        weights = homing.subscribers[-1, links]
        axes = case.geometry.lattice(homing.place[links])
        row, col = (int(np.quantile(axis, 0.5, weights=weights, method="inverted_cdf")) for axis in axes)
        moved[number] = case.geometry.find((row + 1, col + 1))
    return moved
