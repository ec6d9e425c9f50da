"""The six cost blocks."""

import numpy as np

from tplan.files.wording import shown
from tplan.render.classic.layout import COLUMNS, Job, Page
from tplan.render.text import ascii_text


def cost_page(job: Job) -> Page:
    plan, say, routes = job.plan, job.say, job.plan.routes
    nothing = np.zeros(plan.case.stages)
    parts = {
        "SUBSCRIBER LINES": [cost.lines for cost in plan.stage_costs],
        "TRUNK LINES": routes.cable_cost.sum(axis=(1, 2)) if routes else nothing,
        "TERMINATIONS BETWEEN EXCHANGES": routes.termination_cost.sum(axis=(1, 2)) if routes else nothing,
        "FIXED COSTS": [cost.construction for cost in plan.stage_costs],
        "PER-SUBSCRIBER COSTS": [cost.equipment for cost in plan.stage_costs],
        "TOTAL BY STAGE": [cost.total for cost in plan.stage_costs],
    }
    blocks = [
        [
            f"{number}. {say(name)}",
            "",
            *(_entry(job, f"{say('STAGE')} {stage} ...", cost) for stage, cost in enumerate(costs, 1)),
            "",
            _entry(job, "TOTAL", sum(costs)),
            "",
            "",
        ]
        for number, (name, costs) in enumerate(parts.items(), 1)
    ]
    left, right = ([line for block in half for line in block] for half in (blocks[:3], blocks[3:]))
    if max(map(len, left + right)) < COLUMNS // 2:
        lines = [f"{one:{COLUMNS // 2}}{other}".rstrip() for one, other in zip(left, right, strict=True)]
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


def _entry(job: Job, label: str, value: float) -> str:
    return f"   {label:16}{job.say.money(value):>{max(20, len(job.say.money(job.plan.cost.total)))}}"
