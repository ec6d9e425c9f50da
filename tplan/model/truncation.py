"""A case or a design cut down to its first stages. Exchanges keep their numbers."""

from dataclasses import replace

from tplan.model.case import Cable, Case, Exchange, Traffic, Zones
from tplan.model.design import UNBUILT, Design, Homing

_BY_STAGE = "min_load", "max_load", "land_m2", "land_m2_per_line", "fixed_cost", "cost_per_line"


def first_stages(case: Case, count: int) -> Case:
    """Every plan of the case begins with a plan of this one."""
    return replace(
        case,
        years=case.years[:count],
        discount=case.discount[:count],
        demand=case.demand[:count],
        land_zones=_zones(case.land_zones, count),
        land_prices=case.land_prices[:count],
        line_zones=_zones(case.line_zones, count),
        line_cables=tuple(_cable(cable, count) for cable in case.line_cables),
        exchanges=tuple(_exchange(exchange, count) for exchange in case.exchanges),
        traffic=case.traffic and _traffic(case.traffic, count),
        budget=None if case.budget is None else case.budget[:count],
        unserved_cost=None if case.unserved_cost is None else case.unserved_cost[:count],
    )


def beginning(design: Design, count: int) -> Design:
    sites, opens, homing = design.sites.copy(), design.opens.copy(), design.homing
    sites[design.opens >= count] = opens[design.opens >= count] = UNBUILT
    return Design(sites, opens, Homing.from_links(homing.place, homing.exchange, homing.subscribers[:count]))


def _zones(zones: Zones, count: int) -> Zones:
    return replace(zones, index=zones.index[:count])


def _cable(cable: Cable, count: int) -> Cable:
    return replace(cable, cost_per_km=cable.cost_per_km[:count])


def _exchange(exchange: Exchange, count: int) -> Exchange:
    opens_by = None if exchange.opens_by is None or exchange.opens_by >= count else exchange.opens_by
    return replace(exchange, opens_by=opens_by, **{name: getattr(exchange, name)[:count] for name in _BY_STAGE})


def _traffic(traffic: Traffic, count: int) -> Traffic:
    return replace(
        traffic,
        zones=_zones(traffic.zones, count),
        interest=traffic.interest[:count],
        cable=_cable(traffic.cable, count),
        termination_cost=traffic.termination_cost[:count],
        route_termination_costs={route: cost[:count] for route, cost in traffic.route_termination_costs.items()},
    )
