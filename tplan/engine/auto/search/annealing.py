"""Simulated annealing over layouts.

Opening or closing an exchange seldom pays until its neighbours have shifted to suit. So some moves are
*reshapes*: made even if dear, followed by re-centring the exchanges around, and judged only then.
"""

import math

import numpy as np

from tplan.engine.auto.jit import inlined, kernel, spliced
from tplan.engine.auto.search.moves import SLIDE, Menu, Move, propose, put, retract, shortfall, uniform
from tplan.engine.auto.search.recentring import best_site
from tplan.engine.auto.search.state import EMPTY, LOAD, NOBODY, State
from tplan.engine.auto.search.trial import Record, attempt
from tplan.engine.auto.search.trunks import Trunks

RESHAPING = 0.5  # the share of the work to spend on reshapes
SWEEPS = 3
STIRRED = 0.04  # of a typical load: a smaller change does not call for re-centring


@inlined
def _remember(state: State, move: Move, back: Move) -> None:
    """Add to `back` what would undo the move just made."""
    for change in range(move.size[0]):
        slot, known = move.slot[change], False
        for other in range(back.size[0]):
            known |= back.slot[other] == slot
        if not known:
            size = back.size[0]
            back.slot[size], back.option[size] = slot, state.old_slots.option[slot]
            back.opens[size], back.size[0] = state.old_slots.opens[slot], size + 1


@spliced
def _recentre(state: State, menu: Menu, trunks: Trunks, move: Move, record: Record, slot: int) -> bool:
    if state.slots.option[slot] == EMPTY:
        return False
    option, short = best_site(state, menu, slot, record.laid), shortfall(menu)
    if option == state.slots.option[slot]:
        return False
    move.size[0] = 0
    put(state, menu, move, slot, option, state.slots.opens[slot])
    if shortfall(menu) > short:
        retract(state, menu, move)
        return False
    return attempt(state, menu, trunks, move, record, 0.0)


@spliced
def _reshape(
    state: State, menu: Menu, trunks: Trunks, move: Move, back: Move, record: Record, allowed: float, leeway: float
) -> bool:
    before, totals, stirred = record.cost[0], state.totals[0], 0
    if not attempt(state, menu, trunks, move, record, allowed + leeway):
        return False
    back.size[0] = 0
    _remember(state, move, back)
    for position in range(totals.live):
        slot, change = state.agenda.live[position], 0.0
        for stage in range(state.present.shape[1]):
            change = max(change, abs(state.slots.terms[slot, stage, LOAD] - state.old_slots.terms[slot, stage, LOAD]))
        if slot != NOBODY and change > STIRRED * state.catalogue.typical_load:
            record.stirred[stirred] = slot
            stirred += 1
    for _ in range(SWEEPS):
        previous = record.cost[0]
        for position in range(stirred):
            if _recentre(state, menu, trunks, move, record, record.stirred[position]):
                _remember(state, move, back)
        # Each sweep gains less than the one before.
        if record.cost[0] == previous or record.cost[0] - before - allowed > 1.5 * (previous - record.cost[0]):
            break
    if record.cost[0] - before < allowed:
        return True
    move.size[0] = 0
    for change in range(back.size[0]):
        put(state, menu, move, back.slot[change], back.option[change], back.opens[change])
    attempt(state, menu, trunks, move, record, np.inf)
    return False


@kernel
def anneal(
    state: State,
    menu: Menu,
    trunks: Trunks,
    move: Move,
    back: Move,
    record: Record,
    temperature: float,
    leeway: float,
    until: float,
) -> None:
    """Try moves until the state's work reaches `until`. A reshape may start up to `leeway` too dear."""
    totals = state.totals[0]
    while totals.work < until:
        totals.work += 700
        began, short, draw = totals.work, shortfall(menu), uniform(menu)
        if draw < 0.02:
            taken = _recentre(state, menu, trunks, move, record, 1 + int(uniform(menu) * (totals.slots - 1)))
        else:
            action = propose(state, menu, move)
            mended = short - shortfall(menu)
            if move.size[0] == 0 or mended < 0:
                retract(state, menu, move)
                continue
            allowed = mended * totals.penalty - temperature * math.log(1 - uniform(menu))
            if action != SLIDE and mended == 0 and record.reshape_work[0] < RESHAPING * totals.work:
                taken = _reshape(state, menu, trunks, move, back, record, allowed, leeway * uniform(menu))
                record.reshape_work[0] += totals.work - began
            else:
                taken = attempt(state, menu, trunks, move, record, allowed)
        record.cost[0] -= (short - shortfall(menu)) * totals.penalty
        if taken and record.cost[0] < record.cost[1]:
            record.cost[1] = record.cost[0]
            for slot in range(len(record.option)):
                record.option[slot], record.opens[slot] = state.slots.option[slot], state.slots.opens[slot]
