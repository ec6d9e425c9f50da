"""Why a case has no plan and what would fix it, once that is proved."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from tplan.engine.infeasibility.findings import Finding, finding, kilometres, named_places
from tplan.engine.infeasibility.precheck import THOROUGH_ARCS, find_causes
from tplan.engine.infeasibility.relaxation.changes import differences
from tplan.engine.infeasibility.relaxation.smallest import smallest_relaxation
from tplan.errors import Infeasible, Reason
from tplan.model import Case, Plan
from tplan.model.prices import pair_prices
from tplan.wording import counted

MOST_ROUNDS = 6
MOST_CHANGES = 12
NO_COMBINATION = "No choice of sites, dates and homing meets all the limits together."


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
    if plan := smallest_relaxation(case):
        findings = findings or [Finding(Reason(NO_COMBINATION)), *_violations(case, plan)]
        advice = _advice("The smallest change that fixes it", case, plan.case)
    else:
        findings = findings or fallback or [Finding(Reason(NO_COMBINATION))]
        if relaxed := find_relaxation():
            advice = _advice("A change that fixes it (a smaller one may be enough)", case, relaxed)
        else:
            advice = _advice("To remove each cause in turn (more may be needed)", case, _without_causes(case, findings))
    return Infeasible(*(one.reason for one in findings), *advice)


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
