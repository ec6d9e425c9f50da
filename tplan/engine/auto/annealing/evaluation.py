"""Evaluating a move: the assignment is solved again around it, and everything is undone if it costs too much."""

from typing import NamedTuple

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.annealing.budget import BudgetPenalty, begin_count, keep_count, penalty_change
from tplan.engine.auto.annealing.neighbourhood import MOVES, Move, Neighbourhood, retract
from tplan.engine.auto.assignment.choices import notify
from tplan.engine.auto.assignment.facilities import capacity_penalty, cost_share, dual_share, link, set_facility, unlink
from tplan.engine.auto.assignment.journal import begin_move, restore, save_facility
from tplan.engine.auto.assignment.multipliers import solve
from tplan.engine.auto.assignment.state import EMPTY, LOAD, MULTIPLIER, TRUNK, UNSERVED, State
from tplan.engine.auto.assignment.trunks import TrunkModel, follow_load, uncharged
from tplan.engine.auto.costs import HOLDING, UNIT
from tplan.jit import routine
from tplan.model import Floats, Ints

CURRENT, BEST = 0, 1


class Record(NamedTuple):
    cost: Floats  # of the CURRENT layout and of the BEST
    candidate: Ints  # [facility], of the best
    opens: Ints
    compound_work: Floats  # one number
    tried: Ints  # [kind of move]
    accepted: Ints
    disturbed: Ints  # [facility], scratch
    laid: Floats  # [row, stage + 1], scratch
    surcharge: Floats  # [stage], scratch
    all_facilities: Ints  # 1, 2, 3, ...

    @classmethod
    def of(cls, state: State) -> "Record":
        (rows, stages), (candidate, opens) = state.born.shape, state.facilities[:2]
        scratch = np.zeros(len(opens), np.int64), np.zeros((rows, stages + 1)), np.zeros(stages)
        counts = np.zeros(1), np.zeros(MOVES, np.int64), np.zeros(MOVES, np.int64)
        return cls(np.full(2, np.inf), candidate.copy(), opens.copy(), *counts, *scratch, np.arange(1, len(opens)))


class Workspace(NamedTuple):
    state: State
    hood: Neighbourhood
    trunks: TrunkModel
    move: Move  # the one in hand
    inverse: Move  # what would undo a compound move
    record: Record
    budget: BudgetPenalty


@routine
def _inherit(state: State, trunks: TrunkModel, j: int, candidate: int, surcharge: Floats) -> None:
    """Guess the changed facility's prices: its own where it was open, else those of the exchange now serving there."""
    old, terms, arcs = state.old_facilities, state.facilities.terms, state.arcs
    site = state.terms_of.site[candidate]
    for stage in range(terms.shape[1]):
        model, source = j, old.terms
        if stage < old.opens[j]:
            has_arcs = arcs.start[site + 1] > arcs.start[site]
            model = state.choices.facility[arcs.row[arcs.start[site]], stage] if has_arcs else UNSERVED
            source = old.terms if state.journal.saved_in[model] == state.totals[0].move_number else terms
        excess = source[model, stage, MULTIPLIER] - source[model, stage, UNIT] - source[model, stage, HOLDING]
        surcharge[stage] = excess if model == j else params.INHERITED_PRICE * max(excess, 0.0)
        terms[j, stage, TRUNK] = source[model, stage, TRUNK]
        trunks.load[j, stage] = source[model, stage, LOAD] * (1.0 if model == j else params.INHERITED_LOAD)


@routine
def _apply(state: State, trunks: TrunkModel, move: Move, surcharge: Floats) -> None:
    totals, facilities = state.totals[0], state.facilities
    for change in range(move.size[0]):
        j, candidate, old = move.facility[change], move.candidate[change], facilities.candidate[move.facility[change]]
        save_facility(state, j)
        state.journal.changed_in[j] = totals.move_number
        totals.facilities = max(totals.facilities, j + 1)
        totals.dual -= dual_share(facilities, j)
        if old != EMPTY and old != candidate:
            unlink(state, j, old)
        if candidate != EMPTY:
            _inherit(state, trunks, j, candidate, surcharge)
        set_facility(state, j, candidate, move.opens[change], surcharge)
        totals.dual += dual_share(facilities, j)
        if candidate != EMPTY:
            if old != candidate:
                link(state, j, candidate)
            notify(state, j, True)


@routine
def _undo(state: State, move: Move) -> None:
    for change in range(move.size[0]):
        j, candidate = move.facility[change], move.candidate[change]
        if candidate != EMPTY and candidate != state.old_facilities.candidate[j]:
            unlink(state, j, candidate)
    for change in range(move.size[0]):
        j = move.facility[change]
        if state.old_facilities.candidate[j] not in (EMPTY, move.candidate[change]):
            link(state, j, state.old_facilities.candidate[j])
    restore(state)


@routine
def _follow_loads(state: State, trunks: TrunkModel) -> None:
    for position in range(state.totals[0].saved):
        follow_load(state, trunks, state.journal.saved[position])


@routine
def try_move(work: Workspace, allowed: float) -> bool:
    """Make the move if it adds less than `allowed` to the cost."""
    state, trunks, move, record, totals = work.state, work.trunks, work.move, work.record, work.state.totals[0]
    dual, pairs, highest = totals.dual, totals.pairs, totals.facilities
    begin_move(state)
    own_routes = uncharged(state, trunks, move.facility, move.size[0])
    few = highest <= params.ALL_ROUTES
    routes = uncharged(state, trunks, record.all_facilities, highest - 1) if few else own_routes
    relief = begin_count(trunks, work.budget)
    _apply(state, trunks, move, record.surcharge)
    guess = uncharged(state, trunks, move.facility, move.size[0]) - own_routes
    if solve(state, params.ITERATIONS, dual + allowed + relief - guess + params.TRUNK_GUESS_ERROR * abs(guess)):
        _follow_loads(state, trunks)
        chosen, count = (record.all_facilities, totals.facilities - 1) if few else (move.facility, move.size[0])
        change, penalty = totals.pairs - pairs + uncharged(state, trunks, chosen, count) - routes, 0.0
        for position in range(totals.saved):
            j = state.journal.saved[position]
            change += cost_share(state.facilities, j) - cost_share(state.old_facilities, j)
            penalty += capacity_penalty(state.facilities, j) - capacity_penalty(state.old_facilities, j)
        violation = params.VIOLATION_WEIGHT * max(penalty, 0.0)
        if change + violation - relief < allowed:
            change += penalty_change(state, trunks, work.budget)
        if change + violation < allowed:
            keep_count(state, work.budget)
            record.cost[CURRENT] += change
            return True
    _undo(state, move)
    _follow_loads(state, trunks)
    retract(state, work.hood, move)
    totals.dual, totals.pairs, totals.facilities = dual, pairs, highest
    return False
