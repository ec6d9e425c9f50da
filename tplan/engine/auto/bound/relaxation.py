"""The Lagrangian relaxation: demand is priced instead of enforced, and so are rules on how many must be open."""

from dataclasses import dataclass

import numpy as np

from tplan.engine.auto.bound.columns import serve, value_columns
from tplan.engine.auto.bound.tables import (
    build_bench,
    build_columns,
    build_demand,
    least_prices,
    paying_radius,
    understated,
)
from tplan.engine.auto.network.arcs import Arcs
from tplan.engine.auto.network.offer import Offer
from tplan.engine.auto.network.tracer import Tracer, starts
from tplan.engine.auto.problem import Problem
from tplan.model.arrays import Bools, Floats, Ints

MOST_SIZES = 2
WHOLE_ARCS = 1_500_000
CALL_WORK = 150_000
WORK_UNIT = 1.6  # a unit of the bound's work, in the search's


@dataclass(frozen=True, eq=False)
class Rules:
    """Rows of the form: the sum over built exchanges of weight[row, kind, opening stage] is at least `least`."""

    weight: Floats
    least: Floats

    def plus(self, weight: Floats, least: float) -> "Rules":
        return Rules(np.concatenate([self.weight, weight[None]]), np.append(self.least, least))


@dataclass(frozen=True, eq=False)
class Branch:
    """A part of the space of plans, and the best prices known for it."""

    allowed: Bools  # [column]
    forced: Bools  # [unit]
    pay: Floats  # [place, stage]
    bounty: Floats  # [rule]


@dataclass(frozen=True, eq=False)
class Answer:
    value: float
    columns: Ints  # those opened
    copies: Floats
    values: Floats  # [column], with the rules' rewards; infinite if not looked at
    regret: Floats  # [column]: the least by which opening it would raise the value
    threshold: Floats  # [kind]: the value below which its columns are opened


def cover_rules(problem: Problem) -> Rules:
    """Each stage's need for room, rounded to whole exchanges of the largest sizes (mixed-integer rounding)."""
    rules = Rules(np.zeros((0, len(problem.kinds), problem.stages)), np.zeros(0))
    for stage, (demand, high) in enumerate(zip(problem.totals, problem.high.T, strict=True)):
        for size in np.unique(high[high > 0])[::-1][:MOST_SIZES]:
            (whole, part), spare = np.divmod(high, size), demand % size or size
            weight = (whole + np.minimum(part / spare, 1))[:, None] * (np.arange(problem.stages) <= stage)
            rules = rules.plus(weight, np.ceil(demand / size))
    return rules


