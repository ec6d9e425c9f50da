"""Changes to a case's limits: making them, and saying what they were."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from tplan.engine.infeasibility.findings import kilometres
from tplan.model import KM_TOLERANCE, Cable, Case, Exchange


def with_max_loads(case: Case, stage: int, at_least: Mapping[str, int]) -> Case:
    """Limits are keyed by the name of an exchange or pool, here and below."""

    def raised(exchange: Exchange, limit: int) -> Exchange:
        limits = exchange.max_load.copy()
        limits[stage] = max(limits[stage], limit)
        return replace(exchange, max_load=limits)

    return _edited(case, at_least, raised)


def with_min_loads(case: Case, stage: int, at_most: Mapping[str, int]) -> Case:
    def lowered(exchange: Exchange, limit: int) -> Exchange:
        limits = exchange.min_load.copy()
        limits[stage] = min(limits[stage], limit)
        return replace(exchange, min_load=limits)

    return _edited(case, at_most, lowered)


def with_offers(case: Case, by_stage: Mapping[str, int]) -> Case:
    return _edited(case, by_stage, lambda old, stage: replace(old, offered_from=min(old.offered_from, stage)))


def with_line_reach(case: Case, km_by_zone: Mapping[int, float]) -> Case:
    cables = [_stretched(cable, km_by_zone.get(zone, 0)) for zone, cable in enumerate(case.line_cables)]
    return replace(case, line_cables=tuple(cables))


def with_trunk_reach(case: Case, km: float) -> Case:
    return replace(case, traffic=case.traffic and replace(case.traffic, cable=_stretched(case.traffic.cable, km)))


def with_budget(case: Case, stage: int, at_least: float) -> Case:
    assert case.budget is not None
    budget = case.budget.copy()
    # Rounded up to the cent, so that the figure as printed is enough.
    budget[stage] = max(budget[stage], math.ceil(at_least * 100 * (1 - 1e-13)) / 100)
    return replace(case, budget=budget)


def differences(case: Case, relaxed: Case) -> Iterator[str]:
    """Each change as an instruction in the case file's terms."""
    after = relaxed.entries
    for name, members in case.entries.items():
        old, new = case.exchanges[members[0]], relaxed.exchanges[after[name][0]]
        if len(after[name]) > len(members):
            yield f"raise count of {name} from {len(members):,} to {len(after[name]):,}"
        if new.offered_from < old.offered_from:
            yield f"move offered_from of {name} from {case.years[old.offered_from]} to {case.years[new.offered_from]}"
        for verb, key in (("raise", "max_load"), ("lower", "min_load")):
            for year, was, now in zip(case.years, getattr(old, key), getattr(new, key), strict=True):
                if was != now:
                    yield f"{verb} {key} of {name} in {year} from {was:,.12g} to {now:,.12g}"
    for label, cable, longer in zip(case.line_zones.labels, case.line_cables, relaxed.line_cables, strict=True):
        yield from _stretch(f"line cables of zone {label}" if label else "line cables", cable, longer)
    if case.traffic and relaxed.traffic:
        yield from _stretch("trunk cables", case.traffic.cable, relaxed.traffic.cable)
    if case.budget is not None and relaxed.budget is not None:
        for year, was, now in zip(case.years, case.budget, relaxed.budget, strict=True):
            if now > was:
                yield f"raise the budget of {year} from {was:,.12g} to {now:,.15g}"
    if relaxed.split and not case.split:
        yield "set demand.split to true"


def _stretch(what: str, old: Cable, new: Cable) -> Iterator[str]:
    if new.reach_km > old.reach_km:
        yield f"raise the last up_to_km of the {what} from {kilometres(old.reach_km)} to {kilometres(new.reach_km)}"


def _stretched(cable: Cable, km: float) -> Cable:
    if cable.reaches(np.array(km)):
        return cable
    # Rounded up to the millimetre, so that the figure as printed is enough.
    printable = math.ceil((km - KM_TOLERANCE / 2) * 1e6) / 1e6
    return replace(cable, up_to_km=np.append(cable.up_to_km[:-1], printable))


def _edited(case: Case, values: Mapping[str, int], edit: Callable[[Exchange, int], Exchange]) -> Case:
    exchanges = [edit(old, values[name]) if (name := old.entry) in values else old for old in case.exchanges]
    return replace(case, exchanges=tuple(exchanges))
