"""One path for each whole place: a generalised assignment problem, solved by annealing with ejection chains.

The relaxed assignment splits only a few places, and its prices tell which other paths come close to paying. A move
gives a place one of those. If that overloads an exchange, the move goes on to eject one of its places. Loads beyond the
limits carry penalties that rise while they last, and fall otherwise.
"""

import math
from typing import NamedTuple

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.assignment.alternatives import Alternatives, alternatives
from tplan.engine.auto.assignment.state import LOAD, UNSERVED
from tplan.engine.auto.assignment.subproblem import Assignment
from tplan.engine.auto.costs import MAX_LOAD, MIN_LOAD, PRICE, load_cost
from tplan.engine.auto.xorshift import next_uniform, seeded
from tplan.jit import inlined, kernel, routine, writable
from tplan.model import Floats, Ints, starts

COST, PENALTY, VIOLATION, BEST_COST, BEST_VIOLATION = range(5)


class WholeHoming(NamedTuple):
    """Both by [row, stage]."""

    facilities: Ints
    demand: Floats

    def loads(self, count: int) -> Floats:
        """[facility, stage]"""
        return np.column_stack(
            [np.bincount(*stage, count) for stage in zip(self.facilities.T, self.demand.T, strict=True)]
        )

    def links(self) -> tuple[Ints, Ints, Ints]:
        """Row, facility and subscribers by stage."""
        row, facility = _pairs(self.facilities)
        return row, facility, ((self.facilities[row] == facility[:, None]) * self.demand[row]).T.astype(np.int64)


class _Chains(NamedTuple):
    paths: Alternatives
    demand: Floats  # [row, stage]
    terms: Floats  # of the facilities; PRICE is the penalty for each subscriber beyond a limit
    overload_price: Floats  # [stage]; where it is finite, an overload is no violation, as it can be left out
    chosen: Ints  # [row], a path
    best: Ints
    drawn: Ints  # the paths that a move may begin with
    exit_start: Ints  # [facility + 1]
    exits: Ints  # those of `drawn` whose rows may be on the facility
    undo: Ints  # the paths that the move in hand has replaced
    totals: Floats
    random: Ints


def whole_homing(assignment: Assignment, thorough: bool) -> tuple[WholeHoming, float]:
    """As near to the limits as it could be brought; and the work."""
    paths = alternatives(assignment)
    demand = writable(np.rint(assignment.cohorts.demand), float)
    chosen = paths.first.copy()
    work = params.WORK_ALTERNATIVE * float(assignment.state.near.size.sum() * demand.shape[1])
    for turn, each in enumerate(params.DRAWN_PATHS):
        chains = _chains(assignment, paths, demand, chosen, each)
        if not len(chains.drawn):
            break
        hot = params.CHAIN_HOT * float(np.mean(paths.reduced_cost[chains.drawn]))
        sweeps = params.THOROUGH_SWEEPS if thorough else params.QUICK_SWEEPS
        sweeps = int(np.clip(params.MOST_CHAINS[thorough] / len(chains.drawn), params.FEWEST_SWEEPS, sweeps))
        # The rounded paths are first only repaired, so that the result is never worse than that.
        for temperature, count in ((0.0, 0), (hot, sweeps)):
            moves = _anneal(chains, temperature, count, params.REPAIR_STEP * assignment.typical_price)
            work += moves * (params.WORK_CHAIN[0] + params.WORK_CHAIN[1] * demand.shape[1])
        chosen = chains.best
        # Where many paths tie, the first few need not hold a good move.
        if (chains.totals[BEST_VIOLATION] == 0 and turn >= thorough) or len(chains.drawn) == len(paths.row):
            break
    return WholeHoming(paths.facilities[chosen], demand), work


def _chains(assignment: Assignment, paths: Alternatives, demand: Floats, chosen: Ints, each: int) -> _Chains:
    """With so many of the cheapest ways off each facility, and so many onto it."""
    terms, instance = assignment.state.facilities.terms.copy(), assignment.instance
    own, is_drawn = paths.facilities[chosen[paths.row]], np.zeros(len(paths.row), bool)
    for ends in (own, paths.facilities):
        path, facility = _pairs(np.where(own != paths.facilities, ends, UNSERVED))
        order = np.lexsort([paths.reduced_cost[path], facility])
        is_drawn[path[order][np.arange(len(order)) - np.searchsorted(facility[order], facility[order]) < each]] = True
    is_drawn[chosen[paths.row[is_drawn]]] = True
    drawn = np.flatnonzero(is_drawn)

    visits = np.zeros((len(chosen), params.ALTERNATIVES, instance.stages), paths.facilities.dtype)
    visits[paths.row[drawn], drawn - paths.first[paths.row[drawn]]] = paths.facilities[drawn]
    path, facility = _pairs(visits[paths.row[drawn]].reshape(len(drawn), visits[0].size))
    leaves = (paths.facilities[drawn[path]] != facility[:, None]).any(axis=1)
    exits = starts(np.bincount(facility[leaves], minlength=len(terms))), drawn[path[leaves]]

    terms[:, :, PRICE] = np.abs(assignment.surcharges) + params.FIRST_CHAIN_PENALTY * assignment.typical_price
    terms[:, :, LOAD] = WholeHoming(paths.facilities[chosen], demand).loads(len(terms))
    overload_price = np.full(instance.stages, np.inf) if instance.must_serve else writable(instance.unserved, float)
    scratch = np.zeros(params.LONGEST_CHAIN, np.int64), np.array([0, 0, 0, np.inf, np.inf])
    random = seeded(np.random.default_rng(0))
    return _Chains(paths, demand, terms, overload_price, chosen.copy(), chosen.copy(), drawn, *exits, *scratch, random)


