"""Trunks, exactly, for a formulation with its exchanges apart.

A route's traffic is a product of two exchanges' subscribers by zone. One side is written in binary digits, which makes
the product linear. The traffic then climbs a staircase with one switch for each trunk, whose steps are Erlang B's
greatest loads. The cable's price depends on both sites.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from tplan.engine.exact.formulation import Formulation
from tplan.engine.exact.plant import add_plant
from tplan.engine.program import Program
from tplan.model import Bools, Case, Floats, Ints, Traffic
from tplan.model.erlang import greatest_load, trunks_needed
from tplan.model.kinds import kinds_of
from tplan.model.prices import termination_costs, termination_prices, trunk_cable_prices
from tplan.model.routes import existing_trunks, trunks_for

_greatest_load = lru_cache(maxsize=4096)(greatest_load)


def trunk_variables(case: Case) -> int:
    """About how many variables `add_trunks` would add."""
    if case.traffic is None:
        return 0
    busiest = _busiest_route(case, case.traffic)
    digits = len(case.traffic.zones.labels) * int(case.demand.max(initial=0) * len(case.inhabited)).bit_length()
    sites = sum(len(exchange.area) for exchange in case.exchanges)
    per_route = float((busiest + 3 * np.sqrt(busiest) + 3 + digits).sum())
    return int((len(case.exchanges) - 1) * (len(case.exchanges) * per_route + case.stages * sites))


def add_trunks(model: Formulation, traffic: Traffic) -> None:
    case, program = model.case, model.program
    names = [kind.exchange.name for kind in model.candidates.kinds]
    origin, target = np.nonzero(~np.eye(len(names), dtype=bool))
    busiest = _busiest_route(case, traffic)
    steps = trunks_needed(busiest, traffic.grade_of_service)

    termination = termination_prices(case, traffic, names)[:, origin, target]
    rates = case.discount[:, None] * traffic.cable.cost_per_km
    on_need = model.only_on_need(termination) | model.only_on_need(rates).any(axis=1, keepdims=True)
    most = np.broadcast_to(steps[:, None], termination.shape)
    needed, added = add_plant(program, most, existing_trunks(traffic, names)[origin, target], termination, on_need)
    if model.budget:
        model.budget.spend(added, termination_costs(traffic, names)[:, origin, target])

    for stage in np.flatnonzero(steps).tolist():
        # Traffic is counted in shares of the busiest route's, as the solver's tolerances are absolute.
        interest = interest_in_use(case, traffic, stage) / busiest[stage]
        erlangs = _add_erlangs(model, traffic, stage, interest, origin, target)
        tops = [_greatest_load(count + 1, traffic.grade_of_service) for count in range(steps[stage])]
        climbed = _add_staircase(program, erlangs, np.minimum(tops / busiest[stage], 1), interest[interest > 0].min())
        count = program.rows(np.zeros(len(origin)), 0)
        program.terms(count, needed[stage], -1)
        program.terms(count[:, None], climbed[:, 1:] if traffic.rounding == "down" else climbed)

    km = model.candidates.km_to(model.candidates.site).T
    for route, ends in enumerate(zip(origin.tolist(), target.tolist(), strict=True)):
        here, there = (model.candidates.of(end) for end in ends)
        prices = trunk_cable_prices(model.undiscounted, traffic, km[np.ix_(here, there)])
        for stage in np.flatnonzero(steps).tolist():
            is_open = model.open[stage]
            _add_cable(model, stage, added[stage, route], steps[stage], is_open[here], is_open[there], prices[stage])


def interest_in_use(case: Case, traffic: Traffic, stage: int) -> Floats:
    """[from, to] among the zones that have subscribers in the stage, in their order."""
    zones = np.unique(traffic.zones.index[stage, case.demand[stage] > 0])
    return traffic.interest[stage][np.ix_(zones, zones)]


def _busiest_route(case: Case, traffic: Traffic) -> Floats:
    """[stage]: the most erlangs any route could carry."""
    half = case.demand.sum(axis=1) / 2
    largest = np.max([kind.most for kind in kinds_of(case)], axis=0)
    highest = [interest_in_use(case, traffic, stage).max(initial=0) for stage in range(case.stages)]
    return np.minimum(half, largest) ** 2 * highest


def _add_erlangs(
    model: Formulation, traffic: Traffic, stage: int, interest: Floats, origin: Ints, target: Ints
) -> Ints:
    """[route]."""
    program, demand, exchanges = model.program, model.demand[stage], len(model.candidates.kinds)
    zones = traffic.zones.index[stage, model.case.inhabited]
    erlangs = program.variables(np.zeros(len(origin)), high=1)
    total = program.rows(np.zeros(len(origin)), 0)
    program.terms(total, erlangs, -1)

    in_use = np.unique(zones[demand > 0])
    sizes = np.array([demand[zones == zone].sum() for zone in in_use])
    mix = program.variables(np.zeros((exchanges, len(in_use))), high=sizes)
    counting, links = program.rows(np.zeros(mix.shape), 0), demand[model.place] > 0
    program.terms(counting, mix, -1)
    cells = model.candidates.kind[model.candidate[links]], np.searchsorted(in_use, zones[model.place[links]])
    program.terms(counting[cells], model.homed[stage, links])

    for zone, (size, to_zones) in enumerate(zip(sizes, interest, strict=True)):
        if not to_zones.any():
            continue
        digit_value = 2.0 ** np.arange(int(size).bit_length())
        digits = program.variables(np.zeros((exchanges, len(digit_value))), high=1, integer=True)
        expansion = program.rows(np.zeros(exchanges), 0)
        program.terms(expansion, mix[:, zone], -1)
        program.terms(expansion[:, None], digits, digit_value)
        most_offered = to_zones @ sizes
        product = _add_product(program, digits[origin], mix[target], to_zones / most_offered)
        program.terms(total[:, None], product, digit_value * most_offered)
    return erlangs


def _add_product(program: Program, digits: Ints, mix: Ints, weights: Floats) -> Ints:
    """[route, digit]: each digit times the route's weighted mix, which lies between 0 and 1."""
    zero = np.zeros(digits.shape)
    product = program.variables(zero, high=1)
    by_digit, by_mix, by_both = program.rows(high=zero), program.rows(high=zero), program.rows(low=zero - 1)
    for rows in (by_digit, by_mix, by_both):
        program.terms(rows, product)
    for rows in (by_digit, by_both):
        program.terms(rows, digits, -1)
    for rows in (by_mix, by_both):
        program.terms(rows[:, :, None], mix[:, None], -weights)
    return product


