"""Why a case has no plan and what would fix it, once that is proved."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from tplan.engine.infeasibility.findings import Finding, finding, kilometres, named_places
from tplan.engine.infeasibility.precheck import THOROUGH_ARCS, find_causes
from tplan.engine.infeasibility.precheck.budget import shortage
from tplan.engine.infeasibility.relaxation.changes import differences
from tplan.engine.infeasibility.relaxation.larger_budget import least_spending
from tplan.engine.infeasibility.relaxation.smallest import smallest_relaxation
from tplan.errors import Infeasible, Reason
from tplan.model import Case, Plan
from tplan.model.prices import pair_prices
from tplan.wording import counted

MOST_ROUNDS = 6
MOST_CHANGES = 12
NO_COMBINATION = "No choice of sites, dates and homing meets all the limits together."
NO_WHOLE_COMBINATION = f"{NO_COMBINATION[:-1]}, with each place on one exchange (demand.split is false)."


def explain(
    case: Case,
    findings: Sequence[Finding] = (),
    fallback: Sequence[Finding] = (),
    find_relaxation: Callable[[], Case | None] = lambda: None,
) -> Infeasible:
    """The error for a case known to have no plan.

    `fallback` is what to say if nothing plainer is found, and `find_relaxation` is tried if the smallest is unknown.
    """
    findings = findings or find_causes(case, THOROUGH_ARCS)
    no_combination = Finding(Reason(NO_COMBINATION if case.split else NO_WHOLE_COMBINATION))
    if budgets := least_spending(case):
        findings = [
            _short_stage(case, stage, least, number) for number, (stage, least) in enumerate(budgets[0].items())
        ]
        advice = _advice("The smallest change of budgets that fixes it, earlier stages first", case, budgets[1])
    elif plan := _smallest_with_budgets(case):
        findings = findings or [no_combination, *_violations(case, plan)]
        advice = _advice("The smallest change that fixes it", case, plan.case)
    else:
        findings = findings or fallback or [no_combination]
        if relaxed := find_relaxation():
            advice = _advice("A change that fixes it (a smaller one may be enough)", case, relaxed)
        else:
            advice = _advice("To remove each cause in turn (more may be needed)", case, _without_causes(case, findings))
    return Infeasible(*(one.reason for one in findings), *advice, hint=_hint(case))


def _short_stage(case: Case, stage: int, least: float, earlier: int) -> Finding:
    found = shortage(case, stage, least)
    given = " That is with the budgets before it" + (" raised as below." if earlier else " as they are.")
    return Finding(replace(found.reason, message=found.reason.message + given * (stage > 0)))


def _smallest_with_budgets(case: Case) -> Plan | None:
    """For a case that no budget would give a plan. Its budgets are raised last, if they must be."""
    if (plan := smallest_relaxation(replace(case, budget=None))) is None or case.budget is None:
        return plan
    budgeted = replace(plan.case, budget=case.budget)
    if not any(differences(replace(case, budget=None), plan.case)):
        return None
    raised = least_spending(budgeted)
    return replace(plan, case=raised[1] if raised else budgeted)


def _hint(case: Case) -> str:
    """Unless the exchanges that must be built would still be at fault."""
    if case.unserved_cost is not None or find_causes(replace(case, unserved_cost=np.zeros(case.stages))):
        return ""
    return "To leave out subscribers who cannot be served, give that a price with demand.unserved_cost."


def _advice(heading: str, case: Case, relaxed: Case) -> list[Reason]:
    steps = list(differences(case, relaxed))
    if len(steps) > MOST_CHANGES:
        steps[MOST_CHANGES:] = [f"and {len(steps) - MOST_CHANGES:,} more"]
    return [Reason(f"{heading}: {'; '.join(steps)}.")] if steps else []


def _without_causes(case: Case, findings: Sequence[Finding]) -> Case:
    """The case with these causes removed, and those that then come to light."""
    for _ in range(MOST_ROUNDS):
        for one in findings:
            case = one.relax(case) if one.relax else case
        if not all(one.relax for one in findings) or not (findings := find_causes(case)):
            break
    return case


def _violations(case: Case, plan: Plan) -> Iterator[Finding]:
    """Where the plan that comes closest breaks the case's own limits."""
    homing = plan.design.homing
    too_far = np.isinf(pair_prices(case, homing.place, plan.link_km)) & (plan.added_pairs > 0)
    for stage in range(case.stages):
        for number in plan.design.is_open(stage):
            mine = (homing.exchange == number) & (homing.subscribers[stage] > 0)
            if violation := _load_violation(case, plan, stage, number):
                places = homing.place[mine]
                where = f", serving {named_places(case, places)}" if len(places) else ""
                yield finding(case, stage, f"the closest plan {violation}{where}", places)
        if too_far[stage].any():
            places, km = np.unique(homing.place[too_far[stage]]), plan.link_km[too_far[stage]].max()
            words = f"the closest plan leaves {named_places(case, places)} beyond reach, up to {kilometres(km)} away"
            yield finding(case, stage, words, places)
        yield from _long_trunk(case, plan, stage)


def _load_violation(case: Case, plan: Plan, stage: int, number: int) -> str | None:
    load, name = int(plan.loads[stage, number]), plan.case.exchanges[number].name
    if number >= len(case.exchanges):
        return f"needs a further exchange, {name}" if stage == plan.design.opens[number] else None
    exchange = case.exchanges[number]
    low, high = exchange.min_load[stage], exchange.max_load[stage]
    if stage < exchange.offered_from:
        return f"needs {name}, which is offered only from {case.years[exchange.offered_from]}"
    if load > high:
        return f"gives {name} {counted(load, 'subscriber')}, {load - high:,.12g} over its max_load of {high:,.12g}"
    if load < low:
        return f"gives {name} {counted(load, 'subscriber')}, {low - load:,.12g} under its min_load of {low:,.12g}"
    return None


def _long_trunk(case: Case, plan: Plan, stage: int) -> Iterator[Finding]:
    if case.traffic is None or (routes := plan.routes) is None or not routes.added[stage].any():
        return
    km = np.where(routes.added[stage] > 0, routes.km, 0)
    if not case.traffic.cable.reaches(km).all():
        ends = routes.exchanges[list(np.unravel_index(km.argmax(), km.shape))]
        origin, target = (plan.case.exchanges[end].name for end in ends)
        words = f"the closest plan has traffic from {origin} to {target}, but no trunk can join them: they are "
        words += f"{kilometres(km.max())} apart, and trunks reach {kilometres(case.traffic.cable.reach_km)}"
        yield finding(case, stage, words, np.unique(plan.design.sites[ends]))
