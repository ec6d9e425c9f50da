"""A plan as tables, each a mapping of column names to columns. Costs are present values."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.geo import georeference
from tplan.files.geo.projection import WGS84
from tplan.model import Case, Ints, Plan, parts_of
from tplan.model.materials import Material, materials_of
from tplan.render.case_map import grid_of, is_grid
from tplan.render.coverage_sheets import budget_savings

Table: TypeAlias = dict[str, list[Any]]


def schedule(plan: Plan, stages: Sequence[int]) -> Table:
    """The exchanges open by the last of the stages, in order of opening."""
    case, design = plan.case, plan.design
    built = design.is_open(max(stages))
    built = built[np.argsort(design.opens[built], kind="stable")]
    return {
        "exchange": _names(case, built),
        "opens": _years(case, design.opens[built]),
        "existing": ["yes" if case.exchanges[number].existing else "no" for number in built],
        **_whereabouts(case, design.sites[built], "site"),
        **{f"load_{case.years[stage]}": plan.loads[stage, built].tolist() for stage in stages},
        "construction_cost": plan.construction_costs[:, built].sum(axis=0).tolist(),
    }


def loads(plan: Plan, stages: Sequence[int]) -> Table:
    case = plan.case
    stage, number = np.array([(t, n) for t in stages for n in plan.design.is_open(t)], int).reshape(-1, 2).T
    pairs = list(zip(stage, number, strict=True))
    installed = plan.added_lines.cumsum(axis=0) + [exchange.installed_lines for exchange in case.exchanges]
    return {
        "year": _years(case, stage),
        "exchange": _names(case, number),
        "load": plan.loads[stage, number].tolist(),
        "min_load": [_limit(case.exchanges[n].min_load[t]) for t, n in pairs],
        "max_load": [_limit(case.exchanges[n].max_load[t]) for t, n in pairs],
        "added_lines": plan.added_lines[stage, number].tolist(),
        "installed_lines": installed[stage, number].tolist(),
    }


def homing(plan: Plan, stages: Sequence[int]) -> Table:
    links = plan.design.homing
    order = np.argsort(links.place, kind="stable")
    position, rank = np.nonzero(links.subscribers[list(stages)][:, order])
    stage, link = np.array(stages)[position], order[rank]
    return {
        "year": _years(plan.case, stage),
        **_whereabouts(plan.case, links.place[link], "point"),
        "exchange": _names(plan.case, links.exchange[link]),
        "subscribers": links.subscribers[stage, link].tolist(),
        "added_pairs": plan.added_pairs[stage, link].tolist(),
        "km": _km(plan.link_km[link]),
    }


def trunks(plan: Plan, stages: Sequence[int]) -> Table:
    """One row for each one-way route that has traffic or trunks."""
    columns = ("year", "from", "to", "km", "erlangs", "trunks", "added_trunks", "installed_trunks", "cost")
    if (routes := plan.routes) is None:
        return {column: [] for column in columns}
    used = ((routes.erlangs > 0) | (routes.installed > 0)) & ~np.eye(len(routes.km), dtype=bool)
    used[[stage not in stages for stage in range(plan.case.stages)]] = False
    stage, origin, target = at = np.nonzero(used)
    values: tuple[list[Any], ...] = (
        _years(plan.case, stage),
        _names(plan.case, routes.exchanges[origin]),
        _names(plan.case, routes.exchanges[target]),
        _km(routes.km[origin, target]),
        routes.erlangs[at].round(6).tolist(),
        *(counts[at].tolist() for counts in (routes.needed, routes.added, routes.installed)),
        (routes.cable_cost[at] + routes.termination_cost[at]).tolist(),
    )
    return dict(zip(columns, values, strict=True))


def costs(plan: Plan, stages: Sequence[int]) -> Table:
    """A row a stage, and one for the whole plan."""
    rows = [*(plan.stage_costs[stage] for stage in stages), plan.cost]
    parts = {part: [getattr(cost, part) for cost in rows] for part in (*parts_of(plan.case), "total")}
    return {"year": [*(plan.case.years[stage] for stage in stages), "total"], **parts}


def materials(plan: Plan, stages: Sequence[int]) -> Table:
    rows = [row for stage in stages for row in materials_of(plan, stage)]
    return {column: [getattr(row, column) for row in rows] for column in Material._fields}


def coverage(plan: Plan, stages: Sequence[int]) -> Table:
    counts = {"demand": plan.case.demand, "served": plan.loads, "unserved": plan.unserved}
    return {
        "year": [plan.case.years[stage] for stage in stages],
        **{column: by_stage[list(stages)].sum(axis=1).tolist() for column, by_stage in counts.items()},
        "coverage": plan.coverage[list(stages)].tolist(),
    }


def unserved(plan: Plan, stages: Sequence[int]) -> Table:
    """One row for each stage and place where anyone is left out."""
    case = plan.case
    position, place = np.nonzero(plan.unserved[list(stages)])
    stage, since = np.array(stages)[position], np.array([plan.unserved_since(stage) for stage in stages])
    demand, missed = case.demand[stage, place], plan.unserved[stage, place]
    return {
        "year": _years(case, stage),
        **_whereabouts(case, place, "point"),
        "demand": demand.tolist(),
        "served": (demand - missed).tolist(),
        "unserved": missed.tolist(),
        "since": _years(case, since[position, place]),
    }


def budget(plan: Plan, stages: Sequence[int]) -> Table:
    """The budget and the spending are not discounted."""
    case, savings = plan.case, budget_savings(plan)
    return {
        "year": [case.years[stage] for stage in stages],
        "budget": [None if case.budget is None else float(case.budget[stage]) for stage in stages],
        "spending": plan.spending[list(stages)].tolist(),
        "estimated_saving": [savings.get(case.years[stage]) for stage in stages],
    }


TABLES = {
    make.__name__: make for make in (schedule, loads, homing, trunks, costs, materials, coverage, unserved, budget)
}


def table(plan: Plan, name: str, *, year: int | None = None) -> list[dict[str, Any]]:
    """An export table as a list of rows, for `pandas.DataFrame` and the like. `year` keeps to one stage.

    `name` is one of schedule, loads, homing, trunks, costs, materials, coverage, unserved and budget.
    """
    stages = chosen_stages("table", plan, year, "year")
    if not isinstance(name, str) or name not in TABLES:
        raise CaseError(Fault(f"invalid value {name!r}", f"Give one of {', '.join(TABLES)}.", key="name"))
    return rows_of(TABLES[name](plan, stages))


def chosen_stages(caller: str, plan: Plan, year: int | None, key: str) -> list[int]:
    if not isinstance(plan, Plan):
        raise CaseError(f"{caller} needs a plan from tplan.solve or tplan.load_plan, not {type(plan).__name__}.")
    years = plan.case.years
    if year is not None and year not in years:
        raise CaseError(Fault(f"{year!r} is not a stage", f"Choose from {', '.join(map(str, years))}.", key=key))
    return [stage for stage, its_year in enumerate(years) if year in (None, its_year)]


def usual_tables(case: Case) -> list[str]:
    """All but those about a key that the case does not use."""
    keys = {"coverage": case.unserved_cost, "unserved": case.unserved_cost, "budget": case.budget}
    return [name for name in TABLES if name not in keys or keys[name] is not None]


def rows_of(table: Table) -> list[dict[str, Any]]:
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def _whereabouts(case: Case, places: Ints, noun: str) -> Table:
    geometry, positions = case.geometry, georeference.positions_of(case.geometry)
    table: Table = {} if is_grid(case) else {noun: [geometry.label(place) for place in places]}
    if is_grid(case):
        table["row"], table["col"] = ((grid := grid_of(case)).lattice(places) + 1).tolist()
        if grid.origin is not None:
            table["x"], table["y"] = (
                georeference.to_metres(grid, georeference.centres(grid, places)).round(2).T.tolist()
            )
    elif positions is not None and positions.crs != WGS84:
        table["x"], table["y"] = positions.xy[places].T.tolist()
    if georeference.has_degrees(geometry):
        table["lon"], table["lat"] = georeference.degrees_of(geometry, places).T.tolist()
    for row in np.flatnonzero(positions.is_estimated[places]) if positions else ():
        for column in list(table.values())[1:]:
            column[row] = None
    return table


def _names(case: Case, exchanges: Ints) -> list[str]:
    return [case.exchanges[number].name for number in exchanges.tolist()]


def _years(case: Case, stages: Ints) -> list[int]:
    return [case.years[stage] for stage in stages.tolist()]


def _limit(load: float) -> float | None:
    return None if np.isinf(load) else int(load) if load == int(load) else float(load)


def _km(km: Any) -> list[float | None]:
    """Existing plant may run where no path is known."""
    return [length if length < np.inf else None for length in km.round(6).tolist()]
