"""The Lagrangian relaxation of the demand, of cover cuts and of the budget. docs/methods.md gives its formulas."""

from dataclasses import dataclass

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.bound import tables
from tplan.engine.auto.bound.demand import demand_by_tier
from tplan.engine.auto.bound.node import Node
from tplan.engine.auto.bound.trunks import TrunkBound
from tplan.engine.auto.budget import least_factors
from tplan.engine.auto.cohorts import Cohorts
from tplan.engine.auto.instance import Instance
from tplan.engine.auto.shortlist import Shortlist
from tplan.model import Floats, Ints, sums_by
from tplan.model.rules import spending_limits


@dataclass(frozen=True, eq=False)
class CoverCuts:
    """Rows of the form: the sum over built exchanges of weight[row, kind, opening stage] is at least `least`."""

    weight: Floats
    least: Floats

    def plus(self, weight: Floats, least: float) -> "CoverCuts":
        return CoverCuts(np.concatenate([self.weight, weight[None]]), np.append(self.least, least))


def cover_cuts(instance: Instance) -> CoverCuts:
    """Each stage's need for room, rounded to whole exchanges of the largest sizes (mixed-integer rounding)."""
    cuts = CoverCuts(np.zeros((0, len(instance.kinds), instance.stages)), np.zeros(0))
    if not instance.must_serve:
        return cuts
    for stage, (demand, high) in enumerate(zip(instance.totals, instance.max_load.T, strict=True)):
        for size in np.unique(high[high > 0])[::-1][: params.COVER_SIZES]:
            (whole, part), spare = np.divmod(high, size), demand % size or size
            weight = (whole + np.minimum(part / spare, 1))[:, None] * (np.arange(instance.stages) <= stage)
            cuts = cuts.plus(weight, np.ceil(demand / size))
    return cuts