def _add_staircase(program: Program, erlangs: Ints, tops: Floats, least_traffic: float) -> Ints:
    """[route, step]: 1 for each trunk needed. `least_traffic` is the least traffic there can be, short of none."""
    climbed = program.variables(np.zeros((len(erlangs), len(tops))), high=1, integer=True)
    in_order = program.rows(low=np.zeros(climbed[:, 1:].shape))
    program.terms(in_order, climbed[:, :-1])
    program.terms(in_order, climbed[:, 1:], -1)
    bottoms, zero = np.append(min(least_traffic, tops[0]), tops[:-1]), np.zeros(len(erlangs))
    for rows, edges in ((program.rows(high=zero), tops), (program.rows(low=zero), bottoms)):
        program.terms(rows, erlangs)
        program.terms(rows[:, None], climbed, -np.diff(edges, prepend=0))
    return climbed


def _add_cable(model: Formulation, stage: int, added: Ints, most: int, here: Ints, there: Ints, price: Floats) -> None:
    """Pay for a route's added trunks. `here` and `there` say which site each end stands on; `price` is by both."""
    program, reaches = model.program, np.isfinite(price)

    def bought(prices: Floats, high: ArrayLike = np.inf) -> Ints:
        variables = program.variables(model.case.discount[stage] * prices, high=high)
        if model.budget:
            model.budget.spend(variables[None], prices[None], stage)
        return variables

    least = np.where(reaches.any(axis=0), price.min(axis=0), 0)
    arriving = bought(least, high=most * reaches.any(axis=0))
    total, only_if_there = program.rows(0, 0), program.rows(high=np.zeros(len(there)))
    program.terms(total, added, -1)
    program.terms(total, arriving)
    program.terms(only_if_there, arriving)
    program.terms(only_if_there, there, -most)

    def limit(weights: Floats) -> Ints:
        """For each site of the origin: the weighted trunks are at most 0 if it stands there."""
        slack = most * weights.max(axis=1)
        rows = program.rows(high=slack)
        program.terms(rows[:, None], arriving, weights)
        program.terms(rows, here, slack)
        return rows

    if not reaches.all():
        limit(1.0 * ~reaches)
    excess = np.where(reaches, price - least, 0)
    if (unit := excess.max()) > 0:
        program.terms(limit(excess / unit), bought(np.array([unit])), -1)


def trunk_reach_matters(case: Case) -> bool:
    if case.traffic is None or len(case.exchanges) < 2:
        return False
    return bool(np.isfinite(case.traffic.cable.reach_km)) or not case.geometry.is_connected


def always_trunked(case: Case, traffic: Traffic) -> Bools:
    """[stage]: whether any two exchanges with subscribers, however few, need a trunk each way."""
    in_use = [interest_in_use(case, traffic, stage) for stage in range(case.stages)]
    return trunks_for(traffic, np.array([interest.min() if interest.size else 0 for interest in in_use])) > 0


def add_trunk_reach(model: Formulation, traffic: Traffic, stages: Bools) -> None:
    """Trunk reach without the trunks: two exchanges that no trunk can join may not both have subscribers.

    No plan is lost if the stages are `always_trunked`. Routes with existing trunks are left free.
    """
    program, candidates = model.program, model.candidates
    names = [kind.exchange.name for kind in candidates.kinds]
    held = existing_trunks(traffic, names)[np.ix_(candidates.kind, candidates.kind)]
    apart = ~traffic.cable.reaches(candidates.km_to(candidates.site).T) & (held == 0)
    # A lone exchange stands on one site only, and needs no trunk to itself.
    apart &= (candidates.kind[:, None] != candidates.kind) | (candidates.count > 1)
    np.fill_diagonal(apart, False)
    first, second = np.nonzero(apart | apart.T)
    pairings, pairing = np.unique(first * len(candidates.kinds) + candidates.kind[second], return_inverse=True)
    candidate, rivals = np.divmod(pairings, len(candidates.kinds))
    count = np.array([kind.count for kind in candidates.kinds])[rivals]
    for stage in np.flatnonzero(stages):
        zero = np.zeros(len(candidates.site))
        busy = program.variables(zero, high=1, integer=True)
        only_if_open, only_if_busy = program.rows(high=zero), program.rows(high=zero)
        program.terms(only_if_open, busy)
        program.terms(only_if_open, model.open[stage], -1)
        program.terms(only_if_busy, model.load[stage])
        program.terms(only_if_busy, busy, -model.most[stage] * candidates.count)
        alone = program.rows(high=count)
        program.terms(alone, busy[candidate], count)
        program.terms(alone[pairing], busy[second])
