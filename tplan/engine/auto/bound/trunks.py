"""What trunks cost at the least, in a form that adds to any bound on the rest. docs/methods.md derives it.

A call between two exchanges takes some share of a trunk. That trunk is no shorter than the way between the two
subscribers less their own two pairs, and the pairs' part is taken off the price of pairs.
"""

from typing import NamedTuple

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.instance import Instance
from tplan.model import Case, Floats, Traffic
from tplan.model.erlang import trunks_needed
from tplan.model.prices import holding_prices


class TrunkBound(NamedTuple):
    """In every plan, the cost of trunks is at least `constant` less `pair_share` of the cost of pairs."""

    constant: float = 0.0
    pair_share: float = 0.0


def trunk_bound(instance: Instance, pairs_cost: float) -> TrunkBound:
    """`pairs_cost` is that of a good plan. It only decides whether counting the trunks' cable gains anything."""
    case, traffic = instance.case, instance.case.traffic
    # Rounded down, a small route has no trunk at all; and trunks in the ground may be all that is needed.
    if traffic is None or traffic.rounding == "down" or traffic.existing_trunks:
        return TrunkBound()
    mix, totals = zone_mix(case, traffic), instance.totals
    interest = traffic.interest * (mix[:, :, None] * mix[:, None] > 0)
    largest, highest = instance.max_load.max(axis=0), interest.max(axis=(1, 2))
    each = _trunks_per_erlang(highest * np.minimum(largest, totals / 2) ** 2, traffic.grade_of_service)

    outgoing = np.einsum("tz,tzy,ty->t", mix, interest, mix) - highest * largest * totals
    lowest = np.min([traffic.termination_cost, *traffic.route_termination_costs.values()], axis=0)
    terminations = float(held_prices(case, lowest) @ (each * np.maximum(outgoing, 0)))

    per_erlang_km = each * held_prices(case, traffic.cable.cost_per_km.min(axis=1))
    both_ways = (np.einsum("tzy,ty->tz", interest, mix) + np.einsum("tz,tzy->ty", mix, interest)).max(axis=1)
    offset = (per_erlang_km * both_ways)[::-1].cumsum()[::-1]  # for a km of pair laid in each stage
    with np.errstate(divide="ignore", invalid="ignore"):
        pair_share = float(np.where(offset > 0, offset / instance.tariff.rates.min(axis=(0, 1)), 0).max())
    if not 0 < pair_share < params.MOST_PAIR_SHARE or not case.geometry.is_metric:
        return TrunkBound(terminations)
    cable = per_erlang_km @ _erlang_km(case, traffic) - offset[0] * _existing_pair_km(case)
    return TrunkBound(terminations + cable, pair_share) if cable > pair_share * pairs_cost else TrunkBound(terminations)


def zone_mix(case: Case, traffic: Traffic) -> Floats:
    """[stage, traffic zone]: the subscribers."""
    zone, demand = traffic.zones.index[:, case.inhabited], case.demand[:, case.inhabited]
    return np.array([np.bincount(*stage, len(traffic.zones.labels)) for stage in zip(zone, demand, strict=True)])


def held_prices(case: Case, price: Floats) -> Floats:
    """By stage on the last axis: prices on each stage's need that never come to more than buying it does."""
    return holding_prices(np.minimum.accumulate(price * case.discount, axis=-1), axis=-1)


def _trunks_per_erlang(busiest: Floats, grade: float) -> Floats:
    """[stage]: the fewest on any route up to the busiest. Larger routes need fewer, so that one decides."""
    needed, more = (
        trunks_needed(busiest, grade),
        busiest[:, None] + np.linspace(0, 2 / (1 - grade), params.ERLANG_POINTS),
    )
    # So many trunks carry less than the first load that needs another.
    return needed / np.where(trunks_needed(more, grade) > needed[:, None], more, np.inf).min(axis=1)


def _erlang_km(case: Case, traffic: Traffic) -> Floats:
    """[stage]: the erlangs between all subscribers, each times the direct distance between the two."""
    zone, total = traffic.zones.index[:, case.inhabited], np.zeros(case.stages)
    for stage, demand in enumerate(case.demand[:, case.inhabited]):
        by_zone = demand * (zone[stage] == np.arange(len(traffic.zones.labels))[:, None])
        total[stage] = np.vdot(traffic.interest[stage], case.geometry.summed_direct_km(case.inhabited, by_zone))
    return total


def _existing_pair_km(case: Case) -> float:
    paired = [exchange for exchange in case.exchanges if len(exchange.pairs)]
    return float(sum(one.pairs @ case.geometry.km_to(int(one.area[0]), one.paired_places) for one in paired))
