"""The last few subscribers: a small integer program over the swaps that come closest to paying."""

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.assignment.rounding import PathTable
from tplan.engine.auto.assignment.state import TRUNK, UNSERVED
from tplan.engine.auto.assignment.subproblem import Assignment
from tplan.engine.auto.costs import MAX_LOAD, MIN_LOAD
from tplan.engine.program import VALUE_TOLERANCE, Program
from tplan.model.prices import holding_prices


def polish(assignment: Assignment, table: PathTable, each: int, seconds: float) -> bool:
    """Make the best whole swaps under the exact limits and equipment costs. True if it made any."""
    swaps, facilities, terms_of = table.cheapest_swaps(each), assignment.state.facilities, assignment.state.terms_of
    # Most swaps are ties that cost next to nothing, so their median would be no guide to the scale.
    price = assignment.typical_price
    if not len(swaps.source):
        return False
    built, program = slice(1, assignment.totals["facilities"]), Program()
    terms, candidate = facilities.terms[built], facilities.candidate[built]
    loads, holding = table.loads(len(facilities.candidate))[built], holding_prices(terms_of.line[candidate], axis=1)

    moved = program.variables(table.cost[swaps.target] - table.cost[swaps.source], 0, table.amount[swaps.source], True)
    sources, source, ways = np.unique(swaps.source, return_inverse=True, return_counts=True)
    limit, shared = np.zeros(len(sources), np.int64), ways[source] > 1
    limit[ways > 1] = program.rows(high=table.amount[sources[ways > 1]])
    program.terms(limit[source[shared]], moved[shared])

    # Loads and installed lines are counted from where they stand, so that the objective is the saving alone.
    growth = program.variables(terms[:, :, TRUNK] + np.minimum(holding, 0), -np.inf)
    balance = program.rows(np.zeros(loads.shape), 0)
    program.terms(balance, growth, -1)
    for paths, sign in ((swaps.target, 1), (swaps.source, -1)):
        swap, stage = np.nonzero(table.facilities[paths] != UNSERVED)
        program.terms(balance[table.facilities[paths[swap], stage] - 1, stage], moved[swap], sign)
    within = program.rows(terms[:, :, MIN_LOAD] - loads, terms[:, :, MAX_LOAD] - loads)
    program.terms(within, growth)
    for sign, violation in ((-1, loads - terms[:, :, MAX_LOAD]), (1, terms[:, :, MIN_LOAD] - loads)):
        slack = program.variables(params.POLISH_PENALTY * price, 0, violation[violation > 0])
        program.terms(within[violation > 0], slack, sign)

    at_first = terms_of.installed[terms_of.kind[candidate], None]
    installed = np.maximum(np.maximum.accumulate(loads, axis=1), at_first)
    added = program.variables(np.maximum(holding, 0), at_first - installed)
    enough, kept = program.rows(loads - installed), program.rows(-np.diff(installed, axis=1))
    for rows, more, less in ((enough, added, growth), (kept, added[:, 1:], added[:, :-1])):
        program.terms(rows, more)
        program.terms(rows, less, -1)

    solution = program.solve(seconds, relax=True, typical_cost=price)
    if solution.found and np.abs(solution.values[moved] - np.rint(solution.values[moved])).max() > VALUE_TOLERANCE:
        solution = program.solve(seconds, params.POLISH_GAP, params.POLISH_NODES, plain=True, typical_cost=price)
    violated = ((loads > terms[:, :, MAX_LOAD]) | (loads < terms[:, :, MIN_LOAD])).any()
    if not solution.found or (solution.objective > -params.LEAST_SAVING * price and not violated):
        return False
    count = np.rint(solution.values[moved]).astype(np.int64)
    np.subtract.at(table.amount, swaps.source, count)
    np.add.at(table.amount, swaps.target, count)
    return bool(count.any())
