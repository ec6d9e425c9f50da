"""The line at the top, with the total cost, and the line at the bottom, with what is going on."""

import time

from textual.content import Content

from tplan.model.plan import relative_gap
from tplan.render.figures import bar, change, money
from tplan.render.text import plain
from tplan.tui.case.solving import Solve
from tplan.tui.case.state import State
from tplan.wording import counted

LEAST_NAME = 18
LONGEST_BAR = 30


def heading(state: State, stage: int, width: int) -> Content:
    """The cost is never cut; the name gives way first."""
    case, plan = state.case, state.plan
    variants = filter(None, (case.source.scenario, state.base.source.overrides and "overridden"))
    variant = "".join(f" · {plain(one)}" for one in variants)
    if plan is None:
        cost = Content("No plan ")
    else:
        total = f"{plain(case.currency)[:8]} {money(plan.cost.total)}".strip()
        cost = Content.assemble("Before edits " if state.is_stale else "Total ", (total, "bold $warning"), " ")
    years = [(f"[{year}]", "bold $accent") if year == case.years[stage] else f" {year} " for year in case.years]
    stages = Content.assemble(*years)
    if stages.cell_length + cost.cell_length + LEAST_NAME + 4 > width:
        stages = Content.assemble(years[stage], f" {stage + 1}/{case.stages}")
    room = width - stages.cell_length - cost.cell_length - 4
    name = Content.styled(f" {plain(case.name)}", "bold").truncate(max(room - len(variant), 8), ellipsis=True) + variant
    if room < 1:
        return cost
    return Content.assemble(name.truncate(room, ellipsis=True, pad=True), "  ", stages, "  ", cost)


def busy_status(doing: str, since: float) -> Content:
    seconds = time.monotonic() - since
    return Content(f" {doing}…" + (f" {seconds:,.0f} s" if seconds >= 1 else ""))


def solving_status(solve: Solve, width: int) -> Content:
    """Two lines: how far the solve has come, and what it is doing."""
    options = solve.options
    # Compiling happens once on a machine, and the limit does not count it.
    limit = " with compiling" if solve.compiles else f" of {options.time_limit:,g}" if options.time_limit else ""
    parts = [f"{time.monotonic() - solve.began:,.0f} s{limit}"]
    if solve.costs and solve.bounds:
        parts.append(f"gap {relative_gap(solve.costs[-1][1], solve.bounds[-1][1]):.2%}")
    doing = "Stopping" if solve.cancel.is_set() else f"Solving ({options.method})"
    line = Content.assemble((f" {doing} ", "bold reverse $warning"), " ")
    if solve.share_done is not None:
        line += Content.styled(bar(solve.share_done, min(width // 6, LONGEST_BAR)), "$primary")
        parts.insert(0, f" {solve.share_done:.0%}")
    line += " · ".join(parts)
    hint = " · Esc stops, keeping the best"
    return Content.assemble(line, hint * (line.cell_length + len(hint) <= width), "\n ", solve.doing)


def resting_status(state: State, can_reopen: bool, width: int) -> Content:
    plan, edits = state.plan, state.edits
    badge = (f" What if ({len(edits)}) ", "bold reverse $accent") if edits else ""
    if state.reasons:
        undo = "u undoes the edit" if edits else "e edits the case"
        keys = f" ! steps through the reasons · {undo}"
        return Content.assemble((" No plan is possible ", "bold reverse $error"), keys)
    if edits and (plan is None or state.is_stale):
        return Content.assemble(badge, f" {plain(edits[-1].description)} · s solves again · u undoes")
    if plan is None:
        reopen = "r reopens the last unsaved plan" if can_reopen else "o sets the options first"
        return Content(f" No plan yet · s solves · {reopen}")
    parts = [f"{counted(len(plan.design.built), 'exchange')}"] if state.previous is None else []
    if plan.case.unserved_cost is not None and state.previous is None:
        left_out = plan.case.demand[-1].sum() - plan.loads[-1].sum()
        parts.append(f"{left_out:,} left out in {plan.case.years[-1]}")
    if state.previous is not None:
        more, total = plan.cost.total - state.previous.cost.total, state.previous.cost.total
        share = f" ({more / total:+.2%})" if total else ""
        parts.append(f"{change(more, total)}{share} on the previous plan: see tab 8")
    if plan.lower_bound is None:
        parts.append("no lower bound")
    else:
        parts += ["optimal" if plan.status == "optimal" else f"gap {plan.gap:.2%}"]
        parts += [f"bound {money(plan.lower_bound, plan.cost.total)}"]
    if plan.method:
        parts.append(plain(plan.method) + ("" if plan.seconds is None else f", {plan.seconds:,.1f} s"))
    while (line := Content.assemble(badge, " ", " · ".join(parts))).cell_length > width and len(parts) > 1:
        parts.pop()
    return line
