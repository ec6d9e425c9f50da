"""Settling a homing: choices give paths, contested cohorts shift among theirs, and prices follow the loads.

Shifting real subscribers, rather than only stepping prices, is what gets through the ties that
rectilinear distances make over whole districts. Only rows whose prices have moved are looked at again.
"""

import numpy as np

from tplan.engine.auto.jit import inlined, kernel, routine
from tplan.engine.auto.search.choosing import choose, notify
from tplan.engine.auto.search.journal import begin_trial, clear_queue, enqueue, wake
from tplan.engine.auto.search.paths import carry, extend
from tplan.engine.auto.search.slots import cost_share, dual_share, furnish, link, price_at
from tplan.engine.auto.search.state import BASE, CENTRE, HOLD, LOAD, MISFIT, PRICE, SOFTEST, STIFFNESS, State
from tplan.model.arrays import Floats, Ints


@inlined
def _springiness(terms: Floats, slot: int, stage: int) -> float:
    price, base = terms[slot, stage, PRICE], terms[slot, stage, BASE]
    return terms[slot, stage, STIFFNESS] if price != base and price != base + terms[slot, stage, HOLD] else 0.0


@inlined
def _shift(state: State, row: int, born: int, source: int, target: int) -> None:
    """Move subscribers to a cheaper path until it stops being cheaper."""
    paths, terms = state.paths, state.slots.terms
    saving = saving_after = paths.cost[row, born, source] - paths.cost[row, born, target]
    curvature = 0.0
    for stage in range(born, terms.shape[1]):
        old, new = paths.slots[row, born, source, stage], paths.slots[row, born, target, stage]
        if old != new:
            saving += terms[old, stage, PRICE] - terms[new, stage, PRICE]
            curvature += _springiness(terms, old, stage) + _springiness(terms, new, stage)
    if saving <= 0:
        return
    amount = paths.amount[row, born, source]
    if amount * curvature > saving:
        amount = saving / curvature
    for stage in range(born, terms.shape[1]):
        old, new = paths.slots[row, born, source, stage], paths.slots[row, born, target, stage]
        if old != new:
            saving_after += price_at(terms, old, stage, terms[old, stage, LOAD] - amount)
            saving_after -= price_at(terms, new, stage, terms[new, stage, LOAD] + amount)
    if saving_after < 0:
        amount *= saving / (saving - saving_after)
    carry(state, row, born, source, -amount)
    carry(state, row, born, target, amount)


