"""Starting cells for the timing step, which the thesis leaves to the planner."""

import numpy as np

from tplan.engine.thesis.scheme import GroupedCase
from tplan.model import KM_TOLERANCE, UNBUILT, Case, Design, Exchange
from tplan.model.arrays import Floats, Ints, positions_in

CELLS_SEARCHED = 6_000_000  # over all the trial sites of all exchanges
MOST_TRIALS = 16
UNSERVED_SPANS = 100  # the length charged for a group out of reach, in widths of the map: more than any real one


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


def starting_sites(grouped: GroupedCase, given: Ints, shuffle: np.random.Generator | None = None) -> Ints:
    """Place the other exchanges one by one, to reach the unreached and then to shorten the lines, or by chance."""
    case, centres = grouped.case, grouped.groups.centres
    sites = np.array([one.area[0] if len(one.area) == 1 else at for one, at in zip(case.exchanges, given, strict=True)])
    unplaced = np.flatnonzero(sites == UNBUILT)
    if not len(unplaced):
        return sites
    trials = int(np.clip(CELLS_SEARCHED // (case.geometry.size * len(unplaced)), 1, MOST_TRIALS))
    weight = grouped.groups.demand.max(axis=0).astype(float)
    reach = np.array([cable.reach_km for cable in case.line_cables])[case.line_zones.index[:, grouped.groups.leaders]]
    reach = reach.min(axis=0) + KM_TOLERANCE
    unserved_km = UNSERVED_SPANS * (case.geometry.span_km or 1.0)

    def lengths(site: int) -> Floats:
        km = grouped.km_to(site, centres)
        return np.where((km <= reach) & np.isfinite(km), km, unserved_km)

    nearest = np.full(len(centres), unserved_km)
    for site in np.unique(sites[sites != UNBUILT]):
        nearest = np.minimum(nearest, lengths(site))
    options: Ints = np.zeros(0, np.int64)
    area, km = None, np.zeros((0, 0))
    for number in unplaced:
        exchange = case.exchanges[number]
        listed = exchange.listed_sites or not case.geometry.is_metric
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
    inside = np.flatnonzero(positions_in(area, centres)[1])
    inside = inside[need[inside] > 0]
    neediest = centres[inside[np.argsort(-need[inside], kind="stable")[: (trials + 1) // 2]]]
    spread = trials - len(neediest) if len(neediest) else MOST_TRIALS
    return np.union1d(neediest, area[((np.arange(spread) + 0.5) * len(area) / max(1, spread)).astype(int)])