class Relaxation:
    """What the dual functions of all nodes share."""

    def __init__(
        self, instance: Instance, cohorts: Cohorts, shortlist: Shortlist, scale: Floats, group: Ints, trunks: TrunkBound
    ) -> None:
        """`group` numbers the inhabited places from 0. Those with the same number share their multipliers."""
        self.case = instance.case  # as given: under a budget, `instance` has prices that any others are a multiple of
        if self.case.budget is not None:
            instance = instance.at(least_factors(self.case))
        builder, self.pair_share = tables.understated(instance, cohorts, trunks.pair_share), trunks.pair_share
        self.instance, self.builder, self.shortlist, self.scale = instance, builder, shortlist, scale
        self.cuts, self.group = cover_cuts(instance), group
        for limit in spending_limits(self.case) if self.case.budget is not None else ():
            self.cuts = self.cuts.plus(np.zeros(self.cuts.weight.shape[1:]), -limit)
        self.need_by_tier = np.array([sums_by(group, tier) for tier in demand_by_tier(instance)])
        self.need = self.need_by_tier.reshape(-1, instance.stages)
        # Nobody is worth more than it costs to leave them out. The first is by inhabited place, the second as `need`.
        self.highest_by_place: Floats | float = np.inf
        self.highest_multiplier: Floats | float = np.inf
        if not instance.must_serve:
            self.highest_by_place = np.zeros((len(group), 1)) + instance.unserved - trunks.relief
            by_group = sums_by(group, self.highest_by_place) / np.bincount(group)[:, None]
            self.highest_multiplier = np.tile(by_group, (len(self.need_by_tier), 1))

        # Leaving out long arcs takes a floor under the exchanges' prices, which forgoes what minimum loads would
        # prove. So where they fit, the whole lists are kept too, for the few columns that go below it.
        self.least_price, self._whole = tables.least_prices(instance), None
        if (instance.min_load.any() or instance.case.traffic) and len(
            shortlist.place
        ) * cohorts.rows <= params.WHOLE_ARCS:
            self._whole = builder.build(shortlist.place, shortlist.owner, np.full(instance.geometry.size, np.inf))
        whole, floor = (len(shortlist.place), self.least_price - np.inf) if self._whole else (0, self.least_price)
        self.demand = tables.build_demand(
            instance.case, cohorts, group, 0 * self.need, scale, self.least_price
        )._replace(whole=whole)
        self.workspace, self._radius = tables.build_workspace(cohorts), np.full(len(instance.case.inhabited), -1.0)
        self.columns, self.candidate = tables.build_columns(instance, shortlist, scale, floor)
        self.kind = shortlist.kind[self.candidate]
        every_site = len(shortlist.kind) == sum(len(kind.exchange.area) for kind in instance.kinds)
        self.is_whole = every_site and len(cohorts.member_row) == cohorts.rows  # otherwise its values are no bounds

    @property
    def work(self) -> float:
        return params.WORK_BOUND * float(self.workspace.done[0])

    def factors(self, cut_multipliers: Floats) -> Floats:
        """[stage]: the weights of spending under a budget."""
        return self.case.discount + cut_multipliers[-self.case.stages :]

    def instance_at(self, cut_multipliers: Floats) -> Instance:
        return self.instance if self.case.budget is None else self.instance.at(self.factors(cut_multipliers))

    def set_prices(self, cut_multipliers: Floats) -> Floats:
        """Under a budget, raise the prices of pairs, and the floor under those of lines. Returns the columns' floor."""
        self.demand.ratio[:] = self.factors(cut_multipliers) / self.instance.case.discount
        self.least_price[:] = tables.least_prices(self.instance, self.demand.ratio)
        return self.least_price - (np.inf if self._whole else 0)

    def cut_scale(self, cut_multipliers: Floats, built: float, cost: float) -> Floats:
        """[cut]: how far its multiplier moves for each unit by which it is missed."""
        scale = np.full(len(cut_multipliers), self.scale.sum() * self.instance.totals.max() / built**2)
        if (budget := self.case.budget) is not None:
            factors = np.maximum(self.factors(cut_multipliers), self.instance.case.discount)
            size = np.maximum(budget, params.LEAST_BUDGET_SHARE * cost / factors.sum())
            scale[-len(budget) :] = params.BUDGET_STEP * factors / np.where(size > 0, size, 1)
        return scale

    def root(self, multipliers: Floats, cut_multipliers: Floats) -> Node:
        instance, pooled = self.instance, self.instance.counts > 1
        keys = np.where(pooled[self.kind], len(pooled) + self.candidate, self.kind)
        _, first, unit = np.unique(keys, return_index=True, return_inverse=True)
        kind, place = self.kind[first], self.shortlist.place[self.columns.site[first]]
        # Steps are steadier if they spread a pool over several sites than if they put it all on the best.
        sites = np.maximum(np.bincount(kind, minlength=len(pooled)), 1)
        shared = np.minimum(instance.counts, np.ceil(params.POOL_COPIES * instance.counts / sites))
        # A place that fills several exchanges can have them all on its own site.
        filled = instance.case.demand[:, place].max(axis=0) // np.maximum(instance.max_load.max(axis=1), 1)[kind]
        copies, forced = np.where(instance.one_a_site[kind], 1.0, shared[kind] + filled), instance.required & ~pooled
        limits = np.stack([instance.min_load, instance.max_load], axis=1)[kind]
        return Node(np.arange(len(unit)), unit, kind, copies, forced[kind], limits, multipliers, cut_multipliers)

    def cover(self, multipliers: Floats, cut_multipliers: Floats) -> None:
        """Make sure of every arc that is profitable at these multipliers: a value is no bound otherwise."""
        builder = self.builder
        if self.case.budget is not None:
            self.set_prices(cut_multipliers)
        needed = tables.needed_metres(builder, multipliers[self.group], self.least_price, self.demand.ratio)
        self.workspace.done[0] += params.WORK_COVER * needed.size * multipliers.shape[1]
        if (needed <= self._radius).all():
            return
        is_rising = (needed > self._radius) & (self._radius >= 0)
        wider = np.where(
            is_rising, params.RISING_GROWTH, params.RADIUS_GROWTH
        ) * needed + params.RADIUS_MARGIN * np.median(needed)
        self._radius, sites = np.maximum(self._radius, wider), self.shortlist
        radii = [builder.radius_and_cutoff(metres) for metres in self._radius]
        near = tables.build_arcs(builder, sites.owner, sites.place, np.arange(len(sites.place) + 1), radii)
        self.arcs, self.arcs_per_site = tables.end_to_end(near, self._whole), len(near.row) / len(sites.place)
        self.workspace.done[0] += builder.work(near)
