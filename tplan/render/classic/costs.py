"""The thesis's six cost blocks, and one for each further part that the plan pays for."""

from itertools import zip_longest

import numpy as np

from tplan.render.classic.layout import COLUMNS, Page, PrintJob
from tplan.render.text import ascii_text
from tplan.wording import shown


def cost_page(job: PrintJob) -> Page:
    plan, say, routes = job.plan, job.say, job.plan.routes
    costs, nothing = plan.part_costs, np.zeros(plan.case.stages)
    del costs["trunks"]  # the thesis splits them in two
    unserved = costs.pop("unserved")
    parts = {
        "SUBSCRIBER LINES": costs.pop("lines"),
        "TRUNK LINES": routes.cable_cost.sum(axis=(1, 2)) if routes else nothing,
        "TERMINATIONS BETWEEN EXCHANGES": routes.termination_cost.sum(axis=(1, 2)) if routes else nothing,
        "FIXED COSTS": costs.pop("construction"),
        "PER-SUBSCRIBER COSTS": costs.pop("equipment"),
        **({} if plan.case.unserved_cost is None else {"SUBSCRIBERS LEFT OUT": unserved}),
        **{part.upper(): by_stage for part, by_stage in costs.items() if by_stage.any()},
        "TOTAL BY STAGE": np.array([cost.total for cost in plan.stage_costs]),
    }
    blocks = []
    for number, (name, by_stage) in enumerate(parts.items(), 1):
        stages = [_entry(job, f"{say('STAGE')} {stage} ...", cost) for stage, cost in enumerate(by_stage, 1)]
        blocks.append([f"{number}. {say(name)}", "", *stages, "", _entry(job, "TOTAL", sum(by_stage)), "", ""])
    left, right = ([line for block in half for line in block] for half in (blocks[:3], blocks[3:]))
    if max(map(len, left + right)) < COLUMNS // 2:
        lines = [f"{one:{COLUMNS // 2}}{other}".rstrip() for one, other in zip_longest(left, right, fillvalue="")]
    else:
        lines = left + right
    if plan.lower_bound is not None:
        lines.append(_entry(job, say("LOWER BOUND"), plan.lower_bound))
    source = plan.case.source
    if source.scenario:
        lines.append(f"   {say('SCENARIO')} {ascii_text(source.scenario)}")
    for key, value in source.overrides.items():
        lines.append(ascii_text(f"   {say('OVERRIDES')} {key}={shown(value, 200)}"))
    currency = f" ({ascii_text(plan.case.currency)})" if plan.case.currency else ""
    return Page(say("DISCOUNTED COSTS") + currency, lines)


def _entry(job: PrintJob, label: str, value: float) -> str:
    return f"   {label:16}{job.say.money(value):>{max(20, len(job.say.money(job.plan.cost.total)))}}"
