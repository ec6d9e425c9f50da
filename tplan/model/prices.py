"""Present-value unit prices, with the stage on the first axis. Infinite means out of reach."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tplan.model.arrays import Floats, Ints
from tplan.model.case import Cable, Case, Exchange, Traffic
from tplan.model.geometry import KM_TOLERANCE


class Tariff(NamedTuple):
    """Several cables' prices as one table, for loops that price many runs."""

    step_km: Floats  # [step], the longest run at its price; the last is infinite
    rates: Floats  # [cable, step, stage], a km; infinite beyond the cable's reach


def tariff(case: Case, cables: Sequence[Cable]) -> Tariff:
    limits = np.unique(np.concatenate([*(cable.up_to_km for cable in cables), [np.inf]]))
    rates = np.full((len(cables), len(limits), case.stages), np.inf)
    for by_step, cable in zip(rates, cables, strict=True):
        within = limits <= cable.reach_km
        by_step[within] = cable.cost_per_km.T[np.searchsorted(cable.up_to_km, limits[within])] * case.discount
    return Tariff(limits + KM_TOLERANCE, rates)


def holding_prices(price: Floats, axis: int = 0) -> Floats:
    """By stage, what is lost by not waiting for the next. To buy in one stage is to pay these from then on."""
    return -np.diff(price, axis=axis, append=0)


def land_prices(case: Case, sites: Ints) -> Floats:
    """[stage, site], undiscounted, per square metre."""
    return np.take_along_axis(case.land_prices, case.land_zones.index[:, sites], axis=1)


def _site_prices(case: Case, sites: Ints, land_m2: Floats, cost: Floats) -> Floats:
    return case.discount[:, None] * (land_prices(case, sites) * land_m2[:, None] + cost[:, None])


def opening_prices(case: Case, exchange: Exchange, sites: Ints) -> Floats:
    """[stage, site]: to open the exchange there and then. An existing one is paid for."""
    return _site_prices(case, sites, exchange.land_m2, exchange.fixed_cost) * (not exchange.existing)


def equipment_prices(case: Case, exchange: Exchange, sites: Ints) -> Floats:
    """[stage, site]: to add one line to the exchange."""
    return _site_prices(case, sites, exchange.land_m2_per_line, exchange.cost_per_line)


def pair_prices(case: Case, places: Ints, km: Floats) -> Floats:
    """[stage, place]: to lay one pair of the given length from each place."""
    price = np.empty((case.stages, len(places)))
    for stage in range(case.stages):
        zones = case.line_zones.index[stage, places]
        for zone, cable in enumerate(case.line_cables):
            inside = zones == zone
            price[stage, inside] = discounted(case.discount[stage], cable.price(stage, km[inside]))
    return price


def trunk_cable_prices(case: Case, traffic: Traffic, km: Floats) -> Floats:
    """[stage, *km.shape]: the cable of one trunk."""
    return np.array([discounted(factor, traffic.cable.price(t, km)) for t, factor in enumerate(case.discount)])


def termination_prices(case: Case, traffic: Traffic, names: Sequence[str]) -> Floats:
    """[stage, from, to]: the terminations of one trunk among the named exchanges."""
    return case.discount[:, None, None] * termination_costs(traffic, names)


def termination_costs(traffic: Traffic, names: Sequence[str]) -> Floats:
    """The same, undiscounted."""
    price = np.tile(traffic.termination_cost[:, None, None].astype(float), (1, len(names), len(names)))
    position = {name: number for number, name in enumerate(names)}
    for (origin, target), special in traffic.route_termination_costs.items():
        if origin in position and target in position:
            price[:, position[origin], position[target]] = special
    return price


def unserved_prices(case: Case) -> Floats:
    """[stage]: to leave one subscriber out; 0 in a case where nobody may be."""
    return case.discount * (0 if case.unserved_cost is None else case.unserved_cost)


def paid(added: Ints, price: Floats) -> Floats:
    """Quantity times price, where buying nothing out of reach costs nothing."""
    return np.where(added > 0, price, 0.0) * added.astype(float)


def discounted(factor: float | Floats, price: Floats) -> Floats:
    """In place. A factor of 0 must not turn "out of reach" into NaN."""
    return np.multiply(price, factor, out=price, where=np.isfinite(price))