class Relaxation:
    """A *unit* opens at most one of its columns: an exchange on its own, or a pool's share of one site.

    Its values are bounds only on the cells, with every site on offer, and if all kinds are `one_a_site`.
    """

    def __init__(self, tracer: Tracer, offer: Offer, scale: Floats) -> None:
        problem, cohorts = tracer.problem, tracer.cohorts
        self.problem, self.tracer, self.offer, self.scale = problem, understated(tracer), offer, scale
        self.rules = cover_rules(problem)
        # Cells are priced as wholes. Groups only guide a bound, so each of their rows can have its own price.
        place = np.arange(cohorts.rows)
        if cohorts.rows == len(cohorts.member_row):
            place = np.searchsorted(problem.case.inhabited, cohorts.places)
        self.price_of_cell = np.zeros(len(problem.case.inhabited), np.int64)
        self.price_of_cell[np.searchsorted(problem.case.inhabited, cohorts.member_place)] = place[cohorts.member_row]
        self.need = np.column_stack([np.bincount(place, stage) for stage in cohorts.demand.T])

        # Leaving out long arcs takes a floor under the exchanges' prices, which forgoes what minimum loads would
        # prove. So where they fit, the whole lists are kept too, for the few columns that go below it.
        self.least_price, self._whole = least_prices(problem), None
        if problem.low.any() and len(offer.place) * cohorts.rows <= WHOLE_ARCS:
            self._whole = tracer.trace(offer.place, offer.owner, np.full(problem.case.geometry.size, np.inf))
        whole, floor = (len(offer.place), self.least_price - np.inf) if self._whole else (0, self.least_price)
        self.demand = build_demand(cohorts, place, np.zeros(self.need.shape), scale, self.least_price, whole)
        self.bench, self._radius = build_bench(cohorts), np.full(len(problem.case.inhabited), -1.0)
        self.columns, self.option = build_columns(problem, offer, scale, floor)
        self.kind = offer.kind[self.option]

        pooled = problem.counts > 1
        keys = np.where(pooled[self.kind], len(pooled) + self.option, self.kind)
        _, first, self.unit = np.unique(keys, return_index=True, return_inverse=True)
        self.unit_kind = self.kind[first]
        self._by_unit, self._unit_start = np.argsort(self.unit, kind="stable"), starts(np.bincount(self.unit))[:-1]
        self._pools = [(kind, np.flatnonzero(self.unit_kind == kind)) for kind in np.flatnonzero(pooled)]
        sites = np.maximum(np.bincount(self.unit_kind, minlength=len(pooled)), 1)
        self.copies = np.where(problem.one_a_site, 1, np.minimum(problem.counts, np.ceil(2 * problem.counts / sites)))
        self._enough = np.zeros(len(self.option))

    @property
    def work(self) -> float:
        return WORK_UNIT * float(self.bench.work[0])

    def root(self, pay: Floats) -> Branch:
        forced = (self.problem.required & (self.problem.counts == 1))[self.unit_kind]
        return Branch(np.ones(len(self.option), bool), forced, pay, np.zeros(len(self.rules.least)))

    def may_hold_a_plan(self, branch: Branch) -> bool:
        """False if the branch plainly has too little room, or asks for what it does not allow."""
        problem, soonest = self.problem, np.full(len(branch.forced), self.problem.stages)
        np.minimum.at(soonest, self.unit[branch.allowed], self.columns.opens[branch.allowed])
        available = np.zeros(problem.high.shape)
        np.add.at(available, self.unit_kind, np.arange(problem.stages) >= soonest[:, None])
        forced = np.bincount(self.unit_kind[branch.forced], minlength=len(problem.kinds))
        return bool(
            (soonest[branch.forced] < problem.stages).all()
            and (forced <= problem.counts).all()
            and ((available * problem.high).sum(axis=0) >= problem.totals).all()
        )

    def cover(self, pay: Floats) -> None:
        """Make sure of every arc that could pay at these prices: a value is no bound otherwise."""
        tracer, inhabited = self.tracer, self.problem.case.inhabited
        needed = paying_radius(tracer, pay[self.price_of_cell], self.least_price)
        self.bench.work[0] += 20 * needed.size * pay.shape[1]
        if (needed <= self._radius).all():
            return
        self._radius = np.maximum(self._radius, 1.1 * needed + 0.15 * np.median(needed))
        self.arcs = near = tracer.trace(
            self.offer.place, self.offer.owner, tracer.radius_field(self._radius, inhabited)
        )
        self.arcs_per_site = len(near.row) / len(self.offer.place)
        self.bench.work[0] += tracer.work(near)
        if whole := self._whole:
            start = np.concatenate([near.start[:-1], whole.start + near.start[-1]])
            self.arcs = Arcs(start, np.concatenate([near.row, whole.row]), np.concatenate([near.price, whole.price]))

    def solve(self, branch: Branch, pay: Floats, bounty: Floats, columns: Ints, looks: int) -> Answer:
        """The relaxed optimum at these prices, among the given columns."""
        self.demand.pay[:] = pay
        reward = np.tensordot(bounty, self.rules.weight, 1)[self.kind[columns], self.columns.opens[columns]]
        self._enough[columns] = np.where(branch.forced[self.unit[columns]], np.inf, reward)
        value_columns(self.arcs, self.demand, self.columns, self.bench, columns, self._enough, looks)
        self.bench.work[0] += CALL_WORK + 12 * pay.size + 20 * len(self.option)
        values = np.full(len(self.option), np.inf)
        values[columns] = self.columns.value[columns] - reward
        best = np.minimum.reduceat(values[self._by_unit], self._unit_start)
        copies, threshold = self._open_units(branch, best)
        total = float(np.vdot(pay, self.need) + bounty @ self.rules.least + copies[copies > 0] @ best[copies > 0])
        ties = np.flatnonzero((values == best[self.unit]) & (copies[self.unit] > 0))
        opened = np.sort(ties[np.unique(self.unit[ties], return_index=True)[1]])
        with np.errstate(invalid="ignore"):
            regret = values - np.where(copies > 0, best, threshold[self.unit_kind])[self.unit]
        return Answer(total, opened, copies[self.unit[opened]], values, regret, threshold)

    def unmet(self, answer: Answer) -> tuple[Floats, Floats]:
        """What the answer leaves unserved, and how far it falls short of each rule."""
        served, columns = np.zeros(self.need.shape), answer.columns
        serve(self.arcs, self.demand, self.columns, self.bench, columns, answer.copies, served)
        counted = self.rules.weight[:, self.kind[columns], self.columns.opens[columns]] @ answer.copies
        return self.need - served, self.rules.least - counted

    def _open_units(self, branch: Branch, best: Floats) -> tuple[Floats, Floats]:
        copies, threshold = (branch.forced | (best < 0)).astype(float), np.zeros(len(self.problem.kinds))
        for kind, units in self._pools:
            order = units[np.argsort(np.where(branch.forced[units], -np.inf, best[units]), kind="stable")]
            wanted = self.copies[kind] * (np.isfinite(best[order]) if self.problem.required[kind] else copies[order])
            copies[order] = np.diff(np.minimum(wanted.cumsum(), self.problem.counts[kind]), prepend=0)
            optional = order[(copies[order] > 0) & ~branch.forced[order]]
            if wanted.sum() >= self.problem.counts[kind] and len(optional):
                threshold[kind] = best[optional[-1]]
        return copies, threshold
