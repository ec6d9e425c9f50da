"""What held a plan back, and what easing each limit would save."""

from typing import NamedTuple

import numpy as np

from tplan.model import Plan
from tplan.model.limits import REACH_STEP, full_exchanges, shortest_reach_km
from tplan.model.plan import BindingLimit
from tplan.render.figures import estimate, limit
from tplan.render.plan_sheets import in_currency
from tplan.render.sheet import Sheet
from tplan.render.text import plain

STEP = 0.01  # of a load or a budget: a price holds only for a small change
MOST_ROWS = 6
TITLE = "What held the plan back"
ESTIMATE = "Each saving is an estimate, from the solver's prices."
NO_ESTIMATE = "Solve with the change, using --set, to see what it saves."


class Easing(NamedTuple):
    limit: str
    state: str
    change: str
    saving: float | None

    @property
    def saves(self) -> str:
        return "" if self.saving is None else f"about {limit(estimate(self.saving))}"


def easings(plan: Plan, most: int | None = MOST_ROWS) -> list[Easing]:
    """The most valuable first. Beyond so many, full exchanges share a row."""
    full = full_exchanges(plan)
    rows = sorted(((_easing(plan, one, full), one.key) for one in plan.limits), key=lambda row: -(row[0].saving or 0))
    rest = [easing for easing, key in rows[most or len(rows) :] if key == "max_load"]
    if len(rest) < 2:
        return [easing for easing, _ in rows]
    known = [easing.saving for easing in rest if easing.saving is not None]
    others = Easing(f"max_load of {len(rest):,} others", "full", f"{STEP:.0%} more", sum(known) if known else None)
    return [*(easing for easing, _ in rows if easing not in rest), others]


def limit_sheets(plan: Plan, most: int | None = MOST_ROWS) -> list[Sheet]:
    """None if the solver named no limit."""
    if not (rows := easings(plan, most)):
        return []
    cells = [[plain(row.limit), row.state, row.change, row.saves] for row in rows]
    note = ESTIMATE if any(row.saves for row in rows) else NO_ESTIMATE
    return [Sheet(in_currency(TITLE, plan), ["Limit", "Now", "Change", "Would save"], cells, (0, 1, 2), note=note)]


def _easing(plan: Plan, binding: BindingLimit, full: list[int]) -> Easing:
    case, key, units = plan.case, binding.key, 1.0
    members = case.entries.get(binding.name or "", ())
    if key == "count":
        words = f"count of {binding.name}", f"all {len(members):,} built", "1 more"
    elif key == "max_load" and members:
        most = case.exchanges[members[0]].max_load
        units = float(max(round(STEP * most[np.isfinite(most)].max(initial=0)), 1))
        state = f"{len({*members} & {*full}):,} full" if len(members) > 1 else "full"
        words = f"max_load of {binding.name}", state, f"{units:,.0f} more" + " each" * (len(members) > 1)
    elif key == "budget" and case.budget is not None and binding.year in case.years:
        budget = case.budget[case.years.index(binding.year or 0)]
        units = estimate(STEP * (budget or case.budget.max())) or 1.0
        words = f"budget of {binding.year}", limit(budget), f"{limit(units)} more"
    else:
        units = REACH_STEP * shortest_reach_km(case)
        words = "reach of lines", f"{shortest_reach_km(case):g} km", f"{REACH_STEP:.0%} longer"
    return Easing(*words, None if binding.saving is None else binding.saving * units)
