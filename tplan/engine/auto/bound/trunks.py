"""What trunks cost at the least, in a form that adds to any bound on the rest. docs/methods.md derives it.

A call between two exchanges takes some share of a trunk. That trunk is no shorter than the way between the two
subscribers less their own two pairs, and the pairs' part is taken off the price of pairs.

Where subscribers may be left out, only the calls among those likely to be served count. Leaving one of them out then
takes off at most all of their own calls, and that much is taken off the price of doing so.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.instance import Instance
from tplan.model import Case, Design, Floats, Traffic
from tplan.model.erlang import trunks_needed
from tplan.model.prices import holding_prices


class TrunkBound(NamedTuple):
    """In every plan, the cost of trunks is at least `constant` less `pair_share` of the cost of pairs.

    Each subscriber left out takes a further `relief` off it.
    """

    constant: float = 0.0
    pair_share: float = 0.0
    relief: Floats | float = 0.0  # [inhabited place, stage]


def trunk_bound(instance: Instance, pairs_cost: float, design: Design | None = None) -> TrunkBound:
    """`pairs_cost` and `design` are those of a good plan. They only decide what is counted."""
    case, traffic = instance.case, instance.case.traffic
    # Rounded down, a small route has no trunk at all; and trunks in the ground may be all that is needed.
    if traffic is None or traffic.rounding == "down" or traffic.existing_trunks:
        return TrunkBound()
    mix, totals = zone_mix(case, traffic), instance.totals
    interest = traffic.interest * (mix[:, :, None] * mix[:, None] > 0)
    from_centre: Floats = np.zeros(len(case.inhabited))
    if not instance.must_serve:
        case, from_centre = _likely_served(case, design)
        mix = zone_mix(case, traffic)
    largest = instance.max_load.max(axis=0)
    most_pairs = np.maximum(np.minimum(largest, totals / 2), 1)[:, None, None] ** 2  # of subscribers, on one route
    # [stage, zone, zone]: the trunks that one subscriber's calls to another take, if they leave the exchange
    each = np.array([_fewest_trunks(stage, traffic.grade_of_service) for stage in interest * most_pairs]) / most_pairs

    trunks = np.einsum("tz,tzy,ty->t", mix, each, mix)
    inside = np.einsum("tz,tz->t", mix, each.max(axis=2)) * largest
    lowest = np.min([traffic.termination_cost, *traffic.route_termination_costs.values()], axis=0)
    per_trunk = held_prices(case, lowest) * (trunks > inside)
    both_ways = (np.einsum("tzy,ty->tz", each, mix) + np.einsum("tz,tzy->ty", mix, each)).max(axis=1)
    counted = case.demand[:, instance.case.inhabited].T > 0
    relief = 0.0 if instance.must_serve else counted * per_trunk * both_ways
    terminations = TrunkBound(float(per_trunk @ np.maximum(trunks - inside, 0)), 0.0, relief)
    if not case.geometry.is_metric or not trunks.any():
        return terminations

    # Each rise in the price of a km is paid at least on the length beyond its step.
    rises = np.diff(np.minimum.accumulate(traffic.cable.cost_per_km.T[::-1])[::-1], axis=0, prepend=0)
    beyond = _trunk_km(case, traffic, each) - np.append(0, traffic.cable.up_to_km[:-1])[:, None] * trunks
    per_km = held_prices(case, rises) * (beyond > 0)
    offset = (per_km.sum(axis=0) * both_ways)[::-1].cumsum()[::-1]  # for a km of pair laid in each stage
    with np.errstate(divide="ignore", invalid="ignore"):
        pair_share = float(np.where(offset > 0, offset / instance.tariff.rates.min(axis=(0, 1)), 0).max())
    if not 0 < pair_share < params.MOST_PAIR_SHARE:
        return terminations
    if not instance.must_serve:
        # No two subscribers are further apart than by way of the centre.
        others = 2 * each.max(axis=(1, 2)) * (case.demand[:, instance.case.inhabited] @ from_centre)
        relief = relief + counted * per_km.sum(axis=0) * (from_centre[:, None] * both_ways + others)
    cable = float(np.vdot(per_km, beyond) - offset[0] * _existing_pair_km(case))
    with_cable = TrunkBound(terminations.constant + cable, pair_share, relief)
    return with_cable if cable > pair_share * pairs_cost else terminations


def _likely_served(case: Case, design: Design | None) -> tuple[Case, Floats]:
    """The case with only their demand; and [inhabited place]: the km from their busiest place, or 0 if cut off."""
    served = case.demand if design is None else design.homing.totals(design.homing.place, case.geometry.size)
    demand, geometry = case.demand * (2 * served > case.demand), case.geometry
    km = geometry.km_from(int(demand.sum(axis=0).argmax())) if geometry.is_metric else np.zeros(geometry.size)
    return replace(case, demand=demand * np.isfinite(km)), np.nan_to_num(km[case.inhabited], posinf=0)


def zone_mix(case: Case, traffic: Traffic) -> Floats:
    """[stage, traffic zone]: the subscribers."""
    zone, demand = traffic.zones.index[:, case.inhabited], case.demand[:, case.inhabited]
    return np.array([np.bincount(*stage, len(traffic.zones.labels)) for stage in zip(zone, demand, strict=True)])


def held_prices(case: Case, price: Floats) -> Floats:
    """By stage on the last axis: prices on each stage's need that never come to more than buying it does."""
    return holding_prices(np.minimum.accumulate(price * case.discount, axis=-1), axis=-1)


def _fewest_trunks(erlangs: Floats, grade: float) -> Floats:
    """A concave function that is 0 at 0, and nowhere above the trunks needed up to the greatest of these loads.

    By Jensen's inequality, a route with a mix of zones then needs no fewer than each pair of zones' share.
    """
    loads = (erlangs.max() + 2 / (1 - grade)) * np.linspace(0, 1, params.TRUNK_TABLE) ** 2
    needed = trunks_needed(loads, grade)
    # So many trunks carry less than the first load that needs another.
    steps = np.flatnonzero(np.diff(needed[1:])) + 1
    loads, needed = np.append(0, loads[steps + 1]), np.append(0, needed[steps])
    # The corners are found only roughly, so the slopes are those of chords over several of them.
    corners = np.unique(np.geomspace(1, len(loads), params.ERLANG_CORNERS).round().astype(np.int64)) - 1
    slopes = np.minimum.accumulate(np.diff(needed[corners]) / np.diff(loads[corners]))
    concave = np.append(0, (slopes * np.diff(loads[corners])).cumsum())
    scale = (needed[1:] / np.interp(loads[1:], loads[corners], concave)).min(initial=1)
    return scale * np.interp(erlangs, loads[corners], concave)


def _trunk_km(case: Case, traffic: Traffic, each: Floats) -> Floats:
    """[stage]: the trunks between all subscribers, each times a lower bound on the distance between the two."""
    zone, total = traffic.zones.index[:, case.inhabited], np.zeros(case.stages)
    for stage, demand in enumerate(case.demand[:, case.inhabited]):
        by_zone = demand * (zone[stage] == np.arange(len(traffic.zones.labels))[:, None])
        total[stage] = np.vdot(each[stage], case.geometry.least_summed_km(case.inhabited, by_zone))
    return total


def _existing_pair_km(case: Case) -> float:
    paired = [exchange for exchange in case.exchanges if len(exchange.pairs)]
    return float(sum(one.pairs @ case.geometry.km_to(int(one.area[0]), one.paired_places) for one in paired))
