"""Re-centring: the best nearby site for an exchange, if its subscribers stayed with it."""

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.annealing.neighbourhood import Neighbourhood
from tplan.engine.auto.assignment.facilities import bit, weight_of
from tplan.engine.auto.assignment.state import LOAD, UNSERVED, State
from tplan.engine.auto.costs import MAX_LOAD, MIN_LOAD, added_cost
from tplan.jit import inlined, routine
from tplan.model import Floats


@inlined
def _count_pairs(state: State, j: int, laid: Floats) -> float:
    """Fill laid[row, stage] with the pairs laid to the facility, and the last column with each row's sum."""
    arcs, paths, stages = state.arcs, state.paths, state.present.shape[1]
    site, total = state.terms_of.site[state.facilities.candidate[j]], 0.0
    for arc in range(arcs.start[site], arcs.start[site + 1]):
        row = arcs.row[arc]
        for born in range(stages if state.choices.used[row] & bit(j) else 0):
            for path in range(paths.size[row, born]):
                held = UNSERVED
                for stage in range(born, stages):
                    there = paths.facilities[row, born, path, stage]
                    if there == j and (held != j or len(state.whole.weight)):
                        each = weight_of(state, row, stage) if held != j else state.whole.growth[row, stage]
                        pairs = each * paths.amount[row, born, path]
                        laid[row, stage] += pairs
                        laid[row, stages] += pairs
                        total += pairs
                    held = held if there == UNSERVED else there
    return total


@inlined
def _plant_cost(state: State, j: int, candidate: int) -> float:
    """To build and equip the candidate for the facility's loads; infinite if its limits would not hold them."""
    terms_of, terms, opens = state.terms_of, state.facilities.terms, state.facilities.opens[j]
    kind = terms_of.kind[candidate]
    cost, installed = terms_of.opening[candidate, opens], terms_of.installed[kind]
    for stage in range(opens, terms.shape[1]):
        load = min(max(terms[j, stage, LOAD], terms[j, stage, MIN_LOAD]), terms[j, stage, MAX_LOAD])
        if not terms_of.min_load[kind, stage] <= load <= terms_of.max_load[kind, stage]:
            return np.inf
        cost += added_cost(load, installed, terms_of.line[candidate, stage])
        installed = max(installed, load)
    return cost


@routine
def best_candidate(state: State, hood: Neighbourhood, j: int, laid: Floats) -> int:
    """The candidate for it, which may be the one it has. `laid` is scratch, and all zero between calls."""
    arcs, terms_of, stages = state.arcs, state.terms_of, state.present.shape[1]
    chosen = current = state.facilities.candidate[j]
    here, kind = terms_of.site[current], terms_of.kind[current]
    pairs, lowest = _count_pairs(state, j, laid), np.inf
    for rank in range(-1, hood.neighbours.shape[1]):
        site = here if rank < 0 else hood.neighbours[here, rank]
        cheapest, candidate = np.inf, current
        for other in range(hood.first_candidate[site], hood.first_candidate[site + 1]):
            if terms_of.kind[other] == kind or (hood.spare[terms_of.kind[other]] > 0 and not hood.required[kind]):
                cost = _plant_cost(state, j, other)
                cheapest, candidate = (cost, other) if cost < cheapest else (cheapest, candidate)
        arc, reached = arcs.start[site], 0.0
        while arc < arcs.start[site + 1] and reached < pairs * (1 - params.TIE) and cheapest < lowest:
            row = arcs.row[arc]
            if laid[row, stages] > 0:
                reached += laid[row, stages]
                for stage in range(stages):
                    cheapest += laid[row, stage] * arcs.price[arc, stage]
            arc += 1
        cheapest += (pairs - reached) * params.UNREACHED_PRICE * state.totals[0].typical_price
        state.totals[0].work += params.WORK_SITE + (arc - arcs.start[site]) * (1 + stages / 2)
        if cheapest < lowest:
            lowest, chosen = cheapest, candidate
    for arc in range(arcs.start[here], arcs.start[here + 1]):
        for stage in range(stages + 1):
            laid[arcs.row[arc], stage] = 0
    return chosen
