"""Repairing a rounded assignment: meeting the limits exactly, and straightening the boundaries."""

from tplan.engine.auto import params
from tplan.engine.auto.assignment.state import LOAD, UNSERVED
from tplan.engine.auto.costs import MAX_LOAD, MIN_LOAD, PRICE, load_cost
from tplan.jit import inlined, kernel
from tplan.model import Floats, Ints


@kernel
def uncross(source: Ints, target: Ints, pair: Ints, amount: Ints) -> None:
    """For each pair of paths, keep the total on each but give the target to those it suits best.

    No load changes and the cost cannot rise. Pair prices carry a tie-break towards the straight-line nearest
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
def _violation(terms: Floats, j: int, stage: int, load: float) -> float:
    return max(load - terms[j, stage, MAX_LOAD], terms[j, stage, MIN_LOAD] - load, 0.0)


@inlined
def _marginal_cost(terms: Floats, j: int, stage: int, step: float) -> float:
    """What one subscriber more or fewer costs, with PRICE as the penalty on a violation."""
    if j == UNSERVED:
        return 0.0
    load = terms[j, stage, LOAD]
    lines = load_cost(terms, j, stage, load + step) - load_cost(terms, j, stage, load)
    violation = _violation(terms, j, stage, load + step) - _violation(terms, j, stage, load)
    return lines + violation * terms[j, stage, PRICE]


@kernel
def meet_limits(
    source: Ints, target: Ints, facilities: Ints, cost: Floats, amount: Ints, terms: Floats, step: float
) -> bool:
    """Move single subscribers while it pays, raising the penalty on each violation that remains."""
    for _ in range(params.REPAIR_SWEEPS):
        for swap in range(len(source)):
            old, new = source[swap], target[swap]
            while amount[old] > 0:
                change = cost[new] - cost[old]
                for stage in range(facilities.shape[1]):
                    if facilities[old, stage] != facilities[new, stage]:
                        change += _marginal_cost(terms, facilities[old, stage], stage, -1.0)
                        change += _marginal_cost(terms, facilities[new, stage], stage, 1.0)
                if change > -params.LEAST_SAVING * step:
                    break
                amount[old] -= 1
                amount[new] += 1
                for stage in range(facilities.shape[1]):
                    terms[facilities[old, stage], stage, LOAD] -= 1
                    terms[facilities[new, stage], stage, LOAD] += 1
        met = True
        for j in range(1, len(terms)):
            for stage in range(terms.shape[1]):
                if _violation(terms, j, stage, terms[j, stage, LOAD]) > 0:
                    terms[j, stage, PRICE] = params.REPAIR_GROWTH * terms[j, stage, PRICE] + step
                    met = False
        if met:
            return True
    return False
