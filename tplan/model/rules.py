"""The rules a design must obey, each breach in a planner's words."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from tplan.model.arrays import Floats, Ints
from tplan.model.case import Case
from tplan.model.design import UNBUILT, Design
from tplan.model.geometry import describe_places
from tplan.model.plan import Plan

BUDGET_TOLERANCE = 1e-9


def design_faults(case: Case, design: Design, loads: Ints) -> Iterator[str]:
    """Those that take no distances."""
    yield from chain(siting_faults(case, design), timing_faults(case, design))
    yield from chain(load_faults(case, design, loads), demand_faults(case, design), split_faults(case, design))


def siting_faults(case: Case, design: Design) -> Iterator[str]:
    for exchange, site in zip(case.exchanges, design.sites, strict=True):
        if site != UNBUILT and not exchange.may_stand_at(site):
            yield f"{exchange.name} stands at {case.geometry.describe(site)}, which is not a free place of its area"


def timing_faults(case: Case, design: Design) -> Iterator[str]:
    for exchange, site, stage in zip(case.exchanges, design.sites, design.opens, strict=True):
        if exchange.opens_by is not None and (stage == UNBUILT or stage > exchange.opens_by):
            why = "exists already and " if exchange.existing else ""
            yield f"{exchange.name} {why}must be open in {case.years[exchange.opens_by]}"
        if stage != UNBUILT and stage < exchange.offered_from:
            offered = case.years[exchange.offered_from]
            yield f"{exchange.name} opens in {case.years[stage]}, but is offered only from {offered}"
        if stage != UNBUILT and site == UNBUILT:
            yield f"{exchange.name} opens in {case.years[stage]}, but has no site"


def load_faults(case: Case, design: Design, loads: Ints) -> Iterator[str]:
    for exchange, opens, by_stage in zip(case.exchanges, design.opens, loads.T, strict=True):
        for stage, load in enumerate(by_stage):
            if opens == UNBUILT or stage < opens:
                breach = "when it is not open" if load else None
            elif load > exchange.max_load[stage]:
                breach = f"above its max_load of {exchange.max_load[stage]:,.12g}"
            elif load < exchange.min_load[stage]:
                breach = f"below its min_load of {exchange.min_load[stage]:,.12g}"
            else:
                breach = None
            if breach:
                yield f"{exchange.name} carries {load:,} in {case.years[stage]}, {breach}"


def demand_faults(case: Case, design: Design) -> Iterator[str]:
    homing = design.homing
    excess = homing.totals(homing.place, case.geometry.size) - case.demand
    for year, by_place, counts in zip(case.years, excess, homing.subscribers, strict=True):
        if (counts < 0).any():
            yield f"in {year}, a negative number is homed at {describe_places(case.geometry, homing.place[counts < 0])}"
        left_out = (by_place < 0) & (case.unserved_cost is None)
        for wrong, what in ((left_out, "left unserved"), (by_place > 0, "served beyond the demand")):
            if wrong.any():
                where = describe_places(case.geometry, np.flatnonzero(wrong))
                yield f"in {year}, {abs(by_place[wrong].sum()):,} {what} at {where}"


def split_faults(case: Case, design: Design) -> Iterator[str]:
    homing = design.homing
    for year, counts in zip(case.years, homing.subscribers, strict=True) if not case.split else ():
        if len(shared := np.flatnonzero(np.bincount(homing.place[counts > 0]) > 1)):
            where = describe_places(case.geometry, shared)
            yield f"in {year}, more than one exchange serves {where}, but demand.split is false"


def spending_limits(case: Case) -> Floats:
    """[stage]: the budget, with the tolerance that rounding needs; infinite without one."""
    return np.full(case.stages, np.inf) if case.budget is None else case.budget * (1 + BUDGET_TOLERANCE)


def budget_faults(plan: Plan) -> Iterator[str]:
    case = plan.case
    for stage in np.flatnonzero(plan.spending > spending_limits(case)):
        assert case.budget is not None
        spent, budget = plan.spending[stage], case.budget[stage]
        excess = f"{spent - budget:{',.2f' if spent - budget >= 0.01 else '.1g'}}"
        yield f"{spent:,.2f} is spent in {case.years[stage]}, {excess} above the budget of {budget:,.12g}"


def reach_faults(plan: Plan) -> Iterator[str]:
    case, homing = plan.case, plan.design.homing
    too_far = np.isinf(plan.line_costs).any(axis=0)
    for exchange in np.unique(homing.exchange[too_far]):
        where = describe_places(case.geometry, homing.place[too_far & (homing.exchange == exchange)])
        yield f"no new pair reaches {case.exchanges[exchange].name} from {where}"
    if plan.routes is not None:
        for ends in plan.routes.exchanges[np.argwhere(np.isinf(plan.routes.cable_cost).any(axis=0))]:
            origin, target = (case.exchanges[end].name for end in ends)
            yield f"there is traffic from {origin} to {target}, but no new trunk reaches"
