"""The HTML report: one file, with no scripts and nothing to fetch."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

from tplan.files.atomic import write_atomically
from tplan.model import PARTS, Plan, parts_of
from tplan.model.materials import materials_of
from tplan.render.areas import Areas, service_areas
from tplan.render.case_map import credit_of, has_map, has_routes, is_grid, is_network, map_of
from tplan.render.coverage_sheets import ESTIMATE, NOT_DISCOUNTED, left_out
from tplan.render.exporting import picture, tables
from tplan.render.figures import estimate, limit, percent
from tplan.render.limit_sheet import limit_sheets
from tplan.render.text import plain
from tplan.render.unserved import since_colour
from tplan.version import __version__

MOST_ROUTES, MOST_HOMINGS, MOST_LEFT_OUT = 20, 500, 200
PART_COLOURS = ("#14608f", "#69b3d6", "#e59b3c", "#8d5fa8", "#c8553d", "#5b9a68")


def write_page(plan: Plan, stages: Sequence[int], path: Path) -> None:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: plain(value) if type(value) is str else value,
    )
    environment.filters.update(number=_number, percent=percent, estimate=lambda value: limit(estimate(value)))
    areas = service_areas(plan)
    page = environment.get_template("page.html.j2").render(
        plan=plan,
        case=plan.case,
        has_map=has_map(plan.case),
        is_grid=is_grid(plan.case),
        is_network=is_network(plan.case),
        credit=credit_of(plan.case),
        areas=areas,
        inks=picture,
        parts={part: getattr(plan.cost, part) for part in parts_of(plan.case)},
        coverage=[] if plan.case.unserved_cost is None else tables.rows_of(tables.coverage(plan, stages)),
        budget=[] if plan.case.budget is None else tables.rows_of(tables.budget(plan, stages)),
        notes={"not_discounted": NOT_DISCOUNTED, "estimate": ESTIMATE},
        held_back=limit_sheets(plan),
        colour_of=dict(zip(PARTS, cycle(PART_COLOURS))),
        costliest=max(cost.total for cost in plan.stage_costs),
        schedule=tables.rows_of(tables.schedule(plan, stages)),
        stages=[_stage(plan, areas, stage) for stage in stages],
        version=__version__,
    )
    write_atomically(path, page)


def _stage(plan: Plan, areas: Areas, stage: int) -> dict[str, Any]:
    case = plan.case
    routes = sorted(tables.rows_of(tables.trunks(plan, [stage])), key=lambda route: -route["installed_trunks"])
    homings = [] if has_routes(case) else tables.rows_of(tables.homing(plan, [stage]))
    since = np.unique(plan.unserved_since(stage)[plan.unserved[stage] > 0]).tolist()
    bill: dict[tuple[str, str], list[float]] = {}
    for material in materials_of(plan, stage):
        sums = bill.setdefault((material.item, material.unit), [0, 0])
        sums[:] = sums[0] + material.quantity, sums[1] + material.cost
    return {
        "year": case.years[stage],
        "subscribers": case.demand[stage].sum(),
        "unserved": plan.unserved[stage].sum(),
        "since_colours": {case.years[first]: since_colour(case, first) for first in since},
        "left_out": left_out(plan, stage, MOST_LEFT_OUT),
        "rehomed": plan.rehomed[stage].sum(),
        "opening": sum(plan.design.opens[n] == stage and not case.exchanges[n].existing for n in plan.design.built),
        "map": picture.picture(plan, areas, map_of(case), stage) if has_map(case) else None,
        "load_of": plan.loads[stage],
        "loads": tables.rows_of(tables.loads(plan, [stage])),
        "routes": routes[:MOST_ROUTES],
        "route_count": len(routes),
        "homings": homings[:MOST_HOMINGS],
        "homing_count": len(homings),
        "bill": sorted(bill.items()),
    }


def _number(value: float | None, decimals: int = 0) -> str:
    """Small amounts keep a few figures, so that a case priced in millions does not read as zeros."""
    if value is None:
        return "–"
    return f"{value:.3g}" if 0 < abs(value) < 100 and value % 1 and not decimals else f"{value:,.{decimals}f}"
