"""Keeping each cohort's few paths: adding its best choice, and dropping paths that are stale or idle."""

from tplan.engine.auto import params
from tplan.engine.auto.assignment.facilities import bit, growth_cost, is_too_large, price_at, weight_of
from tplan.engine.auto.assignment.journal import copy_paths, save_facility
from tplan.engine.auto.assignment.state import CLOSED, DROPPED, LOAD, NEVER_SERVED, UNSERVED, State
from tplan.engine.auto.costs import PRICE
from tplan.jit import inlined, routine
from tplan.model import Ints


@inlined
def add_flow(state: State, row: int, born: int, path: int, amount: float) -> None:
    """Add subscribers to a path, or take them off."""
    paths, terms = state.paths, state.facilities.terms
    paths.amount[row, born, path] += amount
    state.totals[0].pairs += amount * paths.cost[row, born, path]
    for stage in range(born, terms.shape[1]):
        j = paths.facilities[row, born, path, stage]
        save_facility(state, j)
        terms[j, stage, LOAD] += amount * weight_of(state, row, stage)
        terms[j, stage, PRICE] = price_at(terms, j, stage, terms[j, stage, LOAD])


@inlined
def arc_to(state: State, row: int, j: int) -> int:
    """-1 if the row has none to that facility."""
    arc = -1
    for entry in range(state.near.size[row]):
        if state.near.facility[row, entry] == j:
            arc = int(state.near.arc[row, entry])
    return arc


@inlined
def path_cost(state: State, row: int, born: int, path: Ints) -> float:
    """For its pairs, and for the stages it is left out; CLOSED if it needs a facility that cannot serve it then."""
    held, arc, cost = UNSERVED, -1, 0.0
    for stage in range(born, state.present.shape[1]):
        j, weight = path[stage], weight_of(state, row, stage)
        if j != UNSERVED and is_too_large(state, row, j, stage):
            return CLOSED
        if j not in (UNSERVED, held):
            held, arc = j, arc_to(state, row, j)
            if arc < 0 or stage < state.facilities.opens[j]:
                return CLOSED
            cost += weight * state.arcs.price[arc, stage]
        elif held != UNSERVED:
            cost += growth_cost(state, row, stage, state.arcs.price[arc, stage])
        if j == UNSERVED and state.present[row, stage]:
            was_served = held != UNSERVED and state.left_out[DROPPED, stage] < CLOSED
            cost += weight * state.left_out[DROPPED if was_served else NEVER_SERVED, stage]
    return cost


@inlined
def _drop(state: State, row: int, born: int, path: int) -> float:
    """Returns the subscribers it carried."""
    paths = state.paths
    amount, last = paths.amount[row, born, path], paths.size[row, born] - 1
    if amount > 0:
        add_flow(state, row, born, path, -amount)
    paths.cost[row, born, path] = paths.cost[row, born, last]
    paths.amount[row, born, path] = paths.amount[row, born, last]
    for stage in range(born, state.present.shape[1]):
        paths.facilities[row, born, path, stage] = paths.facilities[row, born, last, stage]
    paths.size[row, born] = last
    return amount


@inlined
def _add_choice(state: State, row: int, born: int) -> int:
    paths, choices = state.paths, state.choices
    path, j, until = paths.size[row, born], UNSERVED, born
    for stage in range(born, state.present.shape[1]):
        is_served = state.present[row, stage]
        if stage == until:
            j, until = choices.facility[row, stage], choices.until[row, stage]
        elif state.facilities.quoted[j, stage] > state.left_out[DROPPED, stage]:
            is_served = False
        paths.facilities[row, born, path, stage] = j if is_served else UNSERVED
    paths.cost[row, born, path] = path_cost(state, row, born, paths.facilities[row, born, path])
    paths.amount[row, born, path] = 0
    paths.size[row, born] = path + 1
    return path


@inlined
def _review(state: State, row: int, born: int, first_visit: bool) -> int:
    """Bring one cohort's paths up to date. Returns the bits of the facilities they use."""
    paths, totals, quoted = state.paths, state.totals[0], state.facilities.quoted
    stages, best = quoted.shape[1], state.choices.value[row, born]
    unassigned = state.born[row, born] if paths.size[row, born] == 0 else 0.0
    best_path, used = -1, 0
    for path in range(paths.size[row, born] - 1, -1, -1):
        prices, bits, stale = 0.0, 0, False
        for stage in range(born, stages):
            j = paths.facilities[row, born, path, stage]
            prices += weight_of(state, row, stage) * quoted[j, stage]
            bits |= bit(j)
            stale |= state.journal.changed_in[j] == totals.move_number
        cost = paths.cost[row, born, path]
        if stale and first_visit:
            cost = path_cost(state, row, born, paths.facilities[row, born, path])
        idle = paths.amount[row, born, path] <= 0 and cost + prices > best + params.IDLE_MARGIN * totals.typical_price
        if cost >= CLOSED or idle:
            unassigned += _drop(state, row, born, path)
            best_path = path if best_path == paths.size[row, born] else best_path
        else:
            totals.pairs += paths.amount[row, born, path] * (cost - paths.cost[row, born, path])
            paths.cost[row, born, path] = cost
            best_path = path if cost + prices <= best + params.TIE * (totals.typical_price + abs(best)) else best_path
            used |= bits
    if best_path < 0:
        if paths.size[row, born] == params.MOST_PATHS:
            lightest = 0
            for path in range(1, params.MOST_PATHS):
                lightest = path if paths.amount[row, born, path] < paths.amount[row, born, lightest] else lightest
            unassigned += _drop(state, row, born, lightest)
        best_path = _add_choice(state, row, born)
    if unassigned > 0:
        add_flow(state, row, born, best_path, unassigned)
    return used


@routine
def extend(state: State) -> None:
    """Review the queued rows' cohorts, and list those that are split among paths."""
    totals, journal, stages = state.totals[0], state.journal, state.present.shape[1]
    for position in range(totals.queued):
        row = journal.queue[position]
        first_visit, used = journal.extended_in[row] != totals.move_number, 0
        journal.extended_in[row] = totals.move_number
        if first_visit and len(state.old_paths.size):
            copy_paths(state.paths, state.old_paths, row)
        for born in range(stages):
            used |= bit(state.choices.facility[row, born])
            if state.born[row, born] > 0:
                used |= _review(state, row, born, first_visit)
                cohort = row * stages + born
                if state.paths.size[row, born] > 1 and journal.split_in[cohort] != totals.move_number:
                    journal.split_in[cohort] = totals.move_number
                    journal.split[totals.split] = cohort
                    totals.split += 1
        state.choices.used[row] = used
    work = params.WORK_PATHS
    totals.work += totals.queued * (work[0] + stages * (work[1] + work[2] * stages))
