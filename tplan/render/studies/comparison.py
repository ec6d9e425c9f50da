"""A comparison as tables and maps. `other` counts the plans after the first from 0."""

import numpy as np
from rich.console import RenderableType
from rich.text import Text

from tplan.model.geometry import label_text
from tplan.model.plan import Plan, PlannedExchange, parts_of
from tplan.render.case_map import has_routes
from tplan.render.case_summary import variant_facts
from tplan.render.figures import change, money, percent
from tplan.render.plan_sheets import in_currency
from tplan.render.sheet import Facts, Sheet
from tplan.render.studies.difference_map import IN_BOTH, SAME, DifferenceMap, marks
from tplan.render.text import plain
from tplan.study.comparison import Change, Comparison
from tplan.wording import counted

LONGEST_NAME = 16


def short_names(comparison: Comparison) -> list[str]:
    """For column headings: their own names if all are short and distinct, else numbers."""
    names = [plain(name) for name in comparison.names]
    if max(map(len, names)) <= LONGEST_NAME and len(set(names)) == len(names):
        return names
    return [f"plan {number}" for number in range(1, len(names) + 1)]


def pair_names(comparison: Comparison, other: int) -> tuple[str, str]:
    first, *others = short_names(comparison)
    return first, others[other]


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
    cases = comparison.plans[0].case, comparison.plans[other + 1].case
    sheets = [_costs]
    sheets += [_coverage] if any(case.unserved_cost is not None for case in cases) else []
    sheets += [_spending] if any(case.budget is not None for case in cases) else []
    return [sheet(comparison, other) for sheet in (*sheets, _exchanges, _homing)]


def homing_view(comparison: Comparison, other: int, stage: int) -> RenderableType:
    """A map, or for a distance table a list of points."""
    first, second = comparison.plans[0], comparison.plans[other + 1]
    if has_routes(first.case):
        return DifferenceMap(comparison, other, stage, pair_names(comparison, other))
    difference = comparison.differences[other]
    moved, more = difference.homed_elsewhere[stage], difference.more_left_out[stage]
    before, after = _served_by(first, stage), _served_by(second, stage)
    rows, has_more = [], bool(more.any())
    for place in np.flatnonzero(moved | more).tolist():
        point = str(first.case.geometry.label(place))
        left_out = [f"{more[place]:+,}" if more[place] else ""] * has_more
        rows.append([plain(point), f"{moved[place]:,}", before.get(point, "-"), after.get(point, "-"), *left_out])
    headers = [
        "Point",
        "Moved" if has_more else "Subscribers",
        *pair_names(comparison, other),
        *["Left out"] * has_more,
    ]
    title = f"Homed elsewhere{' or left out' * has_more} in {first.case.years[stage]}"
    return Sheet(title, headers, rows, (0, 2, 3), note="" if rows else "Nobody.")


def stages_that_differ(comparison: Comparison, other: int) -> list[int]:
    return [stage for stage in range(comparison.plans[0].case.stages) if _differs(comparison, other, stage)]


def _differs(comparison: Comparison, other: int, stage: int) -> bool:
    if not has_routes(comparison.plans[0].case):
        difference = comparison.differences[other]
        return bool(difference.homed_elsewhere[stage].any() or difference.more_left_out[stage].any())
    marked = marks(comparison, other, stage)
    return bool(((marked > SAME) & (marked != IN_BOTH)).any())


def _costs(comparison: Comparison, other: int) -> Sheet:
    first, second = comparison.plans[0], comparison.plans[other + 1]
    total, rows = first.cost.total, []
    for part in (*parts_of(first.case, second.case), "total"):
        before, after = getattr(first.cost, part), getattr(second.cost, part)
        share = f"{after / before - 1:+.1%}" if before and after != before else ""
        sums = money(before, total), money(after, total), change(after - before, total)
        rows.append([part.capitalize(), *sums, share])
    headers = ["Part", *pair_names(comparison, other), "Change", ""]
    return Sheet(in_currency("Present cost", first), headers, rows, totalled=True)


def _coverage(comparison: Comparison, other: int) -> Sheet:
    plans, rows = (comparison.plans[0], comparison.plans[other + 1]), []
    for stage, year in enumerate(plans[0].case.years):
        before, after = (plan.unserved[stage].sum() for plan in plans)
        figures = (f"{plan.unserved[stage].sum():,} ({percent(plan.coverage[stage])})" for plan in plans)
        rows.append([str(year), *figures, f"{after - before:+,}"])
    return Sheet(
        "Subscribers left out (and the share served)", ["Stage", *pair_names(comparison, other), "Change"], rows
    )


def _spending(comparison: Comparison, other: int) -> Sheet:
    first, second = comparison.plans[0], comparison.plans[other + 1]
    total = first.cost.total
    rows = [
        [str(year), money(before, total), money(after, total), change(after - before, total)]
        for year, before, after in zip(first.case.years, first.spending, second.spending, strict=True)
    ]
    headers = ["Stage", *pair_names(comparison, other), "Change"]
    return Sheet(in_currency("Spending, not discounted", first), headers, rows)


def _exchanges(comparison: Comparison, other: int) -> Sheet:
    exchanges = comparison.differences[other].exchanges
    rows = [[plain(one.name), _what(one), _where(one.before), _where(one.after)] for one in exchanges if one.kinds]
    same = len(exchanges) - len(rows)
    note = f"{counted(same, 'exchange')} with the same site and date." if same else ""
    headers = ["Exchange", "Change", *pair_names(comparison, other)]
    return Sheet("Sites and dates", headers, rows, (0, 1, 2, 3), note=note)


def _what(exchange: Change) -> str:
    moved = f"moved {exchange.km:,.3g} km" if exchange.km else "moved"
    return ", ".join(moved if kind == "moved" else kind for kind in exchange.kinds)


def _where(exchange: PlannedExchange | None) -> str:
    return f"{plain(label_text(exchange.at))} {exchange.opens}" if exchange and exchange.at is not None else "not built"


def _homing(comparison: Comparison, other: int) -> Sheet:
    first, second = comparison.plans[0].case, comparison.plans[other + 1].case
    moved = comparison.differences[other].homed_elsewhere
    columns = first.demand.sum(axis=1), second.demand.sum(axis=1), moved.sum(axis=1), np.count_nonzero(moved, axis=1)
    rows = [[str(year), *(f"{column[stage]:,}" for column in columns)] for stage, year in enumerate(first.years)]
    return Sheet("Subscribers", ["Stage", *pair_names(comparison, other), "Homed elsewhere", "In places"], rows)


def _served_by(plan: Plan, stage: int) -> dict[str, str]:
    homing, serving = plan.design.homing, dict[str, list[str]]()
    for link in np.flatnonzero(homing.subscribers[stage]):
        point = str(plan.case.geometry.label(homing.place[link]))
        serving.setdefault(point, []).append(plain(plan.case.exchanges[homing.exchange[link]].name))
    return {point: ", ".join(names) for point, names in serving.items()}