def _pairs(facilities: Ints) -> tuple[Ints, Ints]:
    """Each row of the array with each facility in it, once, sorted by facility."""
    row, column = np.nonzero(facilities != UNSERVED)
    keys = np.unique(facilities[row, column].astype(np.int64) << 32 | row)
    return keys & 0xFFFFFFFF, keys >> 32


@inlined
def _violation(chains: _Chains, j: int, stage: int) -> float:
    terms = chains.terms
    above = terms[j, stage, LOAD] - terms[j, stage, MAX_LOAD] if chains.overload_price[stage] == np.inf else 0.0
    return max(above, terms[j, stage, MIN_LOAD] - terms[j, stage, LOAD], 0.0)


@inlined
def _count(chains: _Chains, j: int, stage: int, sign: float) -> None:
    """Add one load's cost and violation to the totals, or take them off."""
    terms, totals, violation = chains.terms, chains.totals, _violation(chains, j, stage)
    load, most = terms[j, stage, LOAD], terms[j, stage, MAX_LOAD]
    if load > most and chains.overload_price[stage] < np.inf:
        totals[COST] += sign * (load - most) * chains.overload_price[stage]
        load = most
    totals[COST] += sign * load_cost(terms, j, stage, load)
    totals[PENALTY] += sign * violation * terms[j, stage, PRICE]
    totals[VIOLATION] += sign * violation


@routine
def _switch(chains: _Chains, path: int) -> int:
    """Put the path's row on it. Returns an overloaded facility that it goes to, or UNSERVED."""
    paths, terms, row = chains.paths, chains.terms, chains.paths.row[path]
    old, chains.chosen[row], overloaded = chains.chosen[row], path, UNSERVED
    chains.totals[COST] += paths.cost[path] - paths.cost[old]
    for stage in range(terms.shape[1]):
        source, target = paths.facilities[old, stage], paths.facilities[path, stage]
        if source != target:
            for j, change in ((source, -chains.demand[row, stage]), (target, chains.demand[row, stage])):
                if j != UNSERVED:
                    _count(chains, j, stage, -1.0)
                    terms[j, stage, LOAD] += change
                    _count(chains, j, stage, 1.0)
            if terms[target, stage, LOAD] > terms[target, stage, MAX_LOAD] and target != UNSERVED:
                overloaded = target
    return overloaded


@inlined
def _draw_exit(chains: _Chains, j: int) -> int:
    """A path that takes one of the facility's places off it; -1 if none turns up."""
    paths, first, count = chains.paths, chains.exit_start[j], chains.exit_start[j + 1] - chains.exit_start[j]
    for _ in range(params.TRIES if count else 0):
        path = chains.exits[first + int(next_uniform(chains.random) * count)]
        own = chains.chosen[paths.row[path]]
        for stage in range(paths.facilities.shape[1]):
            if paths.facilities[own, stage] == j and paths.facilities[path, stage] != j:
                return path
    return -1


@routine
def _try_chain(chains: _Chains, path: int, allowed: float) -> None:
    totals, length = chains.totals, 0
    cost, penalty, violation = totals[COST], totals[PENALTY], totals[VIOLATION]
    while path >= 0:
        chains.undo[length] = chains.chosen[chains.paths.row[path]]
        length += 1
        overloaded = _switch(chains, path)
        if totals[COST] + totals[PENALTY] - cost - penalty < allowed:
            if (totals[VIOLATION], totals[COST]) < (totals[BEST_VIOLATION], totals[BEST_COST]):
                _keep(chains)
            return
        path = _draw_exit(chains, overloaded) if overloaded != UNSERVED and length < len(chains.undo) else -1
    for step in range(length - 1, -1, -1):
        _switch(chains, chains.undo[step])
    totals[COST], totals[PENALTY], totals[VIOLATION] = cost, penalty, violation


@routine
def _keep(chains: _Chains) -> None:
    chains.totals[BEST_VIOLATION], chains.totals[BEST_COST] = chains.totals[VIOLATION], chains.totals[COST]
    for path in chains.drawn:
        chains.best[chains.paths.row[path]] = chains.chosen[chains.paths.row[path]]


@routine
def _adapt_penalties(chains: _Chains, fall: float, step: float) -> None:
    terms, totals = chains.terms, chains.totals
    totals[PENALTY] = totals[VIOLATION] = 0
    for j in range(1, len(terms)):
        for stage in range(terms.shape[1]):
            violation, penalty = _violation(chains, j, stage), terms[j, stage, PRICE]
            terms[j, stage, PRICE] = params.CHAIN_PENALTY_RISE * penalty + step if violation > 0 else fall * penalty
            totals[PENALTY] += violation * terms[j, stage, PRICE]
            totals[VIOLATION] += violation


@kernel
def _anneal(chains: _Chains, hot: float, sweeps: int, step: float) -> int:
    """Cool for so many sweeps, and then descend until the limits are met. Returns the number of moves tried."""
    totals, moves, settled = chains.totals, 0, 0
    _adapt_penalties(chains, 1.0, 0.0)
    if totals[BEST_VIOLATION] == np.inf:
        _keep(chains)
    for sweep in range(sweeps + params.DESCENT_SWEEPS):
        temperature = hot * params.CHAIN_COOLING ** (sweep / sweeps) if sweep < sweeps else 0.0
        for path in chains.drawn:
            if chains.chosen[chains.paths.row[path]] != path:
                allowed = -temperature * math.log(1 - next_uniform(chains.random)) - params.LEAST_SAVING * step
                _try_chain(chains, path, allowed)
                moves += 1
        _adapt_penalties(chains, params.CHAIN_PENALTY_FALL if sweep < sweeps else 1.0, step)
        settled += sweep >= sweeps and totals[VIOLATION] == 0
        if settled == params.SETTLED_SWEEPS:
            break
    return moves
