"""A quick, smooth estimate of the trunks' cost, for telling layouts apart."""

import math
from typing import NamedTuple

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.assignment.state import EMPTY, LOAD, MULTIPLIER, TRUNK, State
from tplan.engine.auto.costs import UNIT, added_cost, cable_step
from tplan.jit import inlined, kernel, routine
from tplan.model import Floats, Ints
from tplan.model.prices import Tariff


class TrunkModel(NamedTuple):
    """All arrays are empty for a case without traffic."""

    km: Floats  # [from site, to site]; or, if `by_landmarks`, [site, landmark]
    by_landmarks: bool  # then a distance is taken as the greatest difference between two sites' rows
    tariff: Tariff
    termination: Floats  # [class, class, stage], discounted
    held: Floats  # [class, class], existing trunks
    route_class: Ints  # [kind]; 0 for the kinds that have no special routes
    mix: Floats  # [site, stage, zone]: the likely subscribers of an exchange there, as shares
    interest: Floats  # [site, stage, zone]: erlangs from one of them to one subscriber of each zone
    needed: Floats  # trunks, by the square root of the erlangs
    per_root: float  # entries of `needed` for each unit of that
    load: Floats  # [facility, stage]: the loads to size routes for
    counted: Ints  # [facility], scratch
    spent: Floats  # [stage]: what the routes of the last call of `uncharged` cost


@inlined
def _route(state: State, trunks: TrunkModel, origin: int, target: int, km: float) -> float:
    terms_of, facilities = state.terms_of, state.facilities
    here, there = terms_of.site[facilities.candidate[origin]], terms_of.site[facilities.candidate[target]]
    start = trunks.route_class[terms_of.kind[facilities.candidate[origin]]]
    end = trunks.route_class[terms_of.kind[facilities.candidate[target]]]
    step, cost, installed = cable_step(trunks.tariff, km), 0.0, trunks.held[start, end]
    for stage in range(max(facilities.opens[origin], facilities.opens[target]), trunks.load.shape[1]):
        interest = 0.0
        for zone in range(trunks.mix.shape[2]):
            interest += trunks.interest[here, stage, zone] * trunks.mix[there, stage, zone]
        erlangs = interest * trunks.load[origin, stage] * trunks.load[target, stage]
        if erlangs > 0:
            position = math.sqrt(erlangs) * trunks.per_root
            below = min(int(position), len(trunks.needed) - 2)
            needed = trunks.needed[below] + (position - below) * (trunks.needed[below + 1] - trunks.needed[below])
            price = trunks.tariff.rates[0, step, stage] * km + trunks.termination[start, end, stage]
            added = added_cost(needed, installed, price if price < np.inf else state.totals[0].penalty)
            cost += added
            trunks.spent[stage] += added
            installed = max(installed, needed)
    return cost


@routine
def routes_of(state: State, trunks: TrunkModel, j: int) -> float:
    """The cost of a facility's routes, both ways, to every facility not yet `counted`."""
    facilities, cost = state.facilities, 0.0
    here = state.terms_of.site[facilities.candidate[j]]
    for other in range(1, state.totals[0].facilities):
        if other == j or facilities.candidate[other] == EMPTY or trunks.counted[other]:
            continue
        there = state.terms_of.site[facilities.candidate[other]]
        if trunks.by_landmarks:
            out = 0.0
            for landmark in range(trunks.km.shape[1]):
                out = max(out, abs(trunks.km[here, landmark] - trunks.km[there, landmark]))
            back = out
        else:
            out, back = trunks.km[here, there], trunks.km[there, here]
        cost += _route(state, trunks, j, other, out) + _route(state, trunks, other, j, back)
    each = params.WORK_ROUTE[0] + params.WORK_ROUTE[1] * trunks.load.shape[1]
    state.totals[0].work += state.totals[0].facilities * each
    return cost


@inlined
def follow_load(state: State, trunks: TrunkModel, j: int) -> None:
    for stage in range(trunks.load.shape[1]):
        load = state.facilities.terms[j, stage, LOAD]
        trunks.load[j, stage] = load if load > params.IDLE_LOAD else 0.0


@routine
def uncharged(state: State, trunks: TrunkModel, chosen: Ints, count: int) -> float:
    """The cost of the routes of chosen[:count], less what those facilities' prices already charge for them."""
    cost = 0.0
    for stage in range(len(trunks.spent)):
        trunks.spent[stage] = 0
    for position in range(count if len(trunks.needed) else 0):
        j = chosen[position]
        if state.facilities.candidate[j] != EMPTY:
            cost += routes_of(state, trunks, j)
            trunks.counted[j] = 1
            for stage in range(state.facilities.opens[j], trunks.load.shape[1]):
                cost -= state.facilities.terms[j, stage, TRUNK] * trunks.load[j, stage]
    for position in range(count):
        trunks.counted[chosen[position]] = 0
    return cost


@kernel
def charge_trunks(state: State, trunks: TrunkModel) -> None:
    """Put the marginal cost of trunks, at the present loads, into every facility's prices."""
    facilities, terms = state.facilities, state.facilities.terms
    for j in range(1, state.totals[0].facilities):
        follow_load(state, trunks, j)
    for j in range(1, state.totals[0].facilities):
        if facilities.candidate[j] == EMPTY:
            continue
        # Loads are raised from the last stage back, as lasting growth would raise them.
        cost, least = routes_of(state, trunks, j), state.terms_of.typical_load * params.LEAST_MARGINAL_LOAD
        extra = params.MARGINAL_STEP * max(trunks.load[j, terms.shape[1] - 1], least)
        for stage in range(terms.shape[1] - 1, facilities.opens[j] - 1, -1):
            trunks.load[j, stage] += extra
            raised = routes_of(state, trunks, j)
            change = (raised - cost) / extra - terms[j, stage, TRUNK]
            terms[j, stage, TRUNK] += change
            terms[j, stage, UNIT] += change
            terms[j, stage, MULTIPLIER] += change
            facilities.quoted[j, stage] += change
            cost = raised
        follow_load(state, trunks, j)


@kernel
def trunk_correction(state: State, trunks: TrunkModel, all_facilities: Ints) -> float:
    """The part of the trunks' cost that the prices do not charge. `all_facilities` is 1, 2, 3 and so on."""
    for j in range(1, state.totals[0].facilities):
        follow_load(state, trunks, j)
    return uncharged(state, trunks, all_facilities, state.totals[0].facilities - 1)
