"""Carrying decisions from one case to a variant of it."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tplan.errors import CaseError, Infeasible
from tplan.model.arrays import Ints
from tplan.model.case import Case, Exchange
from tplan.model.design import UNBUILT, Design, Homing
from tplan.model.geometry.base import NO_PLACE
from tplan.model.plan import Plan
from tplan.model.rules import siting_faults, timing_faults


def transfer(design: Design, source: Case, case: Case) -> Design:
    """A design for `source` in another case's numbering, matched by name; exchanges it lacks are left out.

    The result is not checked: under another forecast, its homing will not meet the demand.
    """
    if case.years != source.years:
        raise CaseError(f"The plan is for the years {list(source.years)}, and the case for {list(case.years)}.")
    places, numbers = _matching_places(source, case), _matching_exchanges(source, case)
    built, homing = design.built, design.homing
    kept = built[(numbers[built] != UNBUILT) & (places[design.sites[built]] != NO_PLACE)]
    sites, opens = np.full(len(case.exchanges), UNBUILT), np.full(len(case.exchanges), UNBUILT)
    sites[numbers[kept]], opens[numbers[kept]] = places[design.sites[kept]], design.opens[kept]
    links = np.isin(homing.exchange, kept) & (places[homing.place] != NO_PLACE)
    place, exchange = places[homing.place[links]], numbers[homing.exchange[links]]
    return Design(sites, opens, Homing.from_links(place, exchange, homing.subscribers[:, links]))


def restore(plan: Plan, case: Case) -> Plan:
    """A plan of `hold(case, ...)` as a plan of the whole case."""
    # Holding keeps the order of exchanges, so links and routes keep theirs.
    numbers = _matching_exchanges(plan.case, case)

    def widened(values: NDArray[Any]) -> NDArray[Any]:
        wide = np.zeros((case.stages, len(case.exchanges)), values.dtype)
        wide[:, numbers] = values
        return wide

    by_exchange = ("loads", "added_lines", "construction_costs", "equipment_costs")
    arrays: dict[str, Any] = {name: widened(getattr(plan, name)) for name in by_exchange}
    routes = plan.routes and replace(plan.routes, exchanges=numbers[plan.routes.exchanges])
    return replace(plan, case=case, design=transfer(plan.design, plan.case, case), routes=routes, **arrays)


def hold(case: Case, design: Design, stages: int) -> Case:
    """The case with the design's sites and dates made compulsory in its first so many stages.

    Other exchanges are offered only afterwards, or dropped if there is no afterwards.
    """
    held = (design.opens != UNBUILT) & (design.opens < stages)
    # Checked as if those left to decide opened as soon as they may.
    later = np.array([max(stages, exchange.offered_from) for exchange in case.exchanges])
    free = ~held & (later < case.stages)
    sites = np.where(held, design.sites, np.where(free, [exchange.area[0] for exchange in case.exchanges], UNBUILT))
    soonest = Design(sites, np.where(held, design.opens, np.where(free, later, UNBUILT)), design.homing)
    if faults := [*siting_faults(case, soonest), *timing_faults(case, soonest)]:
        raise Infeasible(*(f"With the kept sites and dates, {fault}." for fault in faults))
    exchanges = [
        _pinned(exchange, int(design.sites[number]), int(design.opens[number]))
        if held[number]
        else replace(exchange, offered_from=int(later[number]))
        for number, exchange in enumerate(case.exchanges)
        if held[number] or free[number]
    ]
    return replace(case, exchanges=tuple(exchanges))


def _pinned(exchange: Exchange, site: int, opens: int) -> Exchange:
    return replace(exchange, area=np.array([site]), at=site, pool=None, offered_from=opens, opens_by=opens)


def _matching_places(old: Case, new: Case) -> Ints:
    if (places := old.geometry.places_in(new.geometry)) is None:
        raise CaseError("The plan was made on a map of another shape than the case's.")
    return places


def _matching_exchanges(old: Case, new: Case) -> Ints:
    return np.array([new.exchange_index.get(exchange.name, UNBUILT) for exchange in old.exchanges], np.int64)
