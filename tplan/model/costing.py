"""The one function that checks and costs a plan, whoever made it."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

import numpy as np

from tplan.errors import InvalidPlan
from tplan.model import rules
from tplan.model.arrays import Floats, Ints, increases
from tplan.model.case import Case
from tplan.model.design import UNBUILT, Design
from tplan.model.plan import SPENT_PARTS, Plan
from tplan.model.prices import equipment_prices, opening_prices, paid, pair_prices
from tplan.model.routes import size_routes

MOST_FAULTS = 40


def evaluate(case: Case, design: Design) -> Plan:
    """Cost a design on the original cells, or raise InvalidPlan with every rule it breaks."""
    plan = evaluate_without_budget(case, design)
    _refuse(rules.budget_faults(plan))
    return plan


def evaluate_without_budget(case: Case, design: Design) -> Plan:
    """For a solver that must know by how much a design overspends. The result is not an answer to the case."""
    loads = design.homing.totals(design.homing.exchange, len(case.exchanges))
    _refuse(rules.design_faults(case, design, loads))
    km = measure(case, design)
    plan = _priced(case, design, loads, *km)
    _refuse(rules.reach_faults(plan))
    # Present values tell nothing of a stage whose discount factor is 0.
    priced = plan if case.discount.all() else _priced(case.undiscounted(), design, loads, *km)
    costs = priced.part_costs
    return replace(plan, spending=sum(costs[part] for part in SPENT_PARTS) / priced.case.discount)


def _priced(case: Case, design: Design, loads: Ints, link_km: Floats, trunk_km: Floats) -> Plan:
    homing = design.homing
    added_lines = increases(loads, [exchange.installed_lines for exchange in case.exchanges])
    construction, equipment = np.zeros(loads.shape), np.zeros(loads.shape)
    existing_pairs = np.zeros(len(homing.place), np.int64)
    for number in design.built:
        exchange, site, opens = case.exchanges[number], design.sites[[number]], design.opens[number]
        construction[opens, number] = opening_prices(case, exchange, site)[opens, 0]
        equipment[:, number] = added_lines[:, number] * equipment_prices(case, exchange, site)[:, 0]
        links = homing.links_of(number)
        existing_pairs[links] = exchange.pairs_at(homing.place[links])
    added_pairs = increases(homing.subscribers, existing_pairs)

    return Plan(
        case=case,
        design=Design(np.where(design.opens == UNBUILT, UNBUILT, design.sites), design.opens, homing),
        loads=loads,
        added_lines=added_lines,
        construction_costs=construction,
        equipment_costs=equipment,
        link_km=link_km,
        added_pairs=added_pairs,
        line_costs=paid(added_pairs, pair_prices(case, homing.place, link_km)),
        routes=None if case.traffic is None else size_routes(case, case.traffic, design, trunk_km),
        spending=np.zeros(case.stages),
    )


def measure(case: Case, design: Design) -> tuple[Floats, Floats]:
    """The length of every link, and of every route [from, to] if the case has traffic."""
    homing, built = design.homing, design.built
    peers = design.sites[built if case.traffic else built[:0]]
    link_km, trunk_km = np.zeros(len(homing.place)), np.zeros((len(peers), len(built)))
    links = [homing.links_of(exchange) for exchange in built]
    places = [np.concatenate([peers, homing.place[own]]) for own in links]
    for column, km in enumerate(case.geometry.km_to_each(design.sites[built], places)):
        trunk_km[:, column], link_km[links[column]] = km[: len(peers)], km[len(peers) :]
    return link_km, trunk_km


def _refuse(faults: Iterable[str]) -> None:
    remaining = iter(faults)
    if listed := list(islice(remaining, MOST_FAULTS)):
        more = sum(1 for _ in remaining)
        raise InvalidPlan(*listed, *([f"and {more:,} more"] if more else []))
