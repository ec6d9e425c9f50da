"""A plan's tables, for the report and the interface alike."""

import numpy as np

from tplan.model.design import UNBUILT
from tplan.model.geometry import Grid
from tplan.model.plan import PARTS, Plan
from tplan.render.areas import Areas
from tplan.render.figures import bar, counted, limit, money
from tplan.render.sheet import Sheet
from tplan.render.text import plain

MOST_NAMED = 12


def in_currency(title: str, plan: Plan) -> str:
    return f"{title} ({plain(plan.case.currency)})" if plan.case.currency else title


def in_build_order(plan: Plan) -> list[int]:
    """The built exchanges: existing ones first, then by date."""
    exchanges, opens = plan.case.exchanges, plan.design.opens
    return sorted(plan.design.built.tolist(), key=lambda number: (not exchanges[number].existing, opens[number]))


def schedule(plan: Plan, areas: Areas | None = None) -> Sheet:
    """With `areas`, each exchange's letter on the map too."""
    case, design, total = plan.case, plan.design, plan.cost.total
    built = in_build_order(plan)
    rows = [
        [
            plain(case.exchanges[number].name),
            *([areas.letters[number]] if areas else []),
            plain(case.geometry.describe(design.sites[number])),
            "existing" if case.exchanges[number].existing else str(case.years[design.opens[number]]),
            f"{plan.added_lines[:, number].sum():,}",
            money(plan.construction_costs[:, number].sum(), total),
            money(plan.equipment_costs[:, number].sum(), total),
        ]
        for number in built
    ]
    unbuilt = [plain(case.exchanges[number].name) for number in np.flatnonzero(design.opens == UNBUILT)]
    more = f" and {len(unbuilt) - MOST_NAMED:,} more" if len(unbuilt) > MOST_NAMED else ""
    note = f"Not built: {', '.join(unbuilt[:MOST_NAMED])}{more}." if unbuilt else ""
    words = ["Exchange", *(["Map"] if areas else []), "Site", "Opens"]
    headers = [*words, "New lines", "Construction", "Equipment"]
    return Sheet("What to build, where and when", headers, rows, tuple(range(len(words))), built, note=note)


def loads(plan: Plan) -> Sheet:
    case, rows, exchanges = plan.case, [], []
    for number in in_build_order(plan):
        exchange = case.exchanges[number]
        for stage in range(plan.design.opens[number], case.stages):
            load, least, most = plan.loads[stage, number], exchange.min_load[stage], exchange.max_load[stage]
            share = load / most if most else 1.0
            used = ["", ""] if np.isinf(most) else [f"{share:.0%}", bar(share, 12)]
            state = "full" if load + 1 > most else "at minimum" if least and load - 1 < least else ""
            figures = [f"{load:,}", limit(least), limit(most)]
            rows.append([plain(exchange.name), str(case.years[stage]), *figures, *used, state])
            exchanges.append(number)
    headers = ["Exchange", "Stage", "Load", "Minimum", "Maximum", "Used", "", ""]
    return Sheet("Loads against limits", headers, rows, (0, 6, 7), exchanges)


def rehoming(plan: Plan) -> Sheet:
    case = plan.case
    rows = [
        [str(year), *(f"{count:,}" for count in (demand.sum(), pairs.sum(), moved.sum(), np.count_nonzero(moved)))]
        for year, demand, pairs, moved in zip(case.years, case.demand, plan.added_pairs, plan.rehomed, strict=True)
    ]
    places = "In cells" if isinstance(case.geometry, Grid) else "At points"
    return Sheet("Re-homed subscribers", ["Stage", "Subscribers", "New pairs", "Re-homed", places], rows)


def costs(plan: Plan) -> Sheet:
    total = plan.cost.total
    rows = [
        [part.capitalize(), *(money(getattr(cost, part), total) for cost in (*plan.stage_costs, plan.cost))]
        for part in (*PARTS, "total")
    ]
    headers = ["Part", *map(str, plan.case.years), "All stages"]
    return Sheet(in_currency("Present cost by part and stage", plan), headers, rows, totalled=True)


def cost_by_part(plan: Plan) -> Sheet:
    return _shares(plan, "Part", {part.capitalize(): getattr(plan.cost, part) for part in PARTS})


def cost_by_stage(plan: Plan) -> Sheet:
    stages = zip(plan.case.years, plan.stage_costs, strict=True)
    return _shares(plan, "Stage", {str(year): cost.total for year, cost in stages})


def _shares(plan: Plan, heading: str, sums: dict[str, float]) -> Sheet:
    total = plan.cost.total
    rows = [
        [name, money(value, total), f"{value / (total or 1):.1%}", bar(value / (total or 1), 24)]
        for name, value in sums.items()
    ]
    title = in_currency(f"Present cost by {heading.lower()}", plan)
    return Sheet(title, [heading, "Cost", "Share", ""], [*rows, ["Total", money(total), "", ""]], (0, 3), totalled=True)


def homing(plan: Plan, stage: int) -> Sheet:
    """Who serves each point: what a distance table has in place of a map."""
    case, served = plan.case, plan.design.homing
    links = np.flatnonzero(served.subscribers[stage])
    links = links[np.argsort(served.place[links], kind="stable")]
    serving = np.bincount(served.place[links], minlength=case.geometry.size)
    rows = []
    for link in links:
        place, moved = served.place[link], plan.rehomed[stage, served.place[link]]
        notes = [*["split"] * int(serving[place] > 1), *[f"{counted(moved, 'subscriber')} re-homed"] * int(moved > 0)]
        names = [plain(case.geometry.describe(place)), plain(case.exchanges[served.exchange[link]].name)]
        cost = money(plan.line_costs[stage, link], plan.cost.total)
        rows.append(
            [*names, f"{served.subscribers[stage, link]:,}", f"{plan.link_km[link]:,.3f}", cost, ", ".join(notes)]
        )
    headers = ["Point", "Exchange", "Subscribers", "km", "Line cost", ""]
    return Sheet(f"Homing in {case.years[stage]}", headers, rows, (0, 1, 5), served.exchange[links].tolist())
