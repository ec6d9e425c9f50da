"""Starting cells for the timing step, which the thesis leaves to the planner."""

import numpy as np

from tplan.engine.thesis.scheme import Problem
from tplan.model.arrays import Floats, Ints
from tplan.model.case import Case, Exchange
from tplan.model.design import UNBUILT, Design
from tplan.model.geometry import KM_TOLERANCE, Grid

CELLS_SEARCHED = 6_000_000  # over all the trial sites of all exchanges
MOST_TRIALS = 16


def given_sites(case: Case, start: Design | None) -> Ints:
    """From the plan to start from, else from `at`, which in a pool is for the first member. UNBUILT for neither."""
    sites, pools = np.full(len(case.exchanges), UNBUILT), set()
    for number, exchange in enumerate(case.exchanges):
        first = exchange.pool is None or exchange.pool not in pools
        pools.add(exchange.pool)
        for site in (None if start is None else start.sites[number], exchange.at if first else None):
            if site is not None and exchange.may_stand_at(site):
                sites[number] = site
                break
    return sites


def starting_sites(problem: Problem, given: Ints, shuffle: np.random.Generator | None = None) -> Ints:
    """Place the other exchanges one by one, to reach the unreached and then to shorten the lines, or by chance."""
    case, centres = problem.case, problem.groups.centres
    sites = np.array([one.area[0] if len(one.area) == 1 else at for one, at in zip(case.exchanges, given, strict=True)])
    unplaced = np.flatnonzero(sites == UNBUILT)
    if not len(unplaced):
        return sites
    trials = int(np.clip(CELLS_SEARCHED // (case.geometry.size * len(unplaced)), 1, MOST_TRIALS))
    weight = problem.groups.demand.max(axis=0).astype(float)
    reach = np.array([cable.reach_km for cable in case.line_cables])[case.line_zones.index[:, problem.groups.leaders]]
    reach = reach.min(axis=0) + KM_TOLERANCE
    unserved_km = 100 * _span_km(case)

    def lengths(site: int) -> Floats:
        km = problem.distances.km_to(site, centres)
        return np.where((km <= reach) & np.isfinite(km), km, unserved_km)

    nearest = np.full(len(centres), unserved_km)
    for site in np.unique(sites[sites != UNBUILT]):
        nearest = np.minimum(nearest, lengths(site))
    options: Ints = np.zeros(0, np.int64)
    area, km = None, np.zeros((0, 0))
    for number in unplaced:
        exchange = case.exchanges[number]
        listed = exchange.listed_sites or not isinstance(case.geometry, Grid)
        if not listed or exchange.area is not area:
            # Capacity asks for exchanges spaced as one over the square root of the density.
            need = np.where(nearest == unserved_km, weight + weight.sum(), np.sqrt(weight)) * nearest
            area, options = exchange.area, exchange.area if listed else _shortlist(exchange, centres, need, trials)
            km = np.array([lengths(site) for site in options.tolist()])
        # Once nothing can be shortened, the rest go where few stand already and the demand is near.
        crowd = (options[:, None] == sites).sum(axis=1)
        after = np.minimum(km, nearest)
        order = np.lexsort((km @ weight, crowd, after @ weight, (after == unserved_km) @ weight))
        choice = order[0] if shuffle is None else shuffle.choice(order)
        sites[number], nearest = options[choice], np.minimum(nearest, km[choice])
    return sites


def _shortlist(exchange: Exchange, centres: Ints, need: Floats, trials: int) -> Ints:
    """The neediest groups inside the area, and cells spread over it."""
    area = exchange.area
    inside = np.flatnonzero(area[np.minimum(np.searchsorted(area, centres), len(area) - 1)] == centres)
    inside = inside[need[inside] > 0]
    neediest = centres[inside[np.argsort(-need[inside], kind="stable")[: (trials + 1) // 2]]]
    spread = trials - len(neediest) if len(neediest) else MOST_TRIALS
    return np.union1d(neediest, area[((np.arange(spread) + 0.5) * len(area) / max(1, spread)).astype(int)])


def _span_km(case: Case) -> float:
    geometry = case.geometry
    if isinstance(geometry, Grid):
        return float(geometry.direct_km(0, geometry.size - 1)) or 1.0
    return float(geometry.km.max(initial=0, where=np.isfinite(geometry.km))) or 1.0
