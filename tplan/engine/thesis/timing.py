"""Step 2 (V.1, and VII for the phased form): which exchanges open when, at their starting cells, without trunks.

The variables are the thesis's: e (open), p (subscribers), y (pairs added) and v (lines added). Its b and u are the
running sums of y and v. One family of rows is added, p ≤ n·e, which changes no solution and shortens the search.
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from tplan.engine.program import Solution
from tplan.engine.thesis.branching import BranchingProgram
from tplan.engine.thesis.flows import make_whole
from tplan.engine.thesis.scheme import Network, Problem, Scheme
from tplan.model.arrays import Bools, Ints
from tplan.model.design import UNBUILT
from tplan.model.geometry import KM_TOLERANCE, Grid


@dataclass(frozen=True)
class Effort:
    seconds: float = math.inf
    nodes: int | None = None
    gap: float = 1e-4


def trunk_clashes(problem: Problem, sites: Ints) -> Bools:
    """[exchange, exchange]: pairs that no trunk can join. Two that both exist are left to their existing trunks."""
    case = problem.case
    if case.traffic is None or not case.traffic.interest.any():
        return np.zeros((len(sites), len(sites)), bool)
    reach = case.traffic.cable.reach_km
    if isinstance(case.geometry, Grid) and math.isinf(reach):
        apart = case.geometry.pieces[sites][:, None] != case.geometry.pieces[sites]
    else:
        km = problem.distances.between(sites)
        apart = np.isinf(km) | (km > reach + KM_TOLERANCE)
    existing = np.array([exchange.existing for exchange in case.exchanges])
    return (apart | apart.T) & ~(existing[:, None] & existing) & ~np.eye(len(sites), dtype=bool)


def time_openings(network: Network, clashes: Bools, effort: Effort, hint: Scheme | None) -> tuple[Scheme | None, float]:
    """The best scheme found, and a lower bound on the cost of any scheme of this network."""
    model = TimingModel(network, clashes, *choices(network))
    solution = model.solve(effort, hint)
    return model.scheme(solution), solution.bound


def time_openings_in_phases(network: Network, clashes: Bools, effort: Effort, hint: Scheme | None) -> Scheme | None:
    """Settle the last stage's openings, then those of the stage before among them, and so on."""
    must, may = choices(network)
    deadline, scheme = time.monotonic() + effort.seconds, None
    for stage in reversed(range(len(must))):
        if stage and (must[stage] == may[stage]).all():
            continue
        model = TimingModel(network, clashes, must, may, whole_in=stage)
        # Each phase is smaller than the one before.
        seconds = (deadline - time.monotonic()) * (0.6 if stage else 1)
        fits = hint is not None and (must <= hint.is_open).all() and (hint.is_open <= may).all()
        solution = model.solve(Effort(seconds, effort.nodes, effort.gap), hint if fits else None)
        if not solution.found:
            return None
        is_open = solution.values[model.open[stage]] > 0.5
        must[stage:] |= is_open
        may[: stage + 1] &= is_open
        scheme = None if stage else model.scheme(solution)
    return scheme


def choices(network: Network) -> tuple[Bools, Bools]:
    """[stage, exchange]: which must be open, and which may be."""
    case = network.problem.case
    stages = np.arange(case.stages)[:, None]
    due = [case.stages if exchange.opens_by is None else exchange.opens_by for exchange in case.exchanges]
    return stages >= due, stages >= [exchange.offered_from for exchange in case.exchanges]


class TimingModel:
    """`whole_in` makes only one stage's openings integer. Without `tight`, the rows are the thesis's alone."""

    def __init__(
        self, network: Network, clashes: Bools, must: Bools, may: Bools, whole_in: int | None = None, tight: bool = True
    ) -> None:
        self.network, self.program = network, BranchingProgram()
        problem, program = network.problem, self.program
        self.arcs = np.flatnonzero(may[-1, network.exchange])
        group, exchange = network.group[self.arcs], network.exchange[self.arcs]
        price, room = network.price[:, self.arcs], network.room[:, self.arcs] * may[:, exchange]
        # Being open in a stage costs what opening then costs more than opening a stage later.
        staying_open = -np.diff(network.opening_price, axis=0, append=0)
        whole = True if whole_in is None else np.arange(len(may))[:, None] == whole_in
        self.open = program.variables(staying_open, must, may, whole & may & ~must)
        self.subscribers = program.variables(0, 0, room)
        within = np.isfinite(price) & may[:, exchange]
        self.pairs = program.variables(np.where(within, price, 0), 0, np.where(within, np.inf, 0))
        self.lines = program.variables(network.line_price, 0, np.where(may, np.inf, 0))

        program.terms(program.rows(problem.groups.demand, problem.groups.demand)[:, group], self.subscribers)
        paired = self._bought(self.pairs, network.pairs[self.arcs])
        program.terms(paired, self.subscribers)
        program.terms(self._bought(self.lines, problem.installed_lines)[:, exchange], self.subscribers)
        for sign, limit in ((1, problem.max_load), (-1, problem.min_load)):
            rows = program.rows(high=np.zeros(may.shape))
            program.terms(rows[:, exchange], self.subscribers, sign)
            program.terms(rows, self.open, -sign * limit)
        undecided = ~must[:, exchange] & (room > 0) & tight
        self._at_most(self.subscribers[undecided], self.open[:, exchange][undecided], room[undecided])
        self._at_most(self.open[:-1], self.open[1:], 1)
        pairs = np.argwhere(np.triu(clashes))
        program.terms(program.rows(high=np.ones(len(pairs)))[:, None], self.open[-1][pairs])

    def solve(self, effort: Effort, hint: Scheme | None) -> Solution:
        values = None
        if hint is not None:
            values = np.zeros(self.program.variable_count)
            values[self.open], values[self.lines] = hint.is_open, hint.added_lines
            values[self.subscribers] = hint.subscribers[:, self.arcs]
            values[self.pairs] = hint.added_pairs[:, self.arcs]
        return self.program.branch(effort.seconds, effort.gap, effort.nodes, values)

    def scheme(self, solution: Solution) -> Scheme | None:
        if not solution.found:
            return None
        is_open = solution.values[self.open] > 0.5
        subscribers = np.zeros(self.network.room.shape)
        subscribers[:, self.arcs] = solution.values[self.subscribers]
        whole = make_whole(self.network, is_open, subscribers)
        opens = np.where(is_open[-1], is_open.argmax(axis=0), UNBUILT)
        return None if whole is None else Scheme(self.network, opens, whole)

    def _bought(self, added: Ints, existing: Ints) -> Ints:
        """Rows that keep a need within the existing plant plus all that is added up to its stage."""
        rows = self.program.rows(high=np.broadcast_to(existing, added.shape))
        for stage, bought in enumerate(added):
            self.program.terms(rows[stage:], bought, -1)
        return rows

    def _at_most(self, left: Ints, right: Ints, factor: Ints | int) -> None:
        rows = self.program.rows(high=np.zeros(left.shape))
        self.program.terms(rows, left)
        self.program.terms(rows, right, -factor)
