"""Proposing a change of layout: slide, re-date, open or close an exchange, and often a second one to match."""

from typing import NamedTuple

import numpy as np

from tplan.engine.auto.jit import inlined, routine
from tplan.engine.auto.search.state import EMPTY, MOST_CHANGES, NOBODY, State
from tplan.model.arrays import Bools, Floats, Ints

SLIDE, REDATE, CLOSE, OPEN, JUMP = range(5)
TRIES = 12


class Menu(NamedTuple):
    odds: Floats  # cumulative, by move
    first_option: Ints  # [site + 1]
    neighbours: Ints  # [site, rank], itself first
    row_sites: Ints  # [row, rank], the nearest
    options_by_kind: Ints
    kind_start: Ints
    appeal: Floats  # [option, stage], the chance of being taken when drawn
    spare: Ints  # [kind], how many more may be built
    required: Bools  # [kind]
    demand: Floats  # [stage]
    room: Floats  # [stage], the sum of the open exchanges' greatest loads
    floor: Floats  # [stage], and of their least
    random: Ints  # one word of state


class Move(NamedTuple):
    size: Ints  # one number
    slot: Ints
    option: Ints
    opens: Ints


@inlined
def uniform(menu: Menu) -> float:
    """Marsaglia's xorshift, kept in an array so that each search has a stream of its own."""
    word = menu.random[0]
    word ^= word << np.uint64(13)
    word ^= word >> np.uint64(7)
    word ^= word << np.uint64(17)
    menu.random[0] = word
    return np.int64(word >> np.uint64(11)) / 2.0**53


@inlined
def _below(menu: Menu, count: int) -> int:
    return int(uniform(menu) * count)


@inlined
def _mostly_low(menu: Menu, count: int) -> int:
    return int(uniform(menu) ** 2 * count)


@inlined
def _tally(state: State, menu: Menu, option: int, opens: int, sign: int) -> None:
    if option != EMPTY:
        kind = state.catalogue.kind[option]
        menu.spare[kind] -= sign
        for stage in range(opens, len(menu.room)):
            menu.room[stage] += sign * state.catalogue.high[kind, stage]
            menu.floor[stage] += sign * state.catalogue.low[kind, stage]


@inlined
def shortfall(menu: Menu) -> float:
    """Subscribers that the totals of the load limits cannot take, or cannot find."""
    short = 0.0
    for stage in range(len(menu.room)):
        short += max(menu.demand[stage] - menu.room[stage], menu.floor[stage] - menu.demand[stage], 0.0)
    return short


@routine
def put(state: State, menu: Menu, move: Move, slot: int, option: int, opens: int) -> None:
    """Add a change to the move, and count it in the menu's tallies."""
    size = move.size[0]
    move.slot[size], move.option[size], move.opens[size], move.size[0] = slot, option, opens, size + 1
    _tally(state, menu, state.slots.option[slot], state.slots.opens[slot], -1)
    _tally(state, menu, option, opens, 1)


@routine
def retract(state: State, menu: Menu, move: Move) -> None:
    """Take a move out of the menu's tallies, with the slots as they were before it."""
    for change in range(move.size[0]):
        slot = move.slot[change]
        _tally(state, menu, move.option[change], move.opens[change], -1)
        _tally(state, menu, state.slots.option[slot], state.slots.opens[slot], 1)


@inlined
def _in_move(move: Move, slot: int) -> bool:
    found = False
    for change in range(move.size[0]):
        found |= move.slot[change] == slot
    return found


@routine
def _add(state: State, menu: Menu, move: Move, slot: int, option: int, opens: int) -> bool:
    """Add one change to the move, if the case allows it. Slot NOBODY asks for a new one."""
    catalogue, slots, size = state.catalogue, state.slots, move.size[0]
    if slot == NOBODY:
        slot = 1
        while slot < len(slots.option) and (slots.option[slot] != EMPTY or _in_move(move, slot)):
            slot += 1
    if size == MOST_CHANGES or slot == len(slots.option):
        return False
    old = slots.option[slot]
    same_kind = old != EMPTY and option != EMPTY and catalogue.kind[old] == catalogue.kind[option]
    if old != EMPTY and not same_kind and menu.required[catalogue.kind[old]]:
        return False
    if option != EMPTY:
        if opens >= len(menu.room) or catalogue.opening[option, opens] == np.inf:
            return False
        if (old == option and opens == slots.opens[slot]) or (not same_kind and menu.spare[catalogue.kind[option]] < 1):
            return False
        for change in range(size):
            if slots.option[move.slot[change]] == option and slots.opens[move.slot[change]] == opens:
                return False  # it would only put back what the move took away
        if uniform(menu) > menu.appeal[option, opens]:
            return False
    put(state, menu, move, slot, option, opens)
    return True


