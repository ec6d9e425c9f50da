"""The annealing loop: propose a move, and accept it by the Metropolis rule.

Opening or closing an exchange seldom pays until its neighbours have shifted to suit. So some moves are *compound*:
made even at a loss, followed by re-centring the exchanges around, and judged only then.
"""

import math

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.annealing import neighbourhood as nb
from tplan.engine.auto.annealing.evaluation import BEST, CURRENT, Workspace, try_move
from tplan.engine.auto.annealing.neighbourhood import Move, append, retract, shortfall, uniform
from tplan.engine.auto.annealing.proposal import propose
from tplan.engine.auto.annealing.recentre import best_candidate
from tplan.engine.auto.assignment.state import EMPTY, LOAD, UNSERVED, State
from tplan.jit import inlined, inlined_early, kernel


@inlined
def _extend_inverse(state: State, move: Move, inverse: Move) -> None:
    """Add to `inverse` what would undo the move just made."""
    for change in range(move.size[0]):
        j = move.facility[change]
        if not nb.changes(inverse, j):
            size = inverse.size[0]
            inverse.facility[size], inverse.candidate[size] = j, state.old_facilities.candidate[j]
            inverse.opens[size], inverse.size[0] = state.old_facilities.opens[j], size + 1


@inlined_early
def _recentre(work: Workspace, j: int) -> bool:
    state, hood, move = work.state, work.hood, work.move
    if state.facilities.candidate[j] == EMPTY:
        return False
    candidate, short = best_candidate(state, hood, j, work.record.laid), shortfall(hood)
    if candidate == state.facilities.candidate[j]:
        return False
    move.size[0] = 0
    append(state, hood, move, j, candidate, state.facilities.opens[j])
    if shortfall(hood) > short:
        retract(state, hood, move)
        return False
    return try_move(work, 0.0)


@inlined_early
def _compound_move(work: Workspace, allowed: float, leeway: float) -> bool:
    state, hood, move, inverse, record = work.state, work.hood, work.move, work.inverse, work.record
    before, totals, disturbed = record.cost[CURRENT], state.totals[0], 0
    if not try_move(work, allowed + leeway):
        return False
    inverse.size[0] = 0
    _extend_inverse(state, move, inverse)
    for position in range(totals.saved):
        j, change = state.journal.saved[position], 0.0
        for stage in range(state.present.shape[1]):
            before_move = state.old_facilities.terms[j, stage, LOAD]
            change = max(change, abs(state.facilities.terms[j, stage, LOAD] - before_move))
        if j != UNSERVED and change > params.DISTURBED_LOAD * state.terms_of.typical_load:
            record.disturbed[disturbed] = j
            disturbed += 1
    for _ in range(params.COMPOUND_SWEEPS):
        previous = record.cost[CURRENT]
        for position in range(disturbed):
            if _recentre(work, record.disturbed[position]):
                _extend_inverse(state, move, inverse)
        gain = previous - record.cost[CURRENT]
        if gain == 0 or record.cost[CURRENT] - before - allowed > params.COMPOUND_HOPE * gain:
            break
    if record.cost[CURRENT] - before < allowed:
        return True
    move.size[0] = 0
    for change in range(inverse.size[0]):
        append(state, hood, move, inverse.facility[change], inverse.candidate[change], inverse.opens[change])
    try_move(work, np.inf)
    return False


@kernel
def anneal(work: Workspace, temperature: float, leeway: float, until: float) -> None:
    """Try moves until the state's work reaches `until`. A compound move may start with a loss of `leeway`."""
    state, hood, move, record, totals = work.state, work.hood, work.move, work.record, work.state.totals[0]
    while totals.work < until:
        totals.work += params.WORK_MOVE
        began, short, draw = totals.work, shortfall(hood), uniform(hood)
        if draw < params.RECENTRE_CHANCE:
            action = nb.RECENTRE
            taken = _recentre(work, 1 + nb.below(hood, totals.facilities - 1))
        else:
            action = propose(state, hood, move)
            repaired = short - shortfall(hood)
            if move.size[0] == 0 or repaired < 0:
                retract(state, hood, move)
                continue
            allowed = repaired * totals.penalty - temperature * math.log(1 - uniform(hood))
            affordable = record.compound_work[0] < params.COMPOUND_SHARE * totals.work
            if action != nb.RELOCATE and repaired == 0 and affordable:
                taken = _compound_move(work, allowed, leeway * uniform(hood))
                record.compound_work[0] += totals.work - began
            else:
                taken = try_move(work, allowed)
        record.tried[action] += 1
        record.accepted[action] += taken
        record.cost[CURRENT] -= (short - shortfall(hood)) * totals.penalty
        if taken and record.cost[CURRENT] < record.cost[BEST]:
            record.cost[BEST] = record.cost[CURRENT]
            for j in range(len(record.candidate)):
                record.candidate[j], record.opens[j] = state.facilities.candidate[j], state.facilities.opens[j]
