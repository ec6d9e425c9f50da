"""A quick, smooth estimate of the trunks' cost, for telling layouts apart."""

import math
from typing import NamedTuple

import numpy as np

from tplan.engine.auto.jit import inlined, kernel, routine
from tplan.engine.auto.search.state import BASE, CENTRE, EMPTY, LOAD, TRUNK, State
from tplan.model.arrays import Floats, Ints

MARGINAL_STEP = 0.05


class Trunks(NamedTuple):
    """All arrays are empty for a case without traffic."""

    km: Floats  # [from site, to site]; or, if `bearings`, [site, landmark]
    bearings: bool  # then a distance is taken as the greatest difference between two sites' bearings
    step_km: Floats
    rates: Floats  # [step, stage], discounted
    termination: Floats  # [class, class, stage], discounted
    held: Floats  # [class, class], existing trunks
    route_class: Ints  # [kind]; 0 for the kinds that have no special routes
    mix: Floats  # [site, stage, zone]: the likely subscribers of an exchange there, as shares
    interest: Floats  # [site, stage, zone]: erlangs from one of them to one subscriber of each zone
    needed: Floats  # trunks, by the square root of the erlangs
    per_root: float  # entries of `needed` for each unit of that
    load: Floats  # [slot, stage]: the loads to size routes for
    counted: Ints  # [slot], scratch


@inlined
def _route(state: State, trunks: Trunks, origin: int, target: int, km: float) -> float:
    catalogue, slots = state.catalogue, state.slots
    here, there = catalogue.site[slots.option[origin]], catalogue.site[slots.option[target]]
    ends = (
        trunks.route_class[catalogue.kind[slots.option[origin]]],
        trunks.route_class[catalogue.kind[slots.option[target]]],
    )
    step, cost, installed = 0, 0.0, trunks.held[ends[0], ends[1]]
    while km > trunks.step_km[step]:
        step += 1
    for stage in range(max(slots.opens[origin], slots.opens[target]), trunks.load.shape[1]):
        interest = 0.0
        for zone in range(trunks.mix.shape[2]):
            interest += trunks.interest[here, stage, zone] * trunks.mix[there, stage, zone]
        erlangs = interest * trunks.load[origin, stage] * trunks.load[target, stage]
        if erlangs > 0:
            position = math.sqrt(erlangs) * trunks.per_root
            below = min(int(position), len(trunks.needed) - 2)
            needed = trunks.needed[below] + (position - below) * (trunks.needed[below + 1] - trunks.needed[below])
            if needed > installed:
                price = trunks.rates[step, stage] * km + trunks.termination[ends[0], ends[1], stage]
                cost += (needed - installed) * (price if price < np.inf else state.totals[0].penalty)
                installed = needed
    return cost


@routine
def routes_of(state: State, trunks: Trunks, slot: int) -> float:
    """The cost of a slot's routes, both ways, to every slot not yet `counted`."""
    slots, cost = state.slots, 0.0
    here = state.catalogue.site[slots.option[slot]]
    for other in range(1, state.totals[0].slots):
        if other == slot or slots.option[other] == EMPTY or trunks.counted[other]:
            continue
        there = state.catalogue.site[slots.option[other]]
        if trunks.bearings:
            out = 0.0
            for landmark in range(trunks.km.shape[1]):
                out = max(out, abs(trunks.km[here, landmark] - trunks.km[there, landmark]))
            back = out
        else:
            out, back = trunks.km[here, there], trunks.km[there, here]
        cost += _route(state, trunks, slot, other, out) + _route(state, trunks, other, slot, back)
    state.totals[0].work += state.totals[0].slots * (20 + 10 * trunks.load.shape[1])
    return cost


@inlined
def follow_load(state: State, trunks: Trunks, slot: int) -> None:
    for stage in range(trunks.load.shape[1]):
        load = state.slots.terms[slot, stage, LOAD]
        trunks.load[slot, stage] = load if load > 0.5 else 0.0


@routine
def uncharged(state: State, trunks: Trunks, chosen: Ints, count: int) -> float:
    """The cost of the routes of chosen[:count], less what those slots' prices already charge for them."""
    cost = 0.0
    for position in range(count if len(trunks.needed) else 0):
        slot = chosen[position]
        if state.slots.option[slot] != EMPTY:
            cost += routes_of(state, trunks, slot)
            trunks.counted[slot] = 1
            for stage in range(state.slots.opens[slot], trunks.load.shape[1]):
                cost -= state.slots.terms[slot, stage, TRUNK] * trunks.load[slot, stage]
    for position in range(count):
        trunks.counted[chosen[position]] = 0
    return cost


@kernel
def charge_trunks(state: State, trunks: Trunks) -> None:
    """Put the marginal cost of trunks, at today's loads, into every slot's prices."""
    slots, terms = state.slots, state.slots.terms
    for slot in range(1, state.totals[0].slots):
        follow_load(state, trunks, slot)
    for slot in range(1, state.totals[0].slots):
        if slots.option[slot] == EMPTY:
            continue
        # Loads are raised from the last stage back, as lasting growth would raise them.
        cost = routes_of(state, trunks, slot)
        extra = MARGINAL_STEP * max(trunks.load[slot, terms.shape[1] - 1], state.catalogue.typical_load / 4)
        for stage in range(terms.shape[1] - 1, slots.opens[slot] - 1, -1):
            trunks.load[slot, stage] += extra
            raised = routes_of(state, trunks, slot)
            change = (raised - cost) / extra - terms[slot, stage, TRUNK]
            terms[slot, stage, TRUNK] += change
            terms[slot, stage, BASE] += change
            terms[slot, stage, CENTRE] += change
            slots.quoted[slot, stage] += change
            cost = raised
        follow_load(state, trunks, slot)
