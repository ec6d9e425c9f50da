"""Solving the assignment: choices give new paths, split cohorts shift among theirs, and multipliers follow the loads.

The shifts are the gradient projection of path-based traffic assignment (Jayakrishnan and others, 1994). Moving
subscribers, rather than only stepping prices, gets through the ties that rectilinear distances make over whole
districts. Only rows whose prices have moved are looked at again.
"""

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.assignment.choices import choose, notify
from tplan.engine.auto.assignment.facilities import cost_share, dual_share, link, price_at, set_facility, weight_of
from tplan.engine.auto.assignment.journal import begin_move, clear_queue, enqueue, save_facility
from tplan.engine.auto.assignment.paths import add_flow, extend
from tplan.engine.auto.assignment.state import LEAST_WEIGHT, LOAD, MULTIPLIER, VIOLATION, WEIGHT, State
from tplan.engine.auto.costs import HOLDING, PRICE, UNIT
from tplan.jit import inlined, kernel, routine
from tplan.model import Floats, Ints


@inlined
def _price_slope(terms: Floats, j: int, stage: int) -> float:
    price, unit = terms[j, stage, PRICE], terms[j, stage, UNIT]
    return terms[j, stage, WEIGHT] if price != unit and price != unit + terms[j, stage, HOLDING] else 0.0


@inlined
def _shift(state: State, row: int, born: int, source: int, target: int) -> None:
    """Move subscribers to a cheaper path until it stops being cheaper."""
    paths, terms = state.paths, state.facilities.terms
    saving = saving_after = paths.cost[row, born, source] - paths.cost[row, born, target]
    curvature = 0.0
    for stage in range(born, terms.shape[1]):
        old, new = paths.facilities[row, born, source, stage], paths.facilities[row, born, target, stage]
        if old != new:
            weight = weight_of(state, row, stage)
            saving += weight * (terms[old, stage, PRICE] - terms[new, stage, PRICE])
            curvature += weight * weight * (_price_slope(terms, old, stage) + _price_slope(terms, new, stage))
    if saving <= 0:
        return
    amount = paths.amount[row, born, source]
    if amount * curvature > saving:
        amount = saving / curvature
    for stage in range(born, terms.shape[1]):
        old, new = paths.facilities[row, born, source, stage], paths.facilities[row, born, target, stage]
        if old != new:
            weight = weight_of(state, row, stage)
            saving_after += weight * price_at(terms, old, stage, terms[old, stage, LOAD] - weight * amount)
            saving_after -= weight * price_at(terms, new, stage, terms[new, stage, LOAD] + weight * amount)
    if saving_after < 0:
        amount *= saving / (saving - saving_after)
    add_flow(state, row, born, source, -amount)
    add_flow(state, row, born, target, amount)


