"""The bill of materials: everything a plan buys, by stage and exchange. Its costs add up to the plan's."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from tplan.model.arrays import Floats, Ints
from tplan.model.cable_routes import cable_routes
from tplan.model.case import Cable
from tplan.model.plan import Plan
from tplan.model.prices import land_prices

Purchase: TypeAlias = tuple[str, float, str, float]  # item, quantity, unit, cost


class Material(NamedTuple):
    year: int
    exchange: str
    item: str
    quantity: float
    unit: str
    cost: float


def materials_of(plan: Plan, stage: int) -> Iterator[Material]:
    for number in plan.design.is_open(stage):
        for purchases in (_at_exchange, _lines, _trunks, _route):
            for item, quantity, unit, cost in purchases(plan, stage, number):
                if quantity or cost:
                    name = plan.case.exchanges[number].name
                    yield Material(
                        plan.case.years[stage],
                        name,
                        item,
                        round(quantity if isinstance(quantity, int) else float(quantity), 6),
                        unit,
                        float(cost),
                    )


def _at_exchange(plan: Plan, stage: int, number: int) -> Iterator[Purchase]:
    case, exchange = plan.case, plan.case.exchanges[number]
    opening = int(plan.design.opens[number] == stage and not exchange.existing)
    lines, factor = int(plan.added_lines[stage, number]), case.discount[stage]
    land = float(opening * exchange.land_m2[stage] + lines * exchange.land_m2_per_line[stage])
    yield "building", opening, "buildings", factor * opening * exchange.fixed_cost[stage]
    yield "land", land, "m2", factor * land * land_prices(case, plan.design.sites[[number]])[stage, 0]
    yield "exchange equipment", lines, "lines", factor * lines * exchange.cost_per_line[stage]


def _lines(plan: Plan, stage: int, number: int) -> Iterator[Purchase]:
    case, links = plan.case, plan.design.homing.links_of(number)
    added, km, cost = plan.added_pairs[stage, links], plan.link_km[links], plan.line_costs[stage, links]
    zones = case.line_zones.index[stage, plan.design.homing.place[links]]
    yield "subscriber pairs", int(added.sum()), "pairs", 0
    for zone in np.unique(zones):
        label = case.line_zones.labels[zone]
        item = f"subscriber cable, zone {label}" if len(case.line_cables) > 1 else "subscriber cable"
        yield from _by_step(item, "pair-km", case.line_cables[zone], added * (zones == zone), km, cost)


def _trunks(plan: Plan, stage: int, number: int) -> Iterator[Purchase]:
    """A trunk is put down to the exchange that it leaves."""
    if (routes := plan.routes) is None or plan.case.traffic is None:
        return
    row = int(np.searchsorted(routes.exchanges, number))
    added, cable = routes.added[stage, row], plan.case.traffic.cable
    yield "trunk terminations", int(added.sum()), "trunks", routes.termination_cost[stage, row].sum()
    yield from _by_step("trunk cable", "trunk-km", cable, added, routes.km[row], routes.cable_cost[stage, row])


def _route(plan: Plan, stage: int, number: int) -> Iterator[Purchase]:
    """A stretch counts once, when it gets its first cable, and is put down to the exchange with the most on it."""
    if (routes := cable_routes(plan)) is not None:
        yield (
            "new cable route",
            float(routes.km[routes.is_new[stage] & (routes.exchange[stage] == number)].sum()),
            "km",
            0,
        )


def _by_step(item: str, unit: str, cable: Cable, added: Ints, km: Floats, cost: Floats) -> Iterator[Purchase]:
    steps = cable.step_of(km)
    for step in np.unique(steps[added > 0]):
        runs = (steps == step) & (added > 0)
        start, limit = cable.up_to_km[step - 1] if step else 0, cable.up_to_km[step]
        gauge = f", runs of {start:g} to {limit:g} km" if limit < np.inf else f", runs over {start:g} km"
        yield item + gauge * (len(cable.up_to_km) > 1), float(added[runs] @ km[runs]), unit, cost[runs].sum()
