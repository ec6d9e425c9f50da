"""The last few subscribers: a small integer program over the swaps that come closest to paying."""

import numpy as np

from tplan.engine.auto.homing.shares import Shares
from tplan.engine.auto.search.market import Market
from tplan.engine.auto.search.state import HIGH, LOW, NOBODY, TRUNK
from tplan.engine.program import Program

NODES = 30


def polish(market: Market, shares: Shares, each: int, seconds: float) -> bool:
    """Make the best whole swaps under the exact limits and equipment costs. True if it made any."""
    swaps, slots, catalogue = shares.cheapest_swaps(each), market.state.slots, market.state.catalogue
    if not len(swaps.source):
        return False
    built, program = slice(1, market.totals["slots"]), Program()
    terms, option, loads = slots.terms[built], slots.option[built], shares.loads(len(slots.option))[built]
    hold = -np.diff(catalogue.line[option], axis=1, append=0)

    moved = program.variables(
        shares.cost[swaps.target] - shares.cost[swaps.source], 0, shares.amount[swaps.source], True
    )
    sources, source, ways = np.unique(swaps.source, return_inverse=True, return_counts=True)
    limit, shared = np.zeros(len(sources), np.int64), ways[source] > 1
    limit[ways > 1] = program.rows(high=shares.amount[sources[ways > 1]])
    program.terms(limit[source[shared]], moved[shared])

    # Loads and installed lines are counted from where they stand, so that the objective is the saving alone.
    growth = program.variables(terms[:, :, TRUNK] + np.minimum(hold, 0), -np.inf)
    balance = program.rows(np.zeros(loads.shape), 0)
    program.terms(balance, growth, -1)
    for paths, sign in ((swaps.target, 1), (swaps.source, -1)):
        swap, stage = np.nonzero(shares.slots[paths] != NOBODY)
        program.terms(balance[shares.slots[paths[swap], stage] - 1, stage], moved[swap], sign)
    within = program.rows(terms[:, :, LOW] - loads, terms[:, :, HIGH] - loads)
    program.terms(within, growth)
    for sign, breach in ((-1, loads - terms[:, :, HIGH]), (1, terms[:, :, LOW] - loads)):
        program.terms(within[breach > 0], program.variables(1e4 * market.price_scale, 0, breach[breach > 0]), sign)

    at_first = catalogue.installed[catalogue.kind[option], None]
    installed = np.maximum(np.maximum.accumulate(loads, axis=1), at_first)
    added = program.variables(np.maximum(hold, 0), at_first - installed)
    enough, kept = program.rows(loads - installed), program.rows(-np.diff(installed, axis=1))
    for rows, more, less in ((enough, added, growth), (kept, added[:, 1:], added[:, :-1])):
        program.terms(rows, more)
        program.terms(rows, less, -1)

    solution = program.solve(seconds, relax=True)
    if solution.found and np.abs(solution.values[moved] - np.rint(solution.values[moved])).max() > 1e-6:
        solution = program.solve(seconds, gap=0.01, nodes=NODES)
    breached = ((loads > terms[:, :, HIGH]) | (loads < terms[:, :, LOW])).any()
    if not solution.found or (solution.objective > -1e-6 * market.price_scale and not breached):
        return False
    count = np.rint(solution.values[moved]).astype(np.int64)
    np.subtract.at(shares.amount, swaps.source, count)
    np.add.at(shares.amount, swaps.target, count)
    return bool(count.any())
