"""What easing a limit would save, from the relaxation. Unlike one layout's prices, it sees the other layouts too."""

from collections.abc import Iterator

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.bound.demand import bound_cohorts
from tplan.engine.auto.bound.start import guide_groups, start_ascent
from tplan.engine.auto.bound.trunks import TrunkBound
from tplan.engine.auto.bound.volume import Ascent
from tplan.engine.auto.budget import budget_limits
from tplan.engine.auto.continuum import trunk_overhead
from tplan.engine.auto.instance import Instance
from tplan.engine.auto.portfolio import Worker
from tplan.model import Case, Plan, limits
from tplan.model.plan import BindingLimit


def priced_limits(ascent: Ascent) -> Iterator[BindingLimit]:
    """A pool's count, and a budget under which everyone is served."""
    relaxation, overhead = ascent.relaxation, None
    instance, case = relaxation.instance, relaxation.case
    for kind, worth in zip(instance.kinds, -ascent.solution.threshold, strict=True):
        if kind.count > 1 and not kind.required:
            overhead = trunk_overhead(instance, ascent.usage.sum()) if overhead is None else overhead
            yield BindingLimit("count", float(max(worth - overhead, 0)), name=kind.name)
    if case.budget is not None and instance.must_serve:
        saving = {one.year: one.saving for one in budget_limits(case, relaxation.factors(ascent.node.cut_multipliers))}
        yield from (BindingLimit("budget", saving.get(year, 0.0), year) for year in case.years)


def estimate_reach(case: Case, ascent: Ascent, plan: Plan, trunks: TrunkBound, worker: Worker) -> Iterator[None]:
    """By raising the relaxation on the same groups twice, with the reach as it is and with a longer one."""
    values, groups, first = [], None, ascent.multipliers
    for instance in Instance(case), Instance(limits.with_longer_reach(case)):
        count = max(params.BOUND_GROUPS * len(plan.design.built), params.FEWEST_BOUND_GROUPS)
        sites = np.unique(plan.design.sites[plan.design.built])
        groups = groups or guide_groups(instance, count, sites, np.random.default_rng(0))
        again, by_lap = start_ascent(instance, bound_cohorts(instance), groups, plan, trunks, first), []
        for lap in range(params.REACH_LAPS):
            again.lap((plan.cost.total - plan.cost.trunks) * params.ROOT_TARGET)
            by_lap.append(again.value)
            yield
            if lap >= 2 and by_lap[-1] - by_lap[-3] < params.LEAST_REACH_SAVING * plan.cost.total / 4:
                break
        values.append(again.value)
        first = again.multipliers
    saving = values[0] - values[1]
    worker.estimate((limits.reach_limit(case, saving * (saving > params.LEAST_REACH_SAVING * plan.cost.total)),))
