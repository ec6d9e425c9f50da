"""Traffic between exchanges, and the trunks it takes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tplan.model.arrays import Floats, Ints, ReadOnlyArrays, increases
from tplan.model.case import Case, Traffic
from tplan.model.design import Design
from tplan.model.erlang import trunks_needed
from tplan.model.prices import paid, termination_prices, trunk_cable_prices


@dataclass(frozen=True, eq=False)
class Routes(ReadOnlyArrays):
    """The one-way routes among a plan's built exchanges. Costs are present values."""

    exchanges: Ints  # the built exchanges, in the order of the from and to axes
    km: Floats  # [from, to]
    erlangs: Floats  # [stage, from, to]; the diagonal stays inside an exchange
    needed: Ints  # [stage, from, to], and so are the rest
    added: Ints
    installed: Ints
    cable_cost: Floats
    termination_cost: Floats


def route_erlangs(case: Case, traffic: Traffic, design: Design) -> Floats:
    """[stage, from, to] among the built exchanges."""
    return np.array(
        [stage_erlangs(traffic, design, t, design.homing.subscribers[t]) for t in range(case.stages)], float
    )


def stage_erlangs(traffic: Traffic, design: Design, stage: int, subscribers: Ints) -> Floats:
    """[from, to], with so many subscribers on each of the design's links."""
    homing, zones = design.homing, len(traffic.zones.labels)
    bins = homing.exchange * zones + traffic.zones.index[stage, homing.place]
    mix = np.bincount(bins, subscribers, len(design.opens) * zones).reshape(-1, zones)[design.built]
    return mix @ traffic.interest[stage] @ mix.T


def trunks_for(traffic: Traffic, erlangs: Floats) -> Ints:
    """The trunks each load gets under the case's grade of service and rounding."""
    needed = trunks_needed(erlangs, traffic.grade_of_service)
    return np.maximum(needed - 1, 0) if traffic.rounding == "down" else needed


def existing_trunks(traffic: Traffic, names: Sequence[str]) -> Ints:
    """[from, to] among the named exchanges."""
    position = {name: number for number, name in enumerate(names)}
    held = np.zeros((len(names), len(names)), np.int32)
    for (origin, target), count in traffic.existing_trunks.items():
        if origin in position and target in position:
            held[position[origin], position[target]] = count
    return held


def size_routes(case: Case, traffic: Traffic, design: Design, km: Floats) -> Routes:
    names = [case.exchanges[exchange].name for exchange in design.built]
    erlangs = route_erlangs(case, traffic, design)
    needed = trunks_for(traffic, erlangs * ~np.eye(len(names), dtype=bool))
    held = existing_trunks(traffic, names)
    added = increases(needed, held)
    return Routes(
        exchanges=design.built,
        km=km,
        erlangs=erlangs,
        needed=needed,
        added=added,
        installed=held + added.cumsum(axis=0),
        cable_cost=paid(added, trunk_cable_prices(case, traffic, km)),
        termination_cost=added * termination_prices(case, traffic, names),
    )
