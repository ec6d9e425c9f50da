"""The Lagrangian relaxation of the demand constraints and of cover cuts. docs/methods.md gives its formulas."""

from dataclasses import dataclass

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.bound import tables
from tplan.engine.auto.bound.columns import Subproblems, serve, value_columns
from tplan.engine.auto.cohorts import Cohorts
from tplan.engine.auto.instance import Instance
from tplan.engine.auto.shortlist import Shortlist
from tplan.model import Bools, Floats, Ints, starts


@dataclass(frozen=True, eq=False)
class CoverCuts:
    """Rows of the form: the sum over built exchanges of weight[row, kind, opening stage] is at least `least`."""

    weight: Floats
    least: Floats

    def plus(self, weight: Floats, least: float) -> "CoverCuts":
        return CoverCuts(np.concatenate([self.weight, weight[None]]), np.append(self.least, least))


@dataclass(frozen=True, eq=False)
class Node:
    """A node of the branching tree, and the best multipliers known for it."""

    allowed: Bools  # [column]
    forced: Bools  # [unit]
    multipliers: Floats  # [place, stage]
    cut_multipliers: Floats  # [cut]


@dataclass(frozen=True, eq=False)
class RelaxedSolution:
    value: float
    columns: Ints  # those opened
    copies: Floats
    values: Floats  # [column], with the cuts' terms; infinite if not looked at
    reduced_cost: Floats  # [column]: the least by which opening it would raise the value
    threshold: Floats  # [kind]: the value below which its columns are opened


def cover_cuts(instance: Instance) -> CoverCuts:
    """Each stage's need for room, rounded to whole exchanges of the largest sizes (mixed-integer rounding)."""
    cuts = CoverCuts(np.zeros((0, len(instance.kinds), instance.stages)), np.zeros(0))
    for stage, (demand, high) in enumerate(zip(instance.totals, instance.max_load.T, strict=True)):
        for size in np.unique(high[high > 0])[::-1][: params.COVER_SIZES]:
            (whole, part), spare = np.divmod(high, size), demand % size or size
            weight = (whole + np.minimum(part / spare, 1))[:, None] * (np.arange(instance.stages) <= stage)
            cuts = cuts.plus(weight, np.ceil(demand / size))
    return cuts