@routine
def _sweep(state: State) -> None:
    totals, paths, terms, value = state.totals[0], state.paths, state.facilities.terms, state.scratch.value
    stages, shifts = terms.shape[1], 0
    for position in range(totals.split):
        cohort = np.uint32(state.journal.split[position])
        row = int(np.int64(cohort // np.uint32(stages)))
        born, cheapest = cohort - row * stages, 0
        count = paths.size[row, born]
        if count < 2:
            continue
        for path in range(count):
            total = paths.cost[row, born, path]
            for stage in range(born, stages):
                total += weight_of(state, row, stage) * terms[paths.facilities[row, born, path, stage], stage, PRICE]
            value[path] = total
            cheapest = path if total < value[cheapest] else cheapest
        for path in range(count):
            if paths.amount[row, born, path] > 0 and value[path] > value[cheapest] + params.TIE * totals.typical_price:
                _shift(state, row, born, path, cheapest)
                shifts += 1
    totals.work += totals.split * (params.WORK_SWEEP[0] + params.WORK_SWEEP[1] * stages)
    totals.work += shifts * (params.WORK_SHIFT[0] + params.WORK_SHIFT[1] * stages)


@routine
def _update_multipliers(state: State) -> None:
    terms = state.facilities.terms
    for position in range(state.totals[0].saved):
        j = state.journal.saved[position]
        for stage in range(state.facilities.opens[j], terms.shape[1]):
            terms[j, stage, MULTIPLIER] = terms[j, stage, PRICE]
            terms[j, stage, PRICE] = price_at(terms, j, stage, terms[j, stage, LOAD])


@routine
def _update_weights(state: State) -> bool:
    """Raise the penalty weights whose violation has stalled, and lower the others. True if any has stalled.

    A few subscribers too many can hide a price that has far to go, and with it an expensive layout.
    """
    totals, terms, stalled = state.totals[0], state.facilities.terms, False
    negligible = state.terms_of.typical_load * (totals.tolerance / totals.typical_price) ** 2
    for position in range(totals.saved):
        j = state.journal.saved[position]
        for stage in range(state.facilities.opens[j], terms.shape[1]):
            weight, least_weight = terms[j, stage, WEIGHT], terms[j, stage, LEAST_WEIGHT]
            before = terms[j, stage, VIOLATION]
            terms[j, stage, VIOLATION] = violation = (terms[j, stage, PRICE] - terms[j, stage, MULTIPLIER]) / weight
            if abs(violation) > max(negligible, params.STALLED * abs(before)) and violation * before >= 0:
                stalled = True
                if before != 0 and abs(violation) * weight < totals.typical_price + abs(terms[j, stage, PRICE]):
                    terms[j, stage, WEIGHT] = min(params.WEIGHT_RISE * weight, params.MOST_WEIGHT * least_weight)
            else:
                terms[j, stage, WEIGHT] = max(weight / params.WEIGHT_FALL, least_weight)
    return stalled


@routine
def _requote(state: State) -> None:
    """Publish the prices that have drifted, and queue the rows they bear on."""
    totals, facilities = state.totals[0], state.facilities
    for position in range(totals.saved):
        j, drift, cheaper = state.journal.saved[position], 0.0, False
        for stage in range(facilities.opens[j], facilities.quoted.shape[1]):
            change = facilities.terms[j, stage, PRICE] - facilities.quoted[j, stage]
            drift += abs(change)
            cheaper |= change < 0
        if drift > totals.tolerance:
            totals.dual -= dual_share(facilities, j)
            for stage in range(facilities.opens[j], facilities.quoted.shape[1]):
                facilities.quoted[j, stage] = facilities.terms[j, stage, PRICE]
            totals.dual += dual_share(facilities, j)
            notify(state, j, cheaper)


@routine
def solve(state: State, iterations: int, ceiling: float) -> bool:
    """Solve from the queued rows on. False as soon as the cost is shown to lie above the ceiling."""
    totals = state.totals[0]
    for remaining in range(iterations - 1, -1, -1):
        choose(state)
        if totals.dual > ceiling:
            return False
        extend(state)
        for sweep in range(totals.sweeps):
            if sweep:
                _update_multipliers(state)
            _sweep(state)
        clear_queue(state)
        if remaining == 0:
            break
        _requote(state)
        if not _update_weights(state) and totals.queued == 0:
            break
        _update_multipliers(state)
    return True


@kernel
def install(state: State, candidates: Ints, opens: Ints, surcharge: Floats) -> None:
    """Fill the facilities of a fresh state, from 1 on."""
    for entry in range(len(candidates)):
        set_facility(state, entry + 1, candidates[entry], opens[entry], surcharge[entry])
        link(state, entry + 1, candidates[entry])
    state.totals[0].facilities = len(candidates) + 1


@kernel
def solve_all(state: State, iterations: int) -> tuple[float, float, float]:
    """Solve for every row. Returns the cost, the duality gap, and the violation of the load limits."""
    totals, facilities, terms = state.totals[0], state.facilities, state.facilities.terms
    begin_move(state)
    for j in range(1, totals.facilities):
        save_facility(state, j)
        for stage in range(facilities.opens[j], facilities.quoted.shape[1]):
            terms[j, stage, PRICE] = price_at(terms, j, stage, terms[j, stage, LOAD])
    for row in range(len(state.born)):
        enqueue(state, row)
    solve(state, iterations, np.inf)
    # Summed afresh, since penalties that came and went leave rounding errors in the running totals.
    totals.pairs = totals.dual = cost = violation = 0.0
    for row in range(len(state.born)):
        for born in range(facilities.quoted.shape[1]):
            totals.dual += state.born[row, born] * state.choices.value[row, born]
            for path in range(state.paths.size[row, born]):
                totals.pairs += state.paths.amount[row, born, path] * state.paths.cost[row, born, path]
    for j in range(1, totals.facilities):
        totals.dual += dual_share(facilities, j)
        cost += cost_share(facilities, j)
        for stage in range(facilities.opens[j], facilities.quoted.shape[1]):
            violation += abs(terms[j, stage, PRICE] - terms[j, stage, MULTIPLIER]) / terms[j, stage, WEIGHT]
    return cost + totals.pairs, cost + totals.pairs - totals.dual, violation


def add_best_paths(state: State) -> None:
    """Give every cohort its best path at the quoted prices, without moving anyone onto it."""
    sweeps, state.totals["sweeps"] = state.totals["sweeps"].copy(), 0
    solve_all(state, 1)
    state.totals["sweeps"] = sweeps
