"""A comparison as tables and maps. `other` counts the plans after the first from 0."""

import numpy as np
from rich.console import RenderableType
from rich.text import Text

from tplan.model.geometry import Grid
from tplan.model.plan import PARTS, Plan, PlannedExchange
from tplan.render.case_summary import variant_facts
from tplan.render.figures import change, counted, money
from tplan.render.plan_sheets import in_currency
from tplan.render.sheet import Facts, Sheet
from tplan.render.studies.difference_map import IN_BOTH, SAME, DifferenceMap, marks
from tplan.render.studies.names import pair_names, short_names
from tplan.render.text import plain
from tplan.study.comparison import Change, Comparison
from tplan.study.tables import place_text


def comparison_report(comparison: Comparison) -> list[RenderableType]:
    case = comparison.plans[0].case
    sections: list[RenderableType] = [Text(plain(case.name), "bold"), plan_facts(comparison)]
    for other in range(len(comparison.differences)):
        sections += [Text(verdict(comparison, other), "bold"), *difference_sheets(comparison, other)]
        sections += [homing_view(comparison, other, stage) for stage in stages_that_differ(comparison, other)]
    return sections


def plan_facts(comparison: Comparison) -> Facts:
    """Each plan's total, and what it assumes."""
    facts = []
    for short, name, plan in zip(short_names(comparison), comparison.names, comparison.plans, strict=True):
        called = [] if short == plain(name) else [plain(name)]
        total = f"{plain(plan.case.currency)} {money(plan.cost.total)}".strip()
        assumed = [f"{label.lower()} {value}" for label, value in variant_facts(plan.case)]
        facts.append((short, "; ".join([*called, total, *assumed])))
    return Facts(facts)


def verdict(comparison: Comparison, other: int) -> str:
    first, name = pair_names(comparison, other)
    total, more = comparison.plans[0].cost.total, comparison.differences[other].cost.total
    if abs(more) <= total * 1e-12:
        return f"{name} costs the same as {first}"
    share = f" ({abs(more) / total:.2%})" if total else ""
    return f"{name} costs {money(abs(more), total)}{share} {'more' if more > 0 else 'less'} than {first}"


def difference_sheets(comparison: Comparison, other: int) -> list[Sheet]:
    return [_costs(comparison, other), _exchanges(comparison, other), _homing(comparison, other)]


def homing_view(comparison: Comparison, other: int, stage: int) -> RenderableType:
    """A map, or for a distance table a list of points."""
    first, second = comparison.plans[0], comparison.plans[other + 1]
    if isinstance(first.case.geometry, Grid):
        return DifferenceMap(comparison, other, stage)
    moved = comparison.differences[other].homed_elsewhere[stage]
    before, after = _served_by(first, stage), _served_by(second, stage)
    points = {str(first.case.geometry.label(place)): moved[place] for place in np.flatnonzero(moved).tolist()}
    rows = [[plain(point), f"{count:,}", before[point], after[point]] for point, count in points.items()]
    headers = ["Point", "Subscribers", *pair_names(comparison, other)]
    title = f"Homed elsewhere in {first.case.years[stage]}"
    return Sheet(title, headers, rows, (0, 2, 3), note="" if rows else "Nobody.")


def stages_that_differ(comparison: Comparison, other: int) -> list[int]:
    return [stage for stage in range(comparison.plans[0].case.stages) if _differs(comparison, other, stage)]


def _differs(comparison: Comparison, other: int, stage: int) -> bool:
    if not isinstance(comparison.plans[0].case.geometry, Grid):
        return bool(comparison.differences[other].homed_elsewhere[stage].any())
    marked = marks(comparison, other, stage)
    return bool(((marked > SAME) & (marked != IN_BOTH)).any())


def _costs(comparison: Comparison, other: int) -> Sheet:
    first, second = comparison.plans[0], comparison.plans[other + 1]
    total, rows = first.cost.total, []
    for part in (*PARTS, "total"):
        before, after = getattr(first.cost, part), getattr(second.cost, part)
        share = f"{after / before - 1:+.1%}" if before and after != before else ""
        rows.append(
            [part.capitalize(), money(before, total), money(after, total), change(after - before, total), share]
        )
    headers = ["Part", *pair_names(comparison, other), "Change", ""]
    return Sheet(in_currency("Present cost", first), headers, rows, totalled=True)


def _exchanges(comparison: Comparison, other: int) -> Sheet:
    exchanges = comparison.differences[other].exchanges
    rows = [[plain(one.name), _what(one), _where(one.before), _where(one.after)] for one in exchanges if one.kinds]
    same = len(exchanges) - len(rows)
    note = f"{counted(same, 'exchange')} with the same site and date." if same else ""
    return Sheet(
        "Sites and dates", ["Exchange", "Change", *pair_names(comparison, other)], rows, (0, 1, 2, 3), note=note
    )


def _what(exchange: Change) -> str:
    return ", ".join(
        f"moved {exchange.km:,.3g} km" if kind == "moved" and exchange.km else kind for kind in exchange.kinds
    )


def _where(exchange: PlannedExchange | None) -> str:
    return (
        "not built" if exchange is None or exchange.at is None else f"{plain(place_text(exchange.at))} {exchange.opens}"
    )


def _homing(comparison: Comparison, other: int) -> Sheet:
    first, second = comparison.plans[0].case, comparison.plans[other + 1].case
    rows = [
        [str(year), *(f"{count:,}" for count in (before.sum(), after.sum(), moved.sum(), np.count_nonzero(moved)))]
        for year, before, after, moved in zip(
            first.years, first.demand, second.demand, comparison.differences[other].homed_elsewhere, strict=True
        )
    ]
    return Sheet("Subscribers", ["Stage", *pair_names(comparison, other), "Homed elsewhere", "In places"], rows)


def _served_by(plan: Plan, stage: int) -> dict[str, str]:
    homing, serving = plan.design.homing, dict[str, list[str]]()
    for link in np.flatnonzero(homing.subscribers[stage]):
        point = str(plan.case.geometry.label(homing.place[link]))
        serving.setdefault(point, []).append(plain(plan.case.exchanges[homing.exchange[link]].name))
    return {point: ", ".join(names) for point, names in serving.items()}
