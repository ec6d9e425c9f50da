"""A first layout, made without any search: enough exchanges, spread like the demand."""

import numpy as np

from tplan.engine.auto.problem import Layout, Problem
from tplan.engine.auto.spacing import GOLDEN, spread_targets
from tplan.model.arrays import Floats, Ints

HEADROOM = 1.1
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
            target = targets[0].place if roams and targets else builder.next_place()
            site = builder.build(np.array([kind]), stage, target, np.inf)
            if targets:
                targets.pop(int(builder.apart(np.array([target.place for target in targets]), site).argmin()))
    for soonest, place, load in targets:
        for stage in range(soonest, problem.stages):
            if len(kinds := builder.available(stage)):
                builder.build(kinds, stage, place, load)
                break
    for headroom in (1, HEADROOM) if given is None else (1,):
        for stage, piece in np.argwhere(builder.room < headroom * builder.need):
            builder.top_up(stage, piece, headroom)
    return Layout.of(builder.entries, problem.stages)


class _Builder:
    """Room is counted for each piece of land; a distance table is one piece."""

    def __init__(self, problem: Problem, rng: np.random.Generator, given: Layout | None) -> None:
        self.problem, self.position = problem, rng.random()
        self.spare, self.entries = problem.counts.copy(), list[tuple[int, int, int]]()
        grid, demand = problem.terrain.grid, problem.case.demand
        self.piece = np.zeros(demand.shape[1], np.int64) if grid is None else grid.pieces
        self.need = np.array([np.bincount(self.piece, stage) for stage in demand])
        self.room, self.floor = np.zeros(self.need.shape), np.zeros(problem.stages)
        self.places = _along_curve(problem)
        self.weight = demand[:, self.places].sum(axis=0)
        self.sizes = np.array([len(kind.exchange.area) for kind in problem.kinds])
        self.first_place = np.array([kind.exchange.area[0] for kind in problem.kinds])
        opening, line = problem.sample_prices
        self.opening, self.line, self.most = opening.min(axis=1), line[:, -1], np.maximum(problem.high.max(axis=1), 1)
        self.pair_per_km = float(np.median(problem.terrain.rates[:, 0, -1]))
        for entry in zip(given.kind, given.place, given.opens, strict=True) if given else ():
            self._add(*entry)

    def good_value(self) -> Ints:
        """The cheapest exchanges for their room that would take all the demand, as their kinds."""
        kinds = np.flatnonzero(np.isfinite(self.opening) & self.problem.high.any(axis=1))
        kinds = kinds[np.argsort((self.opening / self.most + self.line)[kinds], kind="stable")]
        kinds = np.repeat(kinds, self.problem.counts[kinds])
        return kinds[: np.searchsorted(self.most[kinds].cumsum(), self.problem.totals.max()) + 1]

    def available(self, stage: int) -> Ints:
        """The kinds of which one more could be open in the stage."""
        problem = self.problem
        fits = (self.floor + problem.low <= problem.totals)[:, stage:].all(axis=1)
        dates = problem.may_open[:, : stage + 1].any(axis=1)
        return np.flatnonzero((self.spare > 0) & fits & dates & (problem.high[:, stage] > 0))

    def next_place(self, piece: int | None = None) -> int:
        """The next of a sequence that spreads evenly over the demand."""
        self.position = (self.position + GOLDEN) % 1
        passed = (self.weight if piece is None else self.weight * (self.piece[self.places] == piece)).cumsum()
        return int(self.places[np.searchsorted(passed, self.position * passed[-1], side="right")])

    def top_up(self, stage: int, piece: int, headroom: float) -> None:
        while (lack := headroom * self.need[stage, piece] - self.room[stage, piece]) > 0:
            kinds = self.available(stage)
            if not len(kinds) or self.piece[self.build(kinds, stage, self.next_place(piece), lack, False)] != piece:
                return

    def build(self, kinds: Ints, stage: int, target: int, load: float, anyway: bool = True) -> int:
        """Build the kind that would serve a load at the target most cheaply, and return its site.

        On other land than the target's, it is built only if it is wanted `anyway`.
        """
        sites = self.first_place[kinds]
        for position in np.flatnonzero(self.sizes[kinds] > 1):
            sites[position] = self._nearest(kinds[position], target)
        load, apart = min(load, self.most[kinds].max()), self.apart(sites, target)
        # Several small ones in the place of one large cost more than their price, as only one is built here.
        plant = np.maximum(load / self.most[kinds], 1) ** 2 * self.opening[kinds] / load + self.line[kinds]
        chosen = np.lexsort([apart, plant + self.pair_per_km * np.minimum(apart, FAR), apart >= FAR])[0]
        kind, site = kinds[chosen], int(sites[chosen])
        if anyway or self.piece[site] == self.piece[target]:
            self._add(kind, site, np.flatnonzero(self.problem.may_open[kind, : stage + 1])[-1])
        return site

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
        self.room[opens:, self.piece[place]] += self.problem.high[kind, opens:]
        self.floor[opens:] += self.problem.low[kind, opens:]


def _along_curve(problem: Problem) -> Ints:
    """The inhabited places in Z order, which keeps neighbours together."""
    places, grid = problem.case.inhabited, problem.terrain.grid
    if grid is None:
        return places
    row, col = np.divmod(places, grid.cols)
    code = sum((row >> bit & 1) << 2 * bit + 1 | (col >> bit & 1) << 2 * bit for bit in range(24))
    return places[np.argsort(code)]
