"""Keeping each cohort's few paths: adding its best choice, and dropping paths that are stale or idle."""

from tplan.engine.auto.jit import inlined, routine
from tplan.engine.auto.search.journal import copy_paths, wake
from tplan.engine.auto.search.slots import bit, price_at
from tplan.engine.auto.search.state import CLOSED, LOAD, MOST_PATHS, NOBODY, PRICE, State

IDLE_MARGIN = 0.15  # of the price scale: an unused path this far from the best is forgotten


@inlined
def carry(state: State, row: int, born: int, path: int, amount: float) -> None:
    """Add subscribers to a path, or take them off."""
    paths, terms = state.paths, state.slots.terms
    paths.amount[row, born, path] += amount
    state.totals[0].pairs += amount * paths.cost[row, born, path]
    for stage in range(born, terms.shape[1]):
        slot = paths.slots[row, born, path, stage]
        wake(state, slot)
        terms[slot, stage, LOAD] += amount
        terms[slot, stage, PRICE] = price_at(terms, slot, stage, terms[slot, stage, LOAD])


@inlined
def pair_cost(state: State, row: int, born: int, path: int) -> float:
    """What the path's pairs cost; CLOSED or more if it needs a slot that cannot serve the row then."""
    near, held, cost = state.near, NOBODY, 0.0
    for stage in range(born, state.present.shape[1]):
        slot = state.paths.slots[row, born, path, stage]
        if slot == NOBODY:
            cost += state.totals[0].penalty * state.present[row, stage]
        elif slot != held:
            held, price = slot, CLOSED
            for entry in range(near.size[row]):
                if near.slot[row, entry] == slot and stage >= state.slots.opens[slot]:
                    price = state.arcs.price[near.arc[row, entry], stage]
            cost += price
    return cost


@inlined
def _drop(state: State, row: int, born: int, path: int) -> float:
    """Returns the subscribers it carried."""
    paths = state.paths
    amount, last = paths.amount[row, born, path], paths.size[row, born] - 1
    if amount > 0:
        carry(state, row, born, path, -amount)
    paths.cost[row, born, path], paths.amount[row, born, path] = (
        paths.cost[row, born, last],
        paths.amount[row, born, last],
    )
    for stage in range(born, state.present.shape[1]):
        paths.slots[row, born, path, stage] = paths.slots[row, born, last, stage]
    paths.size[row, born] = last
    return amount


@inlined
def _add_choice(state: State, row: int, born: int) -> int:
    paths, choices = state.paths, state.choices
    path, slot, until = paths.size[row, born], NOBODY, born
    for stage in range(born, state.present.shape[1]):
        if stage == until:
            slot, until = choices.slot[row, stage], choices.until[row, stage]
        paths.slots[row, born, path, stage] = slot if state.present[row, stage] else NOBODY
    paths.cost[row, born, path], paths.amount[row, born, path] = pair_cost(state, row, born, path), 0.0
    paths.size[row, born] = path + 1
    return path


@inlined
def _review(state: State, row: int, born: int, first_visit: bool) -> int:
    """Bring one cohort's paths up to date. Returns the bits of the slots they use."""
    paths, totals, quoted = state.paths, state.totals[0], state.slots.quoted
    stages, best = quoted.shape[1], state.choices.value[row, born]
    homeless = state.born[row, born] if paths.size[row, born] == 0 else 0.0
    best_path, used = -1, 0
    for path in range(paths.size[row, born] - 1, -1, -1):
        rent, bits, stale = 0.0, 0, False
        for stage in range(born, stages):
            slot = paths.slots[row, born, path, stage]
            rent += quoted[slot, stage]
            bits |= bit(slot)
            stale |= state.agenda.changed_in[slot] == totals.trial
        cost = pair_cost(state, row, born, path) if stale and first_visit else paths.cost[row, born, path]
        idle = paths.amount[row, born, path] <= 0 and cost + rent > best + IDLE_MARGIN * totals.price_scale
        if cost >= CLOSED or idle:
            homeless += _drop(state, row, born, path)
            best_path = path if best_path == paths.size[row, born] else best_path
        else:
            totals.pairs += paths.amount[row, born, path] * (cost - paths.cost[row, born, path])
            paths.cost[row, born, path] = cost
            best_path = path if cost + rent <= best + 1e-10 * (totals.price_scale + abs(best)) else best_path
            used |= bits
    if best_path < 0:
        if paths.size[row, born] == MOST_PATHS:
            lightest = 0
            for path in range(1, MOST_PATHS):
                lightest = path if paths.amount[row, born, path] < paths.amount[row, born, lightest] else lightest
            homeless += _drop(state, row, born, lightest)
        best_path = _add_choice(state, row, born)
    if homeless > 0:
        carry(state, row, born, best_path, homeless)
    return used


@routine
def extend(state: State) -> None:
    """Review the queued rows' cohorts, and list those with more than one path as contested."""
    totals, agenda, stages = state.totals[0], state.agenda, state.present.shape[1]
    for position in range(totals.queued):
        row = agenda.queue[position]
        first_visit, used = agenda.extended_in[row] != totals.trial, 0
        agenda.extended_in[row] = totals.trial
        if first_visit and len(state.old_paths.size):
            copy_paths(state.paths, state.old_paths, row)
        for born in range(stages):
            used |= bit(state.choices.slot[row, born])
            if state.born[row, born] > 0:
                used |= _review(state, row, born, first_visit)
                cohort = row * stages + born
                if state.paths.size[row, born] > 1 and agenda.contested_in[cohort] != totals.trial:
                    agenda.contested_in[cohort] = totals.trial
                    agenda.contested[totals.contested] = cohort
                    totals.contested += 1
        state.choices.used[row] = used
    totals.work += totals.queued * (15 + stages * (12 + 2 * stages))
