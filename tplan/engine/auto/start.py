"""A first layout, made without any search: enough exchanges, spread like the demand."""

import numpy as np

from tplan.engine.auto.problem import Layout, Problem
from tplan.model.arrays import Floats, Ints

HEADROOM = 1.1
GOLDEN = (5**0.5 - 1) / 2


def first_layout(problem: Problem, rng: np.random.Generator, given: Layout | None = None) -> Layout:
    """Add to the given layout, if any, the exchanges that must be built, and then more until there is room."""
    builder = _Builder(problem, rng, given)
    for kind in np.flatnonzero(problem.required):
        while builder.spare[kind] > 0 and problem.may_open[kind].any():
            builder.build(np.array([kind]), int(problem.may_open[kind].argmax()))
    headroom = HEADROOM if given is None else 1
    for stage in range(problem.stages):
        while builder.room[stage] < headroom * problem.totals[stage]:
            fits = (builder.floor + problem.low <= problem.totals)[:, stage:].all(axis=1)
            dates = problem.may_open[:, : stage + 1].any(axis=1)
            kinds = np.flatnonzero((builder.spare > 0) & fits & dates & (problem.high[:, stage] > 0))
            if not len(kinds):
                break
            builder.build(kinds, stage)
    return Layout.of(builder.entries, problem.stages)


class _Builder:
    def __init__(self, problem: Problem, rng: np.random.Generator, given: Layout | None) -> None:
        self.problem, self.position = problem, rng.random()
        self.spare, self.entries = problem.counts.copy(), list[tuple[int, int, int]]()
        self.room, self.floor = np.zeros((2, problem.stages))
        self.places = _along_curve(problem)
        self.share = problem.case.demand[:, self.places].sum(axis=0).cumsum() / problem.totals.sum()
        self.sizes = np.array([len(kind.exchange.area) for kind in problem.kinds])
        self.first_place = np.array([kind.exchange.area[0] for kind in problem.kinds])
        opening, line = problem.sample_prices
        cheapest = np.where(problem.may_open, opening, np.inf).min(axis=1)
        self.unit_cost = cheapest / np.maximum(problem.high.max(axis=1), 1) + line[:, -1]
        for entry in zip(given.kind, given.place, given.opens, strict=True) if given else ():
            self._add(*entry)

    def build(self, kinds: Ints, stage: int) -> None:
        """Build one of the kinds near the next of a sequence of points that spreads evenly over the demand."""
        self.position = (self.position + GOLDEN) % 1
        target = self.places[min(np.searchsorted(self.share, self.position), len(self.places) - 1)]
        sites = self.first_place[kinds]
        for position in np.flatnonzero(self.sizes[kinds] > 1):
            sites[position] = self._nearest(kinds[position], target)
        nearest = np.argsort(self._apart(sites, target), kind="stable")[:3]
        chosen = nearest[self.unit_cost[kinds[nearest]].argmin()]
        self._add(kinds[chosen], sites[chosen], np.flatnonzero(self.problem.may_open[kinds[chosen], : stage + 1])[-1])

    def _nearest(self, kind: int, target: int) -> int:
        exchange = self.problem.kinds[kind].exchange
        if exchange.at is not None and exchange.pool is None and exchange.may_stand_at(exchange.at):
            return exchange.at
        if exchange.may_stand_at(target):
            return target
        return int(exchange.area[self._apart(exchange.area, target).argmin()])

    def _apart(self, sites: Ints, target: int) -> Floats:
        terrain = self.problem.terrain
        if terrain.grid is None:
            return terrain.table[terrain.columns(sites), target]
        return terrain.grid.direct_km(target, sites)

    def _add(self, kind: int, place: int, opens: int) -> None:
        self.entries.append((kind, place, opens))
        self.spare[kind] -= 1
        self.room[opens:] += self.problem.high[kind, opens:]
        self.floor[opens:] += self.problem.low[kind, opens:]


def _along_curve(problem: Problem) -> Ints:
    """The inhabited places in Z order, which keeps neighbours together."""
    places, grid = problem.case.inhabited, problem.terrain.grid
    if grid is None:
        return places
    row, col = np.divmod(places, grid.cols)
    code = sum((row >> bit & 1) << 2 * bit + 1 | (col >> bit & 1) << 2 * bit for bit in range(24))
    return places[np.argsort(code)]
