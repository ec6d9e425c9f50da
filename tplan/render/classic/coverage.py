"""The pages for a case with `unserved_cost` or a `budget`, which the thesis did not have."""

from collections.abc import Iterator

import numpy as np

from tplan.render.classic.layout import Page, PrintJob
from tplan.render.coverage_sheets import budget_savings
from tplan.render.figures import estimate, percent
from tplan.render.text import ascii_text


def coverage_pages(job: PrintJob) -> Iterator[Page]:
    plan, case, rows = job.plan, job.plan.case, []
    if case.unserved_cost is None:
        return
    for stage, share in enumerate(plan.coverage):
        counts = (str(by_stage[stage].sum()) for by_stage in (case.demand, plan.loads, plan.unserved))
        rows.append([str(stage + 1), str(case.years[stage]), *counts, percent(share)])
    headings = [job.say(word) for word in ("STAGE", "YEAR", "DEMAND", "SERVED", "LEFT OUT", "COVERAGE")]
    yield from job.table(job.say("COVERAGE BY STAGE"), [headings], rows)


def budget_pages(job: PrintJob) -> Iterator[Page]:
    plan, case, say, savings, rows = job.plan, job.plan.case, job.say, budget_savings(job.plan), []
    if case.budget is None:
        return
    for stage, (year, budget, spent) in enumerate(zip(case.years, case.budget, plan.spending, strict=True), 1):
        saving = say.price(estimate(savings[year])) if year in savings else "-"
        rows.append([str(stage), str(year), say.money(budget), say.money(spent), *([saving] if savings else [])])
    words = ["STAGE", "YEAR", "BUDGET", "SPENT", *(["ESTIMATED SAVING FROM ONE MORE UNIT"] if savings else [])]
    currency = f" ({ascii_text(case.currency)})" if case.currency else ""
    yield from job.table(say("BUDGET AND SPENDING, NOT DISCOUNTED") + currency, [[*map(say, words)]], rows)


def left_out_pages(job: PrintJob, stage: int) -> Iterator[Page]:
    plan, case, rows = job.plan, job.plan.case, []
    since = plan.unserved_since(stage)
    for place in np.flatnonzero(plan.unserved[stage]).tolist():
        demand, missed = case.demand[stage, place], plan.unserved[stage, place]
        rows.append([job.location(place), *map(str, (demand, demand - missed, missed, case.years[since[place]]))])
    if rows:
        headings = [job.say(word) for word in ("LOC", "DEMAND", "SERVED", "LEFT OUT", "SINCE")]
        yield from job.table(job.staged("SUBSCRIBERS LEFT OUT", stage), [headings], rows)