@routine
def _pick_slot(state: State, menu: Menu, move: Move, site: int) -> int:
    """A built exchange that the move has not touched: near the site, or anywhere if that is negative."""
    arcs, slots = state.arcs, state.slots
    for _ in range(TRIES):
        slot = 1 + _below(menu, state.totals[0].slots - 1)
        if site >= 0 and arcs.start[site + 1] > arcs.start[site]:
            row = arcs.row[arcs.start[site] + _mostly_low(menu, arcs.start[site + 1] - arcs.start[site])]
            slot = state.choices.slot[row, _below(menu, len(menu.room))]
        if slot != NOBODY and slots.option[slot] != EMPTY and not _in_move(move, slot):
            return slot
    return NOBODY


@routine
def _pick_option(state: State, menu: Menu, site: int, kind: int) -> int:
    """An option near the site, of the given kind if that site has one; with no site, near ill-served demand."""
    if site < 0:
        row = _below(menu, len(menu.row_sites))
        for _ in range(_mostly_low(menu, 40)):
            other = _below(menu, len(menu.row_sites))
            row = (
                other
                if state.choices.value[other, 0] > state.choices.value[row, 0] + state.totals[0].penalty / 100
                else row
            )
        site = menu.row_sites[row, _mostly_low(menu, menu.row_sites.shape[1])]
    else:
        site = menu.neighbours[site, _mostly_low(menu, menu.neighbours.shape[1])]
    for option in range(menu.first_option[site], menu.first_option[site + 1]):
        if state.catalogue.kind[option] == kind:
            return option
    return menu.first_option[site] + _below(menu, menu.first_option[site + 1] - menu.first_option[site])


@routine
def _step(state: State, menu: Menu, move: Move, action: int, site: int, date: int) -> bool:
    """Add one change near a site (negative: anywhere), opening in a given stage (negative: any)."""
    catalogue, slots, stages = state.catalogue, state.slots, len(menu.room)
    for _ in range(TRIES):
        opens = date if date >= 0 else _below(menu, stages)
        slot, option = NOBODY, EMPTY
        if action == OPEN:
            option = _pick_option(state, menu, site, -1)
        else:
            slot = _pick_slot(state, menu, move, site)
            if slot == NOBODY:
                return False
            old = slots.option[slot]
            kind = catalogue.kind[old]
            if action == REDATE:
                if date >= 0 and slots.opens[slot] < date:
                    continue
                if date < 0 and uniform(menu) < 0.7:
                    opens = abs(slots.opens[slot] + 2 * _below(menu, 2) - 1)
                moves_too = uniform(menu) < 0.3
                option = _pick_option(state, menu, catalogue.site[old], kind) if moves_too else old
            elif action == SLIDE:
                opens = slots.opens[slot]
                option = _pick_option(state, menu, catalogue.site[old], kind if uniform(menu) < 0.93 else -1)
            elif action == JUMP:
                opens = slots.opens[slot] if uniform(menu) < 0.7 else opens
                choices = menu.kind_start[kind + 1] - menu.kind_start[kind]
                if choices > 1 and uniform(menu) < 0.5:
                    option = menu.options_by_kind[menu.kind_start[kind] + _below(menu, choices)]
                else:
                    option = _pick_option(state, menu, -1, kind)
        if _add(state, menu, move, slot, option, opens):
            return True
    return False


@inlined
def _draw_action(menu: Menu) -> int:
    draw, action = uniform(menu), 0
    while draw > menu.odds[action]:
        action += 1
    return action


@routine
def propose(state: State, menu: Menu, move: Move) -> int:
    """Fill `move` and count it in the menu's tallies. Returns its first action."""
    slots, stages, anywhere = state.slots, len(menu.room), -1
    move.size[0] = 0
    action = _draw_action(menu)
    if not _step(state, menu, move, action, anywhere, anywhere):
        return action
    slot, option = move.slot[0], move.option[0]
    site = state.catalogue.site[slots.option[slot] if option == EMPTY else option]
    gained = option != EMPTY and move.opens[0] < slots.opens[slot]
    if uniform(menu) < (0.25 if action == SLIDE else 0.7):
        second, date = _draw_action(menu), anywhere
        if gained and uniform(menu) < 0.7:
            second = CLOSE if stages == 1 or uniform(menu) < (0.4 if action == OPEN else 0.1) else REDATE
        elif action in (CLOSE, REDATE) and not gained and uniform(menu) < 0.7:
            second, date = OPEN if stages == 1 or uniform(menu) < 0.3 else REDATE, slots.opens[slot]
        _step(state, menu, move, second, site if uniform(menu) < 0.85 else anywhere, date)
    for stage in range(stages):
        for _ in range(2):
            if menu.room[stage] < menu.demand[stage]:
                remedy = REDATE if stage + 1 < stages and uniform(menu) < 0.7 else OPEN
                _step(state, menu, move, remedy, site if uniform(menu) < 0.7 else anywhere, stage)
    return action
