"""What easing a limit would save, from the relaxation. Unlike one layout's prices, it sees the other layouts too."""

from collections.abc import Iterator

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.bound.dual import DualFunction
from tplan.engine.auto.bound.relaxation import Relaxation
from tplan.engine.auto.bound.trunks import TrunkBound
from tplan.engine.auto.bound.volume import Ascent
from tplan.engine.auto.budget import budget_limits
from tplan.engine.auto.continuum import trunk_overhead
from tplan.engine.auto.instance import Instance
from tplan.model import limits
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


def priced_reach(ascent: Ascent, trunks: TrunkBound) -> BindingLimit:
    """What the columns in use would gain from a longer reach, at the same multipliers."""
    old, used = ascent.relaxation, np.flatnonzero(ascent.usage > params.USED)
    multipliers, values = (ascent.node.multipliers, ascent.node.cut_multipliers), []
    sites = np.unique(old.columns.site[used])
    for case in old.case, limits.with_longer_reach(old.case):
        shortlist, instance = old.shortlist.only(sites), Instance(case)
        relaxation = Relaxation(instance, old.builder.cohorts, shortlist, old.scale, old.group, trunks)
        relaxation.cover(*multipliers)
        function, options = DualFunction(relaxation, relaxation.root(*multipliers)), np.arange(len(relaxation.kind))
        values.append(function.closest_values(*multipliers, options))
    usage = ascent.usage[np.isin(old.columns.site, sites)]
    return limits.reach_limit(old.case, max(float(usage @ (values[0] - values[1])), 0))