class Relaxation:
    """A *unit* opens at most one of its columns: an exchange on its own, or a pool's share of one site.

    Its values are bounds only on ungrouped places, with every site listed, and if all kinds are `one_a_site`.
    """

    def __init__(
        self, instance: Instance, cohorts: Cohorts, shortlist: Shortlist, scale: Floats, group: Ints, pair_share: float
    ) -> None:
        """`group` numbers the inhabited places from 0. Those with the same number share their multipliers."""
        builder, self.pair_share = tables.understated(instance, cohorts, pair_share), pair_share
        self.instance, self.builder, self.shortlist, self.scale = instance, builder, shortlist, scale
        self.cuts, self.group = cover_cuts(instance), group
        place = group[np.searchsorted(instance.case.inhabited, cohorts.places)]
        self.need = np.column_stack([np.bincount(place, stage) for stage in cohorts.demand.T])

        # Leaving out long arcs takes a floor under the exchanges' prices, which forgoes what minimum loads would
        # prove. So where they fit, the whole lists are kept too, for the few columns that go below it.
        self.least_price, self._whole = tables.least_prices(instance), None
        if instance.min_load.any() and len(shortlist.place) * cohorts.rows <= params.WHOLE_ARCS:
            self._whole = builder.build(shortlist.place, shortlist.owner, np.full(instance.geometry.size, np.inf))
        whole, floor = (len(shortlist.place), self.least_price - np.inf) if self._whole else (0, self.least_price)
        self.demand = tables.build_demand(cohorts, place, np.zeros(self.need.shape), scale, self.least_price, whole)
        self.workspace, self._radius = tables.build_workspace(cohorts), np.full(len(instance.case.inhabited), -1.0)
        self.columns, self.candidate = tables.build_columns(instance, shortlist, scale, floor)
        self.kind = shortlist.kind[self.candidate]

        pooled = instance.counts > 1
        keys = np.where(pooled[self.kind], len(pooled) + self.candidate, self.kind)
        _, first, self.unit = np.unique(keys, return_index=True, return_inverse=True)
        self.unit_kind = self.kind[first]
        self._by_unit, self._unit_start = np.argsort(self.unit, kind="stable"), starts(np.bincount(self.unit))[:-1]
        self._pools = [(kind, np.flatnonzero(self.unit_kind == kind)) for kind in np.flatnonzero(pooled)]
        sites = np.maximum(np.bincount(self.unit_kind, minlength=len(pooled)), 1)
        shared = np.minimum(instance.counts, np.ceil(params.POOL_COPIES * instance.counts / sites))
        # A place that fills several exchanges can have them all on its own site.
        own = instance.case.demand[:, shortlist.place[self.columns.site[first]]].max(axis=0)
        filled = own // np.maximum(instance.max_load.max(axis=1), 1)[self.unit_kind]
        self.copies = np.where(instance.one_a_site[self.unit_kind], 1, shared[self.unit_kind] + filled)
        self._enough = np.zeros(len(self.candidate))

    @property
    def work(self) -> float:
        return params.WORK_BOUND * float(self.workspace.done[0])

    @property
    def _subproblems(self) -> Subproblems:
        return Subproblems(self.arcs, self.demand, self.columns, self.workspace)

    def root(self, multipliers: Floats) -> Node:
        forced = (self.instance.required & (self.instance.counts == 1))[self.unit_kind]
        return Node(np.ones(len(self.candidate), bool), forced, multipliers, np.zeros(len(self.cuts.least)))

    def may_have_a_plan(self, node: Node) -> bool:
        """False if the node plainly has too little room, or asks for what it does not allow."""
        instance, soonest = self.instance, np.full(len(node.forced), self.instance.stages)
        np.minimum.at(soonest, self.unit[node.allowed], self.columns.opens[node.allowed])
        available = np.zeros(instance.max_load.shape)
        np.add.at(available, self.unit_kind, np.arange(instance.stages) >= soonest[:, None])
        forced = np.bincount(self.unit_kind[node.forced], minlength=len(instance.kinds))
        has_room = ((available * instance.max_load).sum(axis=0) >= instance.totals).all()
        return bool(has_room and (soonest[node.forced] < instance.stages).all() and (forced <= instance.counts).all())

    def cover(self, multipliers: Floats) -> None:
        """Make sure of every arc that is profitable at these multipliers: a value is no bound otherwise."""
        builder = self.builder
        needed = tables.needed_metres(builder, multipliers[self.group], self.least_price)
        self.workspace.done[0] += params.WORK_COVER * needed.size * multipliers.shape[1]
        if (needed <= self._radius).all():
            return
        wider = params.RADIUS_GROWTH * needed + params.RADIUS_MARGIN * np.median(needed)
        self._radius, sites = np.maximum(self._radius, wider), self.shortlist
        radii = [builder.radius_for(metres) for metres in self._radius]
        near = tables.build_arcs(builder, sites.owner, sites.place, np.arange(len(sites.place) + 1), radii)
        self.arcs, self.arcs_per_site = tables.end_to_end(near, self._whole), len(near.row) / len(sites.place)
        self.workspace.done[0] += builder.work(near)

    def solve(
        self, node: Node, multipliers: Floats, cut_multipliers: Floats, columns: Ints, looks: int
    ) -> RelaxedSolution:
        """The relaxed optimum at these multipliers, among the given columns."""
        self.demand.multipliers[:] = multipliers
        cut_terms = np.tensordot(cut_multipliers, self.cuts.weight, 1)[self.kind[columns], self.columns.opens[columns]]
        self._enough[columns] = np.where(node.forced[self.unit[columns]], np.inf, cut_terms)
        value_columns(self._subproblems, columns, self._enough, looks)
        self.workspace.done[0] += np.dot(params.WORK_RELAXATION, [1, multipliers.size, len(self.candidate)])
        values = np.full(len(self.candidate), np.inf)
        values[columns] = self.columns.value[columns] - cut_terms
        best = np.minimum.reduceat(values[self._by_unit], self._unit_start)
        copies, threshold = self._open_units(node, best)
        constant = np.vdot(multipliers, self.need) + cut_multipliers @ self.cuts.least
        total = float(constant + copies[copies > 0] @ best[copies > 0])
        ties = np.flatnonzero((values == best[self.unit]) & (copies[self.unit] > 0))
        opened = np.sort(ties[np.unique(self.unit[ties], return_index=True)[1]])
        with np.errstate(invalid="ignore"):
            reduced_cost = values - np.where(copies > 0, best, threshold[self.unit_kind])[self.unit]
        return RelaxedSolution(total, opened, copies[self.unit[opened]], values, reduced_cost, threshold)

    def subgradient(self, solution: RelaxedSolution) -> tuple[Floats, Floats]:
        """What the solution leaves unserved, and how far it falls short of each cut."""
        served, columns = np.zeros(self.need.shape), solution.columns
        serve(self._subproblems, columns, solution.copies, served)
        counted = self.cuts.weight[:, self.kind[columns], self.columns.opens[columns]] @ solution.copies
        return self.need - served, self.cuts.least - counted

    def _open_units(self, node: Node, best: Floats) -> tuple[Floats, Floats]:
        copies, threshold = (node.forced | (best < 0)).astype(float), np.zeros(len(self.instance.kinds))
        for kind, units in self._pools:
            order = units[np.argsort(np.where(node.forced[units], -np.inf, best[units]), kind="stable")]
            wanted = self.copies[order] * (np.isfinite(best[order]) if self.instance.required[kind] else copies[order])
            copies[order] = np.diff(np.minimum(wanted.cumsum(), self.instance.counts[kind]), prepend=0)
            optional = order[(copies[order] > 0) & ~node.forced[order]]
            if wanted.sum() >= self.instance.counts[kind] and len(optional):
                threshold[kind] = best[optional[-1]]
        return copies, threshold
