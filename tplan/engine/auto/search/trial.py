"""Trying one move: the homing is settled again around it, and everything is undone if it proves dear."""

from typing import NamedTuple

from tplan.engine.auto.jit import kernel, routine
from tplan.engine.auto.search.balancing import settle
from tplan.engine.auto.search.choosing import notify
from tplan.engine.auto.search.journal import begin_trial, restore, wake
from tplan.engine.auto.search.moves import Menu, Move, retract
from tplan.engine.auto.search.slots import cost_share, dual_share, furnish, link, strain, unlink
from tplan.engine.auto.search.state import BASE, CENTRE, EMPTY, HOLD, LOAD, NOBODY, TRUNK, State
from tplan.engine.auto.search.trunks import Trunks, follow_load, uncharged
from tplan.model.arrays import Floats, Ints

ROUNDS = 16
DISTRUST = 3.0  # how heavily strain left in the springs counts against a move
FEW_SLOTS = 24  # up to here every route is costed anew after a move; beyond, only the moved exchanges'


class Record(NamedTuple):
    cost: Floats  # the current layout's, and the best's
    option: Ints  # [slot], of the best
    opens: Ints
    reshape_work: Floats  # one number
    stirred: Ints  # [slot], scratch
    laid: Floats  # [row, stage + 1], scratch
    surcharge: Floats  # [stage], scratch
    everyone: Ints  # 1, 2, 3, ...


@routine
def _inherit(state: State, trunks: Trunks, slot: int, option: int, surcharge: Floats) -> None:
    """Guess the changed slot's prices: its own where it was open, else those of the exchange now serving there."""
    old, terms, arcs = state.old_slots, state.slots.terms, state.arcs
    site = state.catalogue.site[option]
    for stage in range(terms.shape[1]):
        model, source = slot, old.terms
        if stage < old.opens[slot]:
            has_arcs = arcs.start[site + 1] > arcs.start[site]
            model = state.choices.slot[arcs.row[arcs.start[site]], stage] if has_arcs else NOBODY
            source = old.terms if state.agenda.live_in[model] == state.totals[0].trial else terms
        excess = source[model, stage, CENTRE] - source[model, stage, BASE] - source[model, stage, HOLD]
        surcharge[stage] = excess if model == slot else 0.5 * max(excess, 0.0)
        terms[slot, stage, TRUNK] = source[model, stage, TRUNK]
        trunks.load[slot, stage] = source[model, stage, LOAD] * (1.0 if model == slot else 0.4)


@routine
def _apply(state: State, trunks: Trunks, move: Move, surcharge: Floats) -> None:
    totals, slots = state.totals[0], state.slots
    for change in range(move.size[0]):
        slot, option, old = move.slot[change], move.option[change], slots.option[move.slot[change]]
        wake(state, slot)
        state.agenda.changed_in[slot] = totals.trial
        totals.slots = max(totals.slots, slot + 1)
        totals.dual -= dual_share(slots, slot)
        if old != EMPTY and old != option:
            unlink(state, slot, old)
        if option != EMPTY:
            _inherit(state, trunks, slot, option, surcharge)
        furnish(state, slot, option, move.opens[change], surcharge)
        totals.dual += dual_share(slots, slot)
        if option != EMPTY:
            if old != option:
                link(state, slot, option)
            notify(state, slot, True)


@routine
def _undo(state: State, move: Move) -> None:
    for change in range(move.size[0]):
        slot, option = move.slot[change], move.option[change]
        if option != EMPTY and option != state.old_slots.option[slot]:
            unlink(state, slot, option)
    for change in range(move.size[0]):
        slot = move.slot[change]
        if state.old_slots.option[slot] not in (EMPTY, move.option[change]):
            link(state, slot, state.old_slots.option[slot])
    restore(state)


@routine
def _follow_loads(state: State, trunks: Trunks) -> None:
    for position in range(state.totals[0].live):
        follow_load(state, trunks, state.agenda.live[position])


@routine
def attempt(state: State, menu: Menu, trunks: Trunks, move: Move, record: Record, allowed: float) -> bool:
    """Make the move if it adds less than `allowed` to the cost."""
    totals = state.totals[0]
    dual, pairs, highest = totals.dual, totals.pairs, totals.slots
    begin_trial(state)
    own_routes = uncharged(state, trunks, move.slot, move.size[0])
    few = highest <= FEW_SLOTS
    routes = uncharged(state, trunks, record.everyone, highest - 1) if few else own_routes
    _apply(state, trunks, move, record.surcharge)
    guess = uncharged(state, trunks, move.slot, move.size[0]) - own_routes
    if settle(state, ROUNDS, dual + allowed - guess + 0.3 * abs(guess)):
        _follow_loads(state, trunks)
        chosen, count = (record.everyone, totals.slots - 1) if few else (move.slot, move.size[0])
        change, energy = totals.pairs - pairs + uncharged(state, trunks, chosen, count) - routes, 0.0
        for position in range(totals.live):
            slot = state.agenda.live[position]
            change += cost_share(state.slots, slot) - cost_share(state.old_slots, slot)
            energy += strain(state.slots, slot) - strain(state.old_slots, slot)
        if change + DISTRUST * max(energy, 0.0) < allowed:
            record.cost[0] += change
            return True
    _undo(state, move)
    _follow_loads(state, trunks)
    retract(state, menu, move)
    totals.dual, totals.pairs, totals.slots = dual, pairs, highest
    return False


@kernel
def recount(state: State, trunks: Trunks, record: Record) -> float:
    """The part of the trunks' cost that the prices do not charge."""
    for slot in range(1, state.totals[0].slots):
        follow_load(state, trunks, slot)
    return uncharged(state, trunks, record.everyone, state.totals[0].slots - 1)
