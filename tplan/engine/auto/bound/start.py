"""Where an ascent starts: its groups of places, its shortlist of sites and its first multipliers."""

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.bound.demand import in_order
from tplan.engine.auto.bound.dual import DualFunction
from tplan.engine.auto.bound.relaxation import Relaxation
from tplan.engine.auto.bound.tables import least_prices
from tplan.engine.auto.bound.trunks import TrunkBound
from tplan.engine.auto.bound.volume import Ascent, Multipliers
from tplan.engine.auto.budget import factors_of
from tplan.engine.auto.cohorts import Cohorts, merge
from tplan.engine.auto.instance import Instance
from tplan.engine.auto.shortlist import Shortlist
from tplan.model import Floats, Ints, Plan, evaluate, sums_by
from tplan.model.prices import pair_prices


def guide_groups(
    instance: Instance, count: int, wanted: Ints, rng: np.random.Generator
) -> tuple[Ints | None, Ints | None]:
    """About so many groups of demand; and the groups that each give one site, with each wanted site in its own."""
    inhabited = instance.case.inhabited
    is_few = len(inhabited) <= params.FEW_PLACES and instance.is_sparse
    sites = group = None if is_few else instance.groups(count, rng)
    if group is None:
        sites = instance.groups(len(inhabited) // params.PLACES_PER_SITE, rng, of_sites=True)
        wanted = np.union1d(wanted, inhabited)
    if sites is not None:
        sites = sites.copy()
        sites[wanted] = sites.max() + 1 + np.arange(len(wanted))
    return group, sites


def start_ascent(
    instance: Instance,
    cohorts: Cohorts,
    groups: tuple[Ints | None, Ints | None],
    plan: Plan,
    trunks: TrunkBound,
    first: Multipliers | None = None,
) -> Ascent:
    """From the `first` multipliers, or else from ones that share out the cost of the plan.

    `groups` are those of demand and of sites. Without them, the ascent's values are bounds as they stand.
    """
    group, site_group = groups
    case, shortlist = instance.case, Shortlist.sampled(instance, site_group)
    shared: Ints = np.arange(len(case.inhabited))
    if group is not None:
        shared, by_place = _by_spare_pairs(instance, group), np.zeros(case.geometry.size, np.int64)
        by_place[case.inhabited] = shared
        # The pairs of a place may belong to several exchanges, which a mere guide can overlook.
        cohorts = merge(cohorts, by_place)
    # The search's multipliers for the budget are a good start.
    priced = instance if case.budget is None else instance.at(factors_of(plan))
    if plan.case is not priced.case:
        plan = evaluate(priced.case, plan.design)
    mean = priced.stage_weights * (plan.cost.total - plan.cost.trunks) / (priced.stage_weights @ instance.totals)
    relaxation = Relaxation(instance, cohorts, shortlist, params.FIRST_MULTIPLIER * mean, shared, trunks)
    if first is None:
        by_tier = np.array([_shared_out(priced, plan, least_prices(priced))] * len(relaxation.need_by_tier))
        first = Multipliers(by_tier, np.zeros(len(relaxation.cuts.least)), np.ones(by_tier.shape))
        if case.budget is not None:
            first.of_cuts[-case.stages :] = priced.case.discount - case.discount
    weight = case.demand[:, case.inhabited].sum(axis=0)
    by_group, boost = (
        np.concatenate([_means_by(shared, tier, weight) for tier in tiers]) for tiers in (first.by_place, first.boost)
    )
    root = relaxation.root(
        np.minimum(in_order(by_group, relaxation.need_by_tier), relaxation.highest_multiplier), first.of_cuts
    )
    return Ascent(DualFunction(relaxation, root), is_root=True, boost=boost)


def _by_spare_pairs(instance: Instance, group: Ints) -> Ints:
    """[inhabited place]: the groups, split by the stages in which a place has pairs to spare, and so costs little."""
    places = instance.case.inhabited
    demand, key = instance.case.demand[:, places], group[places]
    for has_spare in demand < np.maximum(np.maximum.accumulate(demand), instance.existing_pairs):
        key = np.unique(2 * key + has_spare, return_inverse=True)[1]
    return key


def _shared_out(instance: Instance, plan: Plan, least_price: Floats) -> Floats:
    """[inhabited place, stage]: most of the mean cost at its exchange, or of its own pair if that is more."""
    case, homing, weights = instance.case, plan.design.homing, instance.stage_weights
    held, exchanges = weights @ homing.subscribers, len(case.exchanges)
    plant = (plan.construction_costs + plan.equipment_costs).sum(axis=0)
    cost = plant + np.bincount(homing.exchange, plan.line_costs.sum(axis=0), exchanges)
    if len(plan.design.built) == exchanges:
        # With none left to build, each is worth more than its price: about what one more would save in pairs.
        at_one_place = np.bincount(homing.place, plan.line_costs.sum(axis=0)).max(initial=0) / params.FIRST_MULTIPLIER
        cost += max(plan.cost.lines / exchanges, at_one_place)
    mean = (cost[homing.exchange] / (weights @ plan.loads)[homing.exchange])[:, None] * weights
    own = np.nan_to_num(pair_prices(case, homing.place, plan.link_km)[0], posinf=0) * plan.added_pairs.any(axis=0)
    own = own[:, None] * weights / weights.sum()
    by_link = least_price + np.maximum(params.FIRST_MULTIPLIER * (mean - least_price), params.OWN_COST * own)
    place = np.searchsorted(case.inhabited, homing.place)
    if instance.must_serve:
        return _means_by(place, by_link, held)
    # Those left out start at what that costs.
    everywhere, left_out = np.arange(len(case.inhabited)), weights @ plan.unserved[:, case.inhabited]
    values = np.concatenate([by_link, np.tile(instance.unserved, (len(everywhere), 1))])
    return _means_by(np.concatenate([place, everywhere]), values, np.concatenate([held, left_out]))


def _means_by(group: Ints, values: Floats, weight: Floats | Ints) -> Floats:
    return sums_by(group, values * weight[:, None]) / np.bincount(group, weight)[:, None]
