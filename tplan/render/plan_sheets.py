"""A plan's tables, for the report and the interface alike."""

import numpy as np

from tplan.model import UNBUILT, Plan, parts_of
from tplan.render.areas import Areas
from tplan.render.figures import bar, limit, money
from tplan.render.sheet import Sheet
from tplan.render.text import plain
from tplan.wording import counted, listing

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
    rows = []
    for number in built:
        exchange, site = case.exchanges[number], plain(case.geometry.describe(design.sites[number]))
        opens = "existing" if exchange.existing else str(case.years[design.opens[number]])
        spent = [money(part[:, number].sum(), total) for part in (plan.construction_costs, plan.equipment_costs)]
        letter = [areas.letters[number]] if areas else []
        rows.append([plain(exchange.name), *letter, site, opens, f"{plan.added_lines[:, number].sum():,}", *spent])
    unbuilt = [plain(case.exchanges[number].name) for number in np.flatnonzero(design.opens == UNBUILT)]
    note = f"Not built: {listing(unbuilt, MOST_NAMED)}." if unbuilt else ""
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
        [str(year), *(f"{count:,}" for count in (served.sum(), pairs.sum(), moved.sum(), np.count_nonzero(moved)))]
        for year, served, pairs, moved in zip(case.years, plan.loads, plan.added_pairs, plan.rehomed, strict=True)
    ]
    places = "In cells" if case.geometry.noun == "cell" else f"At {case.geometry.noun}s"
    who = "Subscribers" if case.unserved_cost is None else "Served"
    return Sheet("Re-homed subscribers", ["Stage", who, "New pairs", "Re-homed", places], rows)


def costs(plan: Plan) -> Sheet:
    total = plan.cost.total
    columns = *plan.stage_costs, plan.cost
    rows = [
        [part.capitalize(), *(money(getattr(cost, part), total) for cost in columns)]
        for part in (*parts_of(plan.case), "total")
    ]
    headers = ["Part", *map(str, plan.case.years), "All stages"]
    return Sheet(in_currency("Present cost by part and stage", plan), headers, rows, totalled=True)


def cost_by_part(plan: Plan) -> Sheet:
    return _shares(plan, "Part", {part.capitalize(): getattr(plan.cost, part) for part in parts_of(plan.case)})


def cost_by_stage(plan: Plan) -> Sheet:
    stages = zip(plan.case.years, plan.stage_costs, strict=True)
    return _shares(plan, "Stage", {str(year): cost.total for year, cost in stages})


def _shares(plan: Plan, heading: str, sums: dict[str, float]) -> Sheet:
    total = plan.cost.total
    shares = {name: value / (total or 1) for name, value in sums.items()}
    rows = [[name, money(sums[name], total), f"{share:.1%}", bar(share, 24)] for name, share in shares.items()]
    title = in_currency(f"Present cost by {heading.lower()}", plan)
    return Sheet(title, [heading, "Cost", "Share", ""], [*rows, ["Total", money(total), "", ""]], (0, 3), totalled=True)


def homing(plan: Plan, stage: int) -> Sheet:
    """Who serves each point, or since when it is left out: what a distance table has in place of a map."""
    case, served = plan.case, plan.design.homing
    links = np.flatnonzero(served.subscribers[stage])
    serving = np.bincount(served.place[links], minlength=case.geometry.size)
    rows: list[tuple[int, int | None, list[str]]] = []  # each with its place and exchange
    for link in links:
        place, moved = served.place[link], plan.rehomed[stage, served.place[link]]
        notes = [*["split"] * int(serving[place] > 1), *[f"{counted(moved, 'subscriber')} re-homed"] * int(moved > 0)]
        names = [plain(case.geometry.describe(place)), plain(case.exchanges[served.exchange[link]].name)]
        cost = money(plan.line_costs[stage, link], plan.cost.total)
        figures = f"{served.subscribers[stage, link]:,}", f"{plan.link_km[link]:,.3f}", cost
        rows.append((place, int(served.exchange[link]), [*names, *figures, ", ".join(notes)]))
    since = plan.unserved_since(stage)
    for place in np.flatnonzero(plan.unserved[stage]).tolist():
        note = f"{'partly ' if serving[place] else ''}left out since {case.years[since[place]]}"
        point, missed = plain(case.geometry.describe(place)), f"{plan.unserved[stage, place]:,}"
        rows.append((place, None, [point, "-", missed, "", "", note]))
    rows.sort(key=lambda row: row[0])
    headers = ["Point", "Exchange", "Subscribers", "km", "Line cost", ""]
    exchanges, cells = [exchange for _, exchange, _ in rows], [cells for *_, cells in rows]
    return Sheet(f"Homing in {case.years[stage]}", headers, cells, (0, 1, 5), exchanges)
