"""A plan as a report: in brief, in full, or as the 1981 printout."""

import io

from rich.console import Console, Group, RenderableType
from rich.text import Text

from tplan.errors import CaseError, Fault
from tplan.model import Plan
from tplan.render import plan_sheets
from tplan.render.area_map import AreaMap
from tplan.render.areas import service_areas
from tplan.render.case_map import credit_of, has_map, has_routes
from tplan.render.case_summary import variant_facts
from tplan.render.classic.printout import printout
from tplan.render.classic.wording import LANGUAGES
from tplan.render.coverage_sheets import left_out, roll_out_sheets
from tplan.render.figures import money
from tplan.render.limit_sheet import limit_sheets
from tplan.render.sheet import Facts
from tplan.render.text import plain
from tplan.render.trunk_sheets import trunk_sheets

TEXT_COLUMNS = 120


def report(plan: Plan, classic: bool = False, lang: str = "en") -> str:
    """The full report as text; with `classic`, the line-printer pages of 1981.

    `lang="pt"` gives those pages, with their Portuguese headings and number format.
    """
    if not isinstance(plan, Plan):
        raise CaseError(f"report needs a plan from tplan.solve or tplan.load_plan, not {type(plan).__name__}.")
    if lang not in LANGUAGES:
        raise CaseError(Fault(f"invalid value {lang!r}", f"Give one of {', '.join(LANGUAGES)}.", key="lang"))
    if classic or lang != "en":
        return "\n".join(printout(plan, lang)) + "\n"
    console = Console(file=io.StringIO(), width=TEXT_COLUMNS, color_system=None, legacy_windows=False)
    options = console.options
    options.encoding = "ascii"  # rules and bars that any file or pipe can take
    return "".join(segment.text for segment in console.render(rich_report(plan), options))


def summary(plan: Plan) -> RenderableType:
    return _spaced(
        [
            _heading(plan),
            plan_sheets.schedule(plan),
            *roll_out_sheets(plan),
            plan_sheets.costs(plan),
            *limit_sheets(plan),
        ]
    )


def rich_report(plan: Plan) -> RenderableType:
    stages = range(plan.case.stages)
    areas = service_areas(plan) if has_map(plan.case) else None
    sections: list[RenderableType] = [_heading(plan), plan_sheets.schedule(plan, areas)]
    sections += [*roll_out_sheets(plan), *limit_sheets(plan, None), plan_sheets.loads(plan)]
    for stage in stages:
        sections += [AreaMap(plan, areas, stage)] if areas else []
        if not has_routes(plan.case):
            sections.append(plan_sheets.homing(plan, stage))
        elif plan.unserved[stage].any():
            sections.append(left_out(plan, stage))
    sections += [sheet for stage in stages for sheet in trunk_sheets(plan, stage)]
    return _spaced([*sections, plan_sheets.rehoming(plan), plan_sheets.costs(plan), plan_sheets.cost_by_part(plan)])


def _heading(plan: Plan) -> RenderableType:
    case = plan.case
    facts = [("Total cost", f"{plain(case.currency)} {money(plan.cost.total)}".strip())]
    if case.unserved_cost is not None:
        facts.append(("Of which", f"{money(plan.cost.unserved, plan.cost.total)} is for those left out, and not spent"))
    if plan.lower_bound is None:
        facts.append(("Status", "feasible; no lower bound"))
    else:
        facts.append(("Lower bound", money(plan.lower_bound, plan.cost.total)))
        facts.append(("Status", f"{plan.status}; gap {plan.gap:.2%}"))
    if plan.method:
        facts.append(("Method", plain(plan.method) + ("" if plan.seconds is None else f", {plan.seconds:.1f} s")))
    if credit := credit_of(case):
        facts.append(("Streets", plain(credit)))
    return Group(Text(plain(case.name), "bold"), Facts(facts + variant_facts(case)))


def _spaced(sections: list[RenderableType]) -> RenderableType:
    return Group(*[part for section in sections for part in (Text(), section)][1:])
