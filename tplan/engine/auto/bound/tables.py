"""Builds the bound's columns and demand from an instance."""

import numpy as np

from tplan.engine.auto import costs, params
from tplan.engine.auto.arcs import ArcBuilder, Arcs, Pricing
from tplan.engine.auto.bound import columns as cl
from tplan.engine.auto.bound.demand import multiplier_index
from tplan.engine.auto.cohorts import Cohorts
from tplan.engine.auto.instance import Instance
from tplan.engine.auto.shortlist import NO_OWNER, Shortlist
from tplan.jit import writable
from tplan.model import Case, Floats, Ints


def least_load_prices(instance: Instance, line: Floats, opens: Ints) -> Floats:
    """[entry, stage]: prices on each stage's load that never charge more than the lines really cost.

    A price that rises is taken at its earlier low.
    """
    offered = np.where(np.arange(instance.stages) >= opens[:, None], line, line.max(axis=1, keepdims=True))
    return instance.load_prices(np.minimum.accumulate(offered, axis=1), opens)


def least_prices(instance: Instance, ratio: Floats | float = 1.0) -> Floats:
    """[stage]: about the least that any exchange asks for a line."""
    line = instance.sample_prices[1] * ratio
    return least_load_prices(instance, line, np.zeros(len(line), np.int64)).min(axis=0) * params.PRICE_FLOOR


def build_columns(instance: Instance, shortlist: Shortlist, scale: Floats, floor: Floats) -> tuple[cl.Columns, Ints]:
    """Every allowed way to open a candidate, and the candidate of each."""
    candidate, opens = np.nonzero(np.isfinite(shortlist.opening))
    kind, holding = shortlist.kind[candidate], least_load_prices(instance, shortlist.line[candidate], opens)
    low, high, installed = instance.min_load[kind], instance.max_load[kind], instance.installed[kind, None]
    terms = np.zeros((len(candidate), instance.stages, cl.TERMS))
    terms[:, :, costs.MIN_LOAD], terms[:, :, costs.MAX_LOAD] = low, high
    terms[:, :, costs.INSTALLED] = np.clip(installed, low, high)
    # Installed lines cost nothing, so an exchange that has some must be free to ask nothing for them.
    floor = np.where(shortlist.owner[shortlist.site[candidate], None] == NO_OWNER, floor, np.minimum(floor, 0))
    terms[:, :, costs.HOLDING], terms[:, :, costs.PRICE] = holding, np.maximum(holding, floor)
    terms[:, :, cl.STEP], terms[:, :, cl.LEAST_PRICE] = params.FIRST_STEP * scale, floor
    fixed = shortlist.opening[candidate, opens] + (holding * np.maximum(low - installed, 0)).sum(axis=1)
    site = writable(shortlist.site[candidate], np.int64)
    return cl.Columns(site, writable(opens, np.int64), fixed, terms, np.zeros(len(candidate))), candidate


def some_columns(
    columns: cl.Columns, chosen: Ints, limits: Floats, per_subscriber: Floats, fixed: Floats
) -> cl.Columns:
    """A copy of the chosen ones, under narrower limits [column, low or high, stage] and with further costs."""
    terms, (low, high) = columns.terms[chosen], limits.transpose(1, 0, 2)
    beyond_installed = (terms[:, :, costs.HOLDING] * np.maximum(low - terms[:, :, costs.INSTALLED], 0)).sum(axis=1)
    terms[:, :, costs.MIN_LOAD], terms[:, :, costs.MAX_LOAD], terms[:, :, costs.UNIT] = low, high, per_subscriber
    terms[:, :, costs.INSTALLED] = np.clip(terms[:, :, costs.INSTALLED], low, high)
    terms[:, :, costs.PRICE] = np.maximum(terms[:, :, costs.PRICE] + per_subscriber, terms[:, :, cl.LEAST_PRICE])
    fixed = columns.fixed[chosen] + beyond_installed + fixed
    return cl.Columns(columns.site[chosen], columns.opens[chosen], fixed, terms, np.zeros(len(chosen)))


