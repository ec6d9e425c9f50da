"""What each tab of tables holds."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from rich.console import RenderableType
from rich.text import Text

from tplan.model import Case, Plan
from tplan.render import plan_sheets
from tplan.render.case_summary import case_summary, entries
from tplan.render.coverage_sheets import left_out, roll_out_sheets
from tplan.render.limit_sheet import limit_sheets
from tplan.render.sheet import TITLE_STYLE, Sheet
from tplan.render.text import plain, plain_lines
from tplan.render.trunk_sheets import trunk_sheets
from tplan.tui.case.state import State

Sections = list[RenderableType]
Page = Callable[[State, int], Sections]
MOST_LEFT_OUT = 10_000  # places listed
NO_PLAN = "There is no plan yet. Press s to solve, or O to open a saved one."


def _of_plan(sections: Callable[[Plan, int], Sections]) -> Page:
    return lambda state, stage: sections(state.plan, stage) if state.plan else [Text(NO_PLAN, "dim")]


def points(state: State, stage: int) -> Sections:
    """In the map's place, for a distance table."""
    if state.plan is None:
        return [_demand(state.case), entries(state.case)]
    return [plan_sheets.homing(state.plan, stage), plan_sheets.schedule(state.plan)]


def _demand(case: Case) -> Sheet:
    geometry, rows = case.geometry, []
    km = geometry.km_between(geometry.sites, case.inhabited)
    for place, site, nearest in zip(case.inhabited, geometry.sites[km.argmin(axis=0)], km.min(axis=0), strict=True):
        way = [plain(geometry.describe(site)), f"{nearest:,.3f}"] if np.isfinite(nearest) else ["none", ""]
        rows.append([plain(geometry.describe(place)), *(f"{count:,}" for count in case.demand[:, place]), *way])
    headers = ["Point", *map(str, case.years), "Nearest site", "km"]
    return Sheet("Subscribers at each point", headers, rows, (0, case.stages + 1))


def schedule(state: State, _: int) -> Sections:
    if state.plan is None:
        return [replace(entries(state.case), title="Existing and candidate exchanges"), Text(NO_PLAN, "dim")]
    return [plan_sheets.schedule(state.plan), *roll_out_sheets(state.plan), *limit_sheets(state.plan, None)]


def _loads(plan: Plan, stage: int) -> Sections:
    unserved = [] if plan.case.unserved_cost is None else [left_out(plan, stage, MOST_LEFT_OUT)]
    return [plan_sheets.loads(plan), plan_sheets.rehoming(plan), *unserved]


def _trunks(plan: Plan, stage: int) -> Sections:
    none = Text("This case has no [traffic] and [trunks], so none are counted.", "dim")
    return [*trunk_sheets(plan, stage)] or [none]


def _costs(plan: Plan, _: int) -> Sections:
    return [plan_sheets.cost_by_part(plan), plan_sheets.cost_by_stage(plan), plan_sheets.costs(plan)]


def what_if(state: State, stage: int) -> Sections:
    from tplan.render.studies.comparison import difference_sheets, homing_view, verdict
    from tplan.study.comparison import compare

    listed = [Text(f"{number}. {plain(edit.description)}") for number, edit in enumerate(state.edits, 1)]
    hint = "None. m moves an exchange to the map's cursor, p pins it, x forbids it and d sets its date. E sets any key."
    sections: Sections = [Text("\n").join([Text("Edits", TITLE_STYLE), *(listed or [Text(hint, "dim")])])]
    if state.is_stale or not (plans := state.compared):
        return [*sections, Text("Solve again with s, and the change from the previous plan shows here.", "dim")]
    comparison = compare(*plans, names=["Previous", "Current"])
    change: Sections = [Text(verdict(comparison, 0), "bold"), *difference_sheets(comparison, 0)]
    return [*sections, *change, homing_view(comparison, 0, stage)]


def about(state: State, _: int) -> Sections:
    case = state.case
    notices = [Text(f"Notice: {plain_lines(notice)}", "yellow") for notice in case.notices]
    return [*notices, case_summary(case), Text(plain(case.source.path), "dim")]


PAGES: dict[str, Page] = {
    "points": points,
    "schedule": schedule,
    "loads": _of_plan(_loads),
    "trunks": _of_plan(_trunks),
    "costs": _of_plan(_costs),
    "what-if": what_if,
    "case": about,
}
BY_STAGE = ("points", "loads", "trunks", "what-if")
