"""The optimum of a tiny case by trying every plan. It shares only the parsed case with the product."""

import math
from collections import deque
from functools import cache
from itertools import product

from tplan.model.geometry.grid import Grid


def optimum(case):
    """The least cost, or None if there is no plan."""
    km = cache(lambda site: _distances(case.geometry, site))
    best, seen = math.inf, set()
    for siting in product(*(_choices(case, exchange) for exchange in case.exchanges)):
        built = [(exchange, *choice) for exchange, choice in zip(case.exchanges, siting, strict=True) if choice]
        special = {name for route in case.traffic.route_termination_costs for name in route} if case.traffic else ()
        key = tuple(sorted((e.name if e.name in special else e.pool or e.name, site, t) for e, site, t in built))
        if key not in seen:
            seen.add(key)
            best = min(best, _cheapest_homing(case, built, km, best))
    return None if math.isinf(best) else best


def _choices(case, exchange):
    last = case.stages - 1 if exchange.opens_by is None else exchange.opens_by
    built = [(site, stage) for site in exchange.area.tolist() for stage in range(exchange.offered_from, last + 1)]
    return built + [None] * (exchange.opens_by is None)


def _distances(geometry, site):
    if not isinstance(geometry, Grid):
        return dict(enumerate(geometry.km[geometry.sites.tolist().index(site)].tolist()))
    km, waiting = {site: 0.0}, deque([site])
    while waiting:
        here = waiting.popleft()
        row, col = divmod(here, geometry.cols)
        for r, c in ((row - 1, col), (row + 1, col), (row, col - 1), (row, col + 1)):
            if 0 <= r < geometry.rows and 0 <= c < geometry.cols and geometry.free[r, c]:
                there, far = r * geometry.cols + c, km[here] + (geometry.width_m, geometry.height_m)[r != row] / 1000
                if far < km.get(there, math.inf) - 1e-12:
                    km[there] = far
                    waiting.append(there)
    return km


def _cable(cable, stage, km):
    rates = [rate for top, rate in zip(cable.up_to_km, cable.cost_per_km[stage], strict=True) if km <= top + 1e-9]
    return float(rates[0] * km) if rates and math.isfinite(km) else math.inf


@cache
def _trunks(erlangs, grade, rounding):
    count, loss = 0, 1.0
    while erlangs > 0 and loss > grade:
        count += 1
        loss = erlangs * loss / (count + erlangs * loss)
    return max(0, count - (rounding == "down"))


def _cheapest_homing(case, built, km, ceiling):
    """Stage by stage, the least cost of reaching each state of the plant: pairs, then lines, then trunks."""
    places = case.inhabited.tolist()
    routes = [(a, b) for a in range(len(built)) for b in range(len(built)) if a != b and case.traffic]
    names = [(built[a][0].name, built[b][0].name) for a, b in routes]
    held = [dict(zip(e.paired_places.tolist(), e.pairs.tolist(), strict=True)) for e, _, _ in built]
    plant = (
        *(pairs.get(place, 0) for place in places for pairs in held),
        *(exchange.installed_lines for exchange, _, _ in built),
        *(case.traffic.existing_trunks.get(route, 0) for route in names),
    )
    opening = [0.0] * case.stages
    for e, site, t in built:
        opening[t] += (_land(case, t, site) * e.land_m2[t] + e.fixed_cost[t]) * (not e.existing)
    states = {plant: float(case.discount @ opening)}
    for t in range(case.stages):
        cables = [case.line_cables[case.line_zones.index[t, place]] for place in places]
        prices = [
            _cable(cable, t, km(site).get(place, math.inf))
            for place, cable in zip(places, cables, strict=True)
            for _, site, _ in built
        ]
        prices += [_land(case, t, site) * e.land_m2_per_line[t] + e.cost_per_line[t] for e, site, _ in built]
        for (a, b), route in zip(routes, names, strict=True):
            ends = case.traffic.route_termination_costs.get(route, case.traffic.termination_cost)[t]
            prices.append(ends + _cable(case.traffic.cable, t, km(built[b][1]).get(built[a][1], math.inf)))
        money = math.inf if case.budget is None else case.budget[t] * (1 + 1e-9) - opening[t]
        states = _after(
            states, _needs(case, t, built, routes), list(map(float, prices)), case.discount[t], money, ceiling
        )
        if not states:
            return math.inf
    return min(states.values())


def _land(case, stage, site):
    return case.land_prices[stage, case.land_zones.index[stage, site]]


def _after(states, needs, prices, factor, money, ceiling):
    reached = {}
    for need, forfeit in needs:
        for plant, before in states.items():
            spent = sum((n - p) * price for n, p, price in zip(need, plant, prices, strict=True) if n > p)
            if spent <= money and spent < math.inf and (cost := before + float(factor * (spent + forfeit))) < ceiling:
                state = tuple(map(max, need, plant))
                reached[state] = min(cost, reached.get(state, math.inf))
    return reached


def _needs(case, stage, built, routes):
    """The plant needed by each valid homing of one stage, and the cost of those it leaves out."""
    places, traffic = case.inhabited.tolist(), case.traffic
    limits = [(e.min_load[stage], e.max_load[stage]) if t <= stage else (0, 0) for e, _, t in built]
    rules, each = (
        (case.unserved_cost is None, case.split),
        0 if case.unserved_cost is None else case.unserved_cost[stage],
    )
    for homing in product(*(_splits(int(case.demand[stage, place]), len(built), *rules) for place in places)):
        loads = [sum(split[number] for split in homing) for number in range(len(built))]
        if all(low <= load <= high for load, (low, high) in zip(loads, limits, strict=True)):
            trunks = []
            if routes:
                homed = list(zip(homing, traffic.zones.index[stage, places].tolist(), strict=True))
                interest = traffic.interest[stage].tolist()
                offered = [sum(x[a] * y[b] * interest[u][v] for x, u in homed for y, v in homed) for a, b in routes]
                trunks = [_trunks(erlangs, traffic.grade_of_service, traffic.rounding) for erlangs in offered]
            need = (*(count for split in homing for count in split), *loads, *trunks)
            yield need, each * (case.demand[stage].sum() - sum(loads))


@cache
def _splits(subscribers, exchanges, must_serve, may_split):
    splits = product(range(subscribers + 1), repeat=exchanges)
    splits = [split for split in splits if subscribers * must_serve <= sum(split) <= subscribers]
    return [split for split in splits if may_split or sum(map(bool, split)) <= 1]