def build_demand(
    case: Case, cohorts: Cohorts, group: Ints, multipliers: Floats, scale: Floats, least_price: Floats
) -> cl.PricedDemand:
    """The inhabited places share multipliers in these groups."""
    paid_by = writable(multiplier_index(case, cohorts, group), np.int32)
    born, present = writable(cohorts.born, float), writable(cohorts.present, bool)
    return cl.PricedDemand(
        paid_by, born, present, multipliers, int(group.max()) + 1, scale, least_price, np.ones(len(scale)), 0
    )


def build_workspace(cohorts: Cohorts) -> cl.ColumnWorkspace:
    margin, joining, load, kept, floor, pairs = np.zeros((6, cohorts.born.shape[1]))
    arcs, weights = np.zeros(cohorts.rows + 1, np.int64), np.zeros((3, len(load)))
    return cl.ColumnWorkspace(arcs, margin, joining, load, kept, weights, floor, pairs, np.zeros(1))


def understated(instance: Instance, cohorts: Cohorts, pair_share: float, monotone: bool = False) -> ArcBuilder:
    """Builds arcs that are safe for a bound: rounded down, and if `monotone`, never above a longer run's price.

    `pair_share` of each price is left out, for the bound on trunks.
    """
    rates = instance.tariff.rates * (1 - params.UNDERSTATEMENT) * (1 - pair_share)
    if monotone:
        rates = np.minimum.accumulate(rates[:, ::-1], axis=1)[:, ::-1]
    return ArcBuilder(instance, cohorts, Pricing(instance.tariff._replace(rates=writable(rates, float)), np.inf))


def needed_metres(builder: ArcBuilder, multipliers: Floats, least_price: Floats, ratio: Floats | float = 1.0) -> Floats:
    """[site without or with existing plant, inhabited place]: how far arcs must go. The second needs no floor."""
    has_plant = builder.instance.installed.any() or len(builder.cohorts.paired_row)
    floors = [least_price, np.minimum(least_price, 0)] if has_plant else [least_price]
    return np.array([_profitable_metres(builder, multipliers, floor, ratio) for floor in floors])


def build_arcs(
    builder: ArcBuilder, owners: Ints, places: Ints, first_place: Ints, radii: list[tuple[Floats, Floats]]
) -> Arcs:
    """With the first radius and cutoff for the sites that have no existing plant, and the last for the others."""
    plain, parts = np.count_nonzero(owners == NO_OWNER), []
    for low, high, (radius, cutoff) in ((0, plain, radii[0]), (plain, len(owners), radii[-1])):
        if low < high:
            own = first_place[low : high + 1]
            parts.append(builder.build(places[own[0] : own[-1]], owners[low:high], radius, own - own[0], cutoff))
    return end_to_end(*parts)


def end_to_end(first: Arcs, second: Arcs | None = None) -> Arcs:
    if second is None:
        return first
    start = np.concatenate([first.start[:-1], second.start + first.start[-1]])
    return Arcs(start, np.concatenate([first.row, second.row]), np.concatenate([first.price, second.price]))


def _profitable_metres(builder: ArcBuilder, multipliers: Floats, least_price: Floats, ratio: Floats | float) -> Floats:
    """For each inhabited place, the length beyond which no pair is profitable, whatever the exchange."""
    case, tariff = builder.instance.case, builder.pricing.tariff
    revenue = np.maximum(multipliers - least_price, 0)[:, ::-1].cumsum(axis=1)[:, ::-1]
    zones, stage = case.line_zones.index[:, case.inhabited].T, np.arange(case.stages)
    radius, shorter = np.zeros(len(multipliers)), 0.0
    for step, longest in enumerate(tariff.step_km):
        with np.errstate(divide="ignore", invalid="ignore"):
            km = np.nan_to_num(revenue / (tariff.rates[zones, step, stage] * ratio), posinf=np.inf).max(axis=1)
        km *= 1 + params.UNDERSTATEMENT
        radius, shorter = np.where(km > shorter, np.minimum(km, longest), radius), longest
    return 1000 * radius
