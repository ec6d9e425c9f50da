"""Step 2 (V.1, and VII for the phased form): which exchanges open when, at their starting cells, without trunks.

The variables are the thesis's: e (open), p (subscribers), y (pairs added) and v (lines added). Its b and u are the
running sums of y and v. One family of rows is added, p ≤ n·e, which changes no solution and shortens the search.
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from tplan.engine.program import Program, Solution
from tplan.engine.thesis.flows import make_whole
from tplan.engine.thesis.scheme import Connections, GroupedCase, Scheme
from tplan.model import UNBUILT, Bools, Ints
from tplan.model.prices import holding_prices

PHASE_SHARE = 0.6  # of the time left, as each phase is smaller than the one before


@dataclass(frozen=True)
class Effort:
    seconds: float = math.inf
    nodes: int | None = None
    gap: float = 1e-4


def trunk_conflicts(grouped: GroupedCase, sites: Ints) -> Bools:
    """[exchange, exchange]: pairs that no trunk can join. Two that both exist are left to their existing trunks."""
    case = grouped.case
    if case.traffic is None or not case.traffic.interest.any():
        return np.zeros((len(sites), len(sites)), bool)
    cable = case.traffic.cable
    joined = case.geometry.joined(sites) if math.isinf(cable.reach_km) else cable.reaches(grouped.between(sites))
    existing = np.array([exchange.existing for exchange in case.exchanges])
    return ~(joined & joined.T) & ~(existing[:, None] & existing) & ~np.eye(len(sites), dtype=bool)


def time_openings(
    connections: Connections, conflicts: Bools, effort: Effort, hint: Scheme | None
) -> tuple[Scheme | None, float]:
    """The best scheme found, and a lower bound on the cost of any scheme with these connections."""
    model = TimingModel(connections, conflicts, *choices(connections))
    solution = model.solve(effort, hint)
    return model.scheme(solution), solution.bound


def time_openings_in_phases(
    connections: Connections, conflicts: Bools, effort: Effort, hint: Scheme | None
) -> Scheme | None:
    """Settle the last stage's openings, then those of the stage before among them, and so on."""
    must, may = choices(connections)
    deadline, scheme = time.monotonic() + effort.seconds, None
    for stage in reversed(range(len(must))):
        if stage and (must[stage] == may[stage]).all():
            continue
        model = TimingModel(connections, conflicts, must, may, whole_in=stage)
        seconds = (deadline - time.monotonic()) * (PHASE_SHARE if stage else 1)
        fits = hint is not None and (must <= hint.is_open).all() and (hint.is_open <= may).all()
        solution = model.solve(Effort(seconds, effort.nodes, effort.gap), hint if fits else None)
        if not solution.found:
            return None
        is_open = solution.values[model.open[stage]] > 0.5
        must[stage:] |= is_open
        may[: stage + 1] &= is_open
        scheme = None if stage else model.scheme(solution)
    return scheme


def choices(connections: Connections) -> tuple[Bools, Bools]:
    """[stage, exchange]: which must be open, and which may be."""
    case = connections.grouped.case
    stages = np.arange(case.stages)[:, None]
    due = [case.stages if exchange.opens_by is None else exchange.opens_by for exchange in case.exchanges]
    return stages >= due, stages >= [exchange.offered_from for exchange in case.exchanges]


class TimingModel:
    """`whole_in` makes only one stage's openings integer. Without `tight`, the rows are the thesis's alone."""

    def __init__(
        self,
        connections: Connections,
        conflicts: Bools,
        must: Bools,
        may: Bools,
        whole_in: int | None = None,
        tight: bool = True,
    ) -> None:
        self.connections, self.program = connections, Program()
        grouped, program = connections.grouped, self.program
        self.arcs = np.flatnonzero(may[-1, connections.exchange])
        group, exchange = connections.group[self.arcs], connections.exchange[self.arcs]
        price, room = connections.price[:, self.arcs], connections.room[:, self.arcs] * may[:, exchange]
        whole = True if whole_in is None else np.arange(len(may))[:, None] == whole_in
        self.open = program.variables(holding_prices(connections.opening_price), must, may, whole & may & ~must)
        self.subscribers = program.variables(0, 0, room)
        within = np.isfinite(price) & may[:, exchange]
        self.pairs = program.variables(np.where(within, price, 0), 0, np.where(within, np.inf, 0))
        self.lines = program.variables(connections.line_price, 0, np.where(may, np.inf, 0))

        program.terms(program.rows(grouped.groups.demand, grouped.groups.demand)[:, group], self.subscribers)
        paired = self._bought(self.pairs, connections.pairs[self.arcs])
        program.terms(paired, self.subscribers)
        program.terms(self._bought(self.lines, grouped.installed_lines)[:, exchange], self.subscribers)
        for sign, limit in ((1, grouped.max_load), (-1, grouped.min_load)):
            rows = program.rows(high=np.zeros(may.shape))
            program.terms(rows[:, exchange], self.subscribers, sign)
            program.terms(rows, self.open, -sign * limit)
        undecided = ~must[:, exchange] & (room > 0) & tight
        self._at_most(self.subscribers[undecided], self.open[:, exchange][undecided], room[undecided])
        self._at_most(self.open[:-1], self.open[1:], 1)
        pairs = np.argwhere(np.triu(conflicts))
        program.terms(program.rows(high=np.ones(len(pairs)))[:, None], self.open[-1][pairs])

    def solve(self, effort: Effort, hint: Scheme | None) -> Solution:
        values = None
        if hint is not None:
            values = np.zeros(self.program.variable_count)
            values[self.open], values[self.lines] = hint.is_open, hint.added_lines
            values[self.subscribers] = hint.subscribers[:, self.arcs]
            values[self.pairs] = hint.added_pairs[:, self.arcs]
        return self.program.solve(effort.seconds, effort.gap, effort.nodes, values, plain=True)

    def scheme(self, solution: Solution) -> Scheme | None:
        if not solution.found:
            return None
        is_open = solution.values[self.open] > 0.5
        subscribers = np.zeros(self.connections.room.shape)
        subscribers[:, self.arcs] = solution.values[self.subscribers]
        whole = make_whole(self.connections, is_open, subscribers)
        opens = np.where(is_open[-1], is_open.argmax(axis=0), UNBUILT)
        return None if whole is None else Scheme(self.connections, opens, whole)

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
