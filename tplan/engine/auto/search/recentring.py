"""The best nearby site for an exchange, if its subscribers stayed with it."""

import numpy as np

from tplan.engine.auto.jit import inlined, routine
from tplan.engine.auto.search.moves import Menu
from tplan.engine.auto.search.slots import bit
from tplan.engine.auto.search.state import HIGH, LOAD, LOW, NOBODY, State
from tplan.model.arrays import Floats


@inlined
def _count_pairs(state: State, slot: int, laid: Floats) -> float:
    """Fill laid[row, stage] with the pairs laid to the slot, and the last column with each row's sum."""
    arcs, paths, stages = state.arcs, state.paths, state.present.shape[1]
    site, total = state.catalogue.site[state.slots.option[slot]], 0.0
    for arc in range(arcs.start[site], arcs.start[site + 1]):
        row = arcs.row[arc]
        for born in range(stages if state.choices.used[row] & bit(slot) else 0):
            for path in range(paths.size[row, born]):
                held = NOBODY
                for stage in range(born, stages):
                    there = paths.slots[row, born, path, stage]
                    if there == slot and held != slot:
                        laid[row, stage] += paths.amount[row, born, path]
                        laid[row, stages] += paths.amount[row, born, path]
                        total += paths.amount[row, born, path]
                    held = held if there == NOBODY else there
    return total


@inlined
def _plant_cost(state: State, slot: int, option: int) -> float:
    """To build and equip the option for the slot's loads; infinite if its limits are tighter where they matter."""
    catalogue, terms, opens = state.catalogue, state.slots.terms, state.slots.opens[slot]
    cost, installed, kind = catalogue.opening[option, opens], 0.0, catalogue.kind[option]
    for stage in range(opens, terms.shape[1]):
        load = min(max(terms[slot, stage, LOAD], terms[slot, stage, LOW]), terms[slot, stage, HIGH])
        if not catalogue.low[kind, stage] <= load <= catalogue.high[kind, stage]:
            return np.inf
        cost += max(load - installed, 0.0) * catalogue.line[option, stage]
        installed = max(installed, load)
    return cost


@routine
def best_site(state: State, menu: Menu, slot: int, laid: Floats) -> int:
    """The option for it, which may be the one it has. `laid` is scratch, and all zero between calls."""
    arcs, catalogue, stages = state.arcs, state.catalogue, state.present.shape[1]
    chosen = current = state.slots.option[slot]
    here, kind = catalogue.site[current], catalogue.kind[current]
    pairs, lowest = _count_pairs(state, slot, laid), np.inf
    for rank in range(-1, menu.neighbours.shape[1]):
        site = here if rank < 0 else menu.neighbours[here, rank]
        cheapest, option = np.inf, current
        for other in range(menu.first_option[site], menu.first_option[site + 1]):
            if catalogue.kind[other] == kind or (menu.spare[catalogue.kind[other]] > 0 and not menu.required[kind]):
                cost = _plant_cost(state, slot, other)
                cheapest, option = (cost, other) if cost < cheapest else (cheapest, option)
        arc, reached = arcs.start[site], 0.0
        while arc < arcs.start[site + 1] and reached < pairs * (1 - 1e-9) and cheapest < lowest:
            row = arcs.row[arc]
            if laid[row, stages] > 0:
                reached += laid[row, stages]
                for stage in range(stages):
                    cheapest += laid[row, stage] * arcs.price[arc, stage]
            arc += 1
        cheapest += (pairs - reached) * 3 * state.totals[0].price_scale
        state.totals[0].work += 30 + (arc - arcs.start[site]) * (1 + stages / 2)
        if cheapest < lowest:
            lowest, chosen = cheapest, option
    for arc in range(arcs.start[here], arcs.start[here + 1]):
        for stage in range(stages + 1):
            laid[arcs.row[arc], stage] = 0
    return chosen
