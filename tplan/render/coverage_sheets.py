"""Who a plan serves and what it spends, for a case with `unserved_cost` or a `budget`."""

import numpy as np

from tplan.model import Plan
from tplan.render.figures import bar, estimate, limit, money, percent
from tplan.render.plan_sheets import in_currency
from tplan.render.sheet import Sheet
from tplan.render.text import plain
from tplan.wording import counted

MOST_PLACES = 15
NOT_DISCOUNTED = "These sums are not discounted."
ESTIMATE = "A saving is an estimate of the present cost that one more unit of budget would save."


def roll_out_sheets(plan: Plan) -> list[Sheet]:
    """Coverage and spending, each only if the case has its key."""
    case = plan.case
    return [sheet(plan) for sheet, key in ((coverage, case.unserved_cost), (spending, case.budget)) if key is not None]


def coverage(plan: Plan) -> Sheet:
    case, rows = plan.case, []
    for stage, share in enumerate(plan.coverage):
        counts = (f"{by_stage[stage].sum():,}" for by_stage in (case.demand, plan.loads, plan.unserved))
        rows.append([str(case.years[stage]), *counts, percent(share), bar(share, 20)])
    return Sheet("Coverage by stage", ["Stage", "Demand", "Served", "Left out", "Share served", ""], rows, (0, 5))


def spending(plan: Plan) -> Sheet:
    """Against the budget, which the case must have."""
    case, savings, rows = plan.case, budget_savings(plan), []
    assert case.budget is not None
    scale = case.budget.max()
    for year, budget, spent in zip(case.years, case.budget, plan.spending, strict=True):
        used = [f"{spent / budget:.1%}", bar(round(spent / budget, 3), 12)] if budget else ["", ""]
        saving = [f"about {limit(estimate(savings[year]))}" if year in savings else ""] if savings else []
        rows.append([str(year), money(budget, scale), money(spent, scale), *used, *saving])
    headers = ["Stage", "Budget", "Spent", "Used", "", *(["One more saves"] if savings else [])]
    title = in_currency("Spending against the budget", plan)
    return Sheet(title, headers, rows, (0, 4), note=f"{NOT_DISCOUNTED} {ESTIMATE}" if savings else NOT_DISCOUNTED)


def budget_savings(plan: Plan) -> dict[int | None, float]:
    """By year, where the budget binds and the solver has left an estimate."""
    return {one.year: one.saving for one in plan.limits if one.key == "budget" and one.saving}


def left_out(plan: Plan, stage: int, most: int | None = MOST_PLACES) -> Sheet:
    """The places with the most subscribers left out."""
    case, unserved, since = plan.case, plan.unserved[stage], plan.unserved_since(stage)
    places = np.argsort(-unserved, kind="stable")[: np.count_nonzero(unserved)]
    rows = []
    for place in places[:most].tolist():
        demand, missed = case.demand[stage, place], unserved[place]
        counts = (f"{count:,}" for count in (demand, demand - missed, missed))
        rows.append([plain(case.geometry.describe(place)), *counts, str(case.years[since[place]])])
    note = "" if rows else "Nobody."
    if len(rest := places[len(rows) :]):
        more = f"And {unserved[rest].sum():,} left out in {counted(len(rest), f'more {case.geometry.noun}')}."
        note = f"{more} The classic printout and the CSV export list them all."
    headers = [case.geometry.noun.title(), "Demand", "Served", "Left out", "Since"]
    return Sheet(f"Left out in {case.years[stage]}", headers, rows, note=note)
