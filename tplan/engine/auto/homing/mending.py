"""Compiled touch-ups of a whole-number homing: meeting the limits exactly, and straightening the boundaries."""

from tplan.engine.auto.jit import inlined, kernel
from tplan.engine.auto.search.state import BASE, FREE, HIGH, HOLD, LOAD, LOW, NOBODY, PRICE
from tplan.model.arrays import Floats, Ints

SWEEPS = 400


@kernel
def straighten(source: Ints, target: Ints, pair: Ints, amount: Ints) -> None:
    """For each pair of paths, keep the total on each but give the target to those it suits best.

    No load changes and the cost cannot rise. Pair prices carry a nudge towards the straight-line nearest
    exchange, so a district of ties ends up cut by one clean line, with one split cohort.
    """
    first = 0
    while first < len(pair):
        last, left = first, 0
        while last < len(pair) and pair[last] == pair[first]:
            left += amount[target[last]]
            last += 1
        for swap in range(first, last):
            both = amount[source[swap]] + amount[target[swap]]
            amount[target[swap]] = min(both, left)
            amount[source[swap]] = both - amount[target[swap]]
            left -= amount[target[swap]]
        first = last


@inlined
def _breach(terms: Floats, slot: int, stage: int, load: float) -> float:
    return max(load - terms[slot, stage, HIGH], terms[slot, stage, LOW] - load, 0.0)


@inlined
def _charge(terms: Floats, slot: int, stage: int, step: float) -> float:
    """What one subscriber more or fewer costs, with breaches fined at the PRICE term."""
    if slot == NOBODY:
        return 0.0
    load, free = terms[slot, stage, LOAD], terms[slot, stage, FREE]
    lines = max(load + step - free, 0.0) - max(load - free, 0.0)
    breach = _breach(terms, slot, stage, load + step) - _breach(terms, slot, stage, load)
    return step * terms[slot, stage, BASE] + lines * terms[slot, stage, HOLD] + breach * terms[slot, stage, PRICE]


@kernel
def meet_limits(
    source: Ints, target: Ints, slots: Ints, cost: Floats, amount: Ints, terms: Floats, nudge: float
) -> bool:
    """Move single subscribers while it pays, raising the fine on each breach that remains."""
    for _ in range(SWEEPS):
        for swap in range(len(source)):
            old, new = source[swap], target[swap]
            while amount[old] > 0:
                change = cost[new] - cost[old]
                for stage in range(slots.shape[1]):
                    if slots[old, stage] != slots[new, stage]:
                        change += _charge(terms, slots[old, stage], stage, -1.0)
                        change += _charge(terms, slots[new, stage], stage, 1.0)
                if change > -1e-6 * nudge:
                    break
                amount[old] -= 1
                amount[new] += 1
                for stage in range(slots.shape[1]):
                    terms[slots[old, stage], stage, LOAD] -= 1
                    terms[slots[new, stage], stage, LOAD] += 1
        met = True
        for slot in range(1, len(terms)):
            for stage in range(terms.shape[1]):
                if _breach(terms, slot, stage, terms[slot, stage, LOAD]) > 0:
                    terms[slot, stage, PRICE] = 1.05 * terms[slot, stage, PRICE] + nudge
                    met = False
        if met:
            return True
    return False
