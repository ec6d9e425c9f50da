"""A first layout, made without any search: enough exchanges, spread like the demand."""

import numpy as np

from tplan.engine.auto.problem import Layout, Problem
from tplan.engine.auto.spacing import spread_targets
from tplan.model.arrays import Floats, Ints

HEADROOM = 1.1
GOLDEN = (5**0.5 - 1) / 2
FAR = 1e9  # km: added for a site on other land than the demand it is meant for


def first_layout(problem: Problem, rng: np.random.Generator, given: Layout | None = None) -> Layout:
    """Add to the given layout, if any, the exchanges that must be built, and then more until there is room."""
    builder, grid = _Builder(problem, rng, given), problem.terrain.grid
    targets = []
    if given is None and grid is not None and len(kinds := builder.good_value()):
        targets = spread_targets(problem, grid, kinds)
    for kind in np.flatnonzero(problem.required & problem.may_open.any(axis=1)):
        for _ in range(builder.spare[kind]):
            stage, roams = int(problem.may_open[kind].argmax()), builder.sizes[kind] > 1
            site = builder.build(np.array([kind]), stage, targets[0][1] if roams and targets else None)
            if targets:
                targets.pop(int(builder.apart(np.array([place for _, place in targets]), site).argmin()))
    for soonest, place in targets:
        for stage in range(soonest, problem.stages):
            if len(kinds := builder.available(stage)):
                builder.build(kinds, stage, place)
                break
    for stage in range(problem.stages):
        needed = problem.totals[stage] * (HEADROOM if given is None else 1)
        while builder.room[stage] < needed and len(kinds := builder.available(stage)):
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
        self.unit_cost = opening.min(axis=1) / np.maximum(problem.high.max(axis=1), 1) + line[:, -1]
        for entry in zip(given.kind, given.place, given.opens, strict=True) if given else ():
            self._add(*entry)

    def good_value(self) -> Ints:
        """The cheaper half, for their room, of the kinds that may be built."""
        kinds = np.flatnonzero(np.isfinite(self.unit_cost) & self.problem.high.any(axis=1))
        return kinds[np.argsort(self.unit_cost[kinds], kind="stable")[: (len(kinds) + 1) // 2]]

    def available(self, stage: int) -> Ints:
        """The kinds of which one more could be open in the stage."""
        problem = self.problem
        fits = (self.floor + problem.low <= problem.totals)[:, stage:].all(axis=1)
        dates = problem.may_open[:, : stage + 1].any(axis=1)
        return np.flatnonzero((self.spare > 0) & fits & dates & (problem.high[:, stage] > 0))

    def build(self, kinds: Ints, stage: int, target: int | None = None) -> int:
        """Build one of the kinds near the target, or the next of a sequence that spreads evenly over the demand."""
        if target is None:
            self.position = (self.position + GOLDEN) % 1
            target = int(self.places[min(int(np.searchsorted(self.share, self.position)), len(self.places) - 1)])
        sites = self.first_place[kinds]
        for position in np.flatnonzero(self.sizes[kinds] > 1):
            sites[position] = self._nearest(kinds[position], target)
        apart = self.apart(sites, target)
        nearest = np.argsort(apart, kind="stable")[:3]
        nearest = nearest[apart[nearest] <= 2 * apart[nearest[0]]]
        chosen = nearest[self.unit_cost[kinds[nearest]].argmin()]
        self._add(kinds[chosen], sites[chosen], np.flatnonzero(self.problem.may_open[kinds[chosen], : stage + 1])[-1])
        return int(sites[chosen])

    def apart(self, sites: Ints, target: int) -> Floats:
        terrain = self.problem.terrain
        if (grid := terrain.grid) is None:
            return terrain.table[terrain.columns(sites), target]
        return grid.direct_km(target, sites) + FAR * (grid.pieces[sites] != grid.pieces[target])

    def _nearest(self, kind: int, target: int) -> int:
        exchange = self.problem.kinds[kind].exchange
        if exchange.at is not None and exchange.pool is None and exchange.may_stand_at(exchange.at):
            return exchange.at
        if exchange.may_stand_at(target):
            return target
        return int(exchange.area[self.apart(exchange.area, target).argmin()])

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