@routine
def _sweep(state: State) -> None:
    totals, paths, terms, value = state.totals[0], state.paths, state.slots.terms, state.scratch.value
    stages, shifts = terms.shape[1], 0
    for position in range(totals.contested):
        cohort = np.uint32(state.agenda.contested[position])
        row = int(np.int64(cohort // np.uint32(stages)))
        born, cheapest = cohort - row * stages, 0
        count = paths.size[row, born]
        if count < 2:
            continue
        for path in range(count):
            total = paths.cost[row, born, path]
            for stage in range(born, stages):
                total += terms[paths.slots[row, born, path, stage], stage, PRICE]
            value[path] = total
            cheapest = path if total < value[cheapest] else cheapest
        for path in range(count):
            if paths.amount[row, born, path] > 0 and value[path] > value[cheapest] + 1e-9 * totals.price_scale:
                _shift(state, row, born, path, cheapest)
                shifts += 1
    totals.work += totals.contested * (10 + 2 * stages) + shifts * (20 + 12 * stages)


@routine
def _recentre(state: State) -> None:
    terms = state.slots.terms
    for position in range(state.totals[0].live):
        slot = state.agenda.live[position]
        for stage in range(state.slots.opens[slot], terms.shape[1]):
            terms[slot, stage, CENTRE] = terms[slot, stage, PRICE]
            terms[slot, stage, PRICE] = price_at(terms, slot, stage, terms[slot, stage, LOAD])


@routine
def _tune_springs(state: State) -> bool:
    """Stiffen the springs whose misfit will not shrink, and ease the others. True if any misfit is stuck.

    A few subscribers too many can hide a price that has far to go, and with it a dear layout.
    """
    totals, terms, stuck = state.totals[0], state.slots.terms, False
    negligible = state.catalogue.typical_load * (totals.tolerance / totals.price_scale) ** 2
    for position in range(totals.live):
        slot = state.agenda.live[position]
        for stage in range(state.slots.opens[slot], terms.shape[1]):
            stiffness, softest, before = (
                terms[slot, stage, STIFFNESS],
                terms[slot, stage, SOFTEST],
                terms[slot, stage, MISFIT],
            )
            terms[slot, stage, MISFIT] = misfit = (terms[slot, stage, PRICE] - terms[slot, stage, CENTRE]) / stiffness
            if abs(misfit) > negligible and misfit * before >= 0 and abs(misfit) > 0.6 * abs(before):
                stuck = True
                if before != 0 and abs(misfit) * stiffness < totals.price_scale + abs(terms[slot, stage, PRICE]):
                    terms[slot, stage, STIFFNESS] = min(2 * stiffness, 1e4 * softest)
            else:
                terms[slot, stage, STIFFNESS] = max(stiffness / 3, softest)
    return stuck


@routine
def _requote(state: State) -> None:
    """Publish the prices that have drifted, and queue the rows they bear on."""
    totals, slots = state.totals[0], state.slots
    for position in range(totals.live):
        slot, drift, cheaper = state.agenda.live[position], 0.0, False
        for stage in range(slots.opens[slot], slots.quoted.shape[1]):
            change = slots.terms[slot, stage, PRICE] - slots.quoted[slot, stage]
            drift += abs(change)
            cheaper |= change < 0
        if drift > totals.tolerance:
            totals.dual -= dual_share(slots, slot)
            for stage in range(slots.opens[slot], slots.quoted.shape[1]):
                slots.quoted[slot, stage] = slots.terms[slot, stage, PRICE]
            totals.dual += dual_share(slots, slot)
            notify(state, slot, cheaper)


@routine
def settle(state: State, rounds: int, ceiling: float) -> bool:
    """Settle from the queued rows on. False as soon as the cost is shown to lie above the ceiling."""
    totals = state.totals[0]
    for remaining in range(rounds - 1, -1, -1):
        choose(state)
        if totals.dual > ceiling:
            return False
        extend(state)
        for sweep in range(totals.sweeps):
            if sweep:
                _recentre(state)
            _sweep(state)
        clear_queue(state)
        if remaining == 0:
            break
        _requote(state)
        if not _tune_springs(state) and totals.queued == 0:
            break
        _recentre(state)
    return True


@kernel
def install(state: State, options: Ints, opens: Ints, surcharge: Floats) -> None:
    """Fill the slots of a fresh state, from 1 on."""
    for entry in range(len(options)):
        furnish(state, entry + 1, options[entry], opens[entry], surcharge[entry])
        link(state, entry + 1, options[entry])
    state.totals[0].slots = len(options) + 1


@kernel
def settle_all(state: State, rounds: int) -> tuple[float, float, float]:
    """Settle the whole map. Returns its cost, how far that is above the dual estimate, and the misfit of its loads."""
    totals, slots = state.totals[0], state.slots
    begin_trial(state)
    for slot in range(1, totals.slots):
        wake(state, slot)
        for stage in range(slots.opens[slot], slots.quoted.shape[1]):
            slots.terms[slot, stage, PRICE] = price_at(slots.terms, slot, stage, slots.terms[slot, stage, LOAD])
    for row in range(len(state.born)):
        enqueue(state, row)
    settle(state, rounds, np.inf)
    # Summed afresh, since penalties that came and went leave rounding errors in the running totals.
    totals.pairs = totals.dual = cost = misfit = 0.0
    for row in range(len(state.born)):
        for born in range(slots.quoted.shape[1]):
            totals.dual += state.born[row, born] * state.choices.value[row, born]
            for path in range(state.paths.size[row, born]):
                totals.pairs += state.paths.amount[row, born, path] * state.paths.cost[row, born, path]
    for slot in range(1, totals.slots):
        totals.dual += dual_share(slots, slot)
        cost += cost_share(slots, slot)
        for stage in range(slots.opens[slot], slots.quoted.shape[1]):
            misfit += (
                abs(slots.terms[slot, stage, PRICE] - slots.terms[slot, stage, CENTRE])
                / slots.terms[slot, stage, STIFFNESS]
            )
    return cost + totals.pairs, cost + totals.pairs - totals.dual, misfit


def explore(state: State) -> None:
    """Give every cohort its best path at the quoted prices, without moving anyone onto it."""
    sweeps, state.totals["sweeps"] = state.totals["sweeps"].copy(), 0
    settle_all(state, 1)
    state.totals["sweeps"] = sweeps
