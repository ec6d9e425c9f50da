"""A case at a glance."""

from itertools import groupby

import numpy as np
from rich.console import Group, RenderableType
from rich.text import Text

from tplan.model import Case, Exchange
from tplan.render.figures import limit
from tplan.render.sheet import Facts, Sheet
from tplan.render.text import plain, plain_lines
from tplan.wording import counted, shown

MOST_ENTRIES = 20


def case_summary(case: Case) -> RenderableType:
    about = [Text(plain_lines(case.description.strip()))] if case.description else []
    heading = Text(plain(case.name), "bold")
    sections = Facts(_facts(case)), stages(case), entries(case, MOST_ENTRIES)
    return Group(heading, *about, *(part for section in sections for part in (Text(), section)))


def variant_facts(case: Case) -> list[tuple[str, str]]:
    """The scenario and overrides in force."""
    source = case.source
    settings = ", ".join(f"{key}={shown(value, 200)}" for key, value in source.overrides.items())
    return [(label, plain(value)) for label, value in (("Scenario", source.scenario), ("Overrides", settings)) if value]


def stages(case: Case) -> Sheet:
    optional = {"Budget": case.budget, "Unserved cost": case.unserved_cost}
    given, rows = {header: sums for header, sums in optional.items() if sums is not None}, []
    for stage, (year, demand) in enumerate(zip(case.years, case.demand, strict=True)):
        capacity = sum(float(exchange.max_load[stage]) for exchange in case.exchanges if exchange.offered_from <= stage)
        figures = [f"{demand.sum():,}", f"{np.count_nonzero(demand):,}", limit(capacity).replace("none", "no limit")]
        rows.append(
            [str(year), *figures, f"{case.discount[stage]:.4f}", *(limit(sums[stage]) for sums in given.values())]
        )
    headers = ["Year", "Subscribers", f"{case.geometry.noun.title()}s", "Capacity", "Discount", *given]
    note = "" if case.unserved_cost is None else "The unserved cost is for each subscriber left out in that stage."
    return Sheet("Stages", headers, rows, note=note)


def entries(case: Case, most: int | None = None) -> Sheet:
    """The exchanges, a pool to a row."""
    rows, numbers = [], []
    for name, (number, *others) in case.entries.items():
        exchange = case.exchanges[number]
        loads = " / ".join(limit(load) for load, _ in groupby(exchange.max_load.tolist()))
        label = plain(name) + (f" x {len(others) + 1}" if exchange.pool else "")
        rows.append([label, where(case, exchange), when(case, exchange), loads])
        numbers.append(number)
    note = f"and {len(rows) - most:,} more" if most and len(rows) > most else ""
    return Sheet("Exchanges", ["Name", "Where", "When", "Max load"], rows[:most], (0, 1, 2), numbers[:most], note=note)


def where(case: Case, exchange: Exchange) -> str:
    if len(exchange.area) == 1:
        return plain(case.geometry.describe(exchange.area[0]))
    if len(exchange.area) == len(case.geometry.sites):
        return "anywhere"
    return counted(len(exchange.area), "site")


def when(case: Case, exchange: Exchange) -> str:
    if exchange.existing:
        return "existing"
    if exchange.opens_by == exchange.offered_from:
        return f"in {case.years[exchange.offered_from]}"
    by = "" if exchange.opens_by is None else f", by {case.years[exchange.opens_by]}"
    return f"from {case.years[exchange.offered_from]}{by}"


def _facts(case: Case) -> list[tuple[str, str]]:
    existing, traffic = sum(exchange.existing for exchange in case.exchanges), case.traffic
    facts = [
        case.geometry.summary(),
        ("Exchanges", f"{existing:,} existing, {counted(len(case.exchanges) - existing, 'candidate')}"),
        ("Trunks", f"sized for {traffic.grade_of_service * 100:g}% loss" if traffic else "not counted"),
    ]
    kinds = {"land": case.land_zones, "line": case.line_zones, "traffic": traffic and traffic.zones}
    if zoned := [f"{len(zones.labels)} {kind}" for kind, zones in kinds.items() if zones and len(zones.labels) > 1]:
        facts.append(("Zones", ", ".join(zoned)))
    if reaches := sorted({cable.reach_km for cable in case.line_cables} - {np.inf}):
        facts.append(("Line reach", " / ".join(f"{km:g} km" for km in reaches)))
    if not case.split:
        facts.append(("Homing", f"at most one exchange for each {case.geometry.noun} in a stage"))
    if case.source.scenarios:
        facts.append(("Scenarios", plain(", ".join(case.source.scenarios))))
    return facts + variant_facts(case)
