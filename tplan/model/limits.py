"""The limits that hold a plan back, and the same case with one of them eased."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from tplan.model.case import Case
from tplan.model.plan import BindingLimit, Plan

REACH_STEP = 0.1  # distances come in steps, so a reach's worth is measured over this share of it
NEAR_REACH = 0.8  # of it: with no pair so long, the reach is taken not to bind
LEAST_SAVING = 1e-9  # of the plan's cost, for one unit: less is rounding


def binding_limits(plan: Plan, estimates: Iterable[BindingLimit]) -> tuple[BindingLimit, ...]:
    """Those that the plan meets or that have a price, less those whose price is 0.

    An estimate for `max_load` names one exchange. The result names entries of the case file, as `count` does.
    """
    case, saving = plan.case, {(one.key, one.year, one.name): one.saving for one in estimates}
    found = [
        BindingLimit("budget", worth, year) for year in case.years if (worth := saving.get(("budget", year, None)))
    ]
    found += [BindingLimit("count", saving.get(("count", None, pool)), name=pool) for pool in full_pools(plan)]
    by_entry = defaultdict(list)
    for number in full_exchanges(plan):
        by_entry[case.exchanges[number].entry].append(saving.get(("max_load", None, case.exchanges[number].name)))
    for name, each in by_entry.items():
        known = [worth for worth in each if worth is not None]
        found.append(BindingLimit("max_load", sum(known) if known else None, name=name))
    if worth := saving.get(("up_to_km", None, None)):
        found.append(BindingLimit("up_to_km", worth))
    return tuple(one for one in found if one.saving is None or one.saving > LEAST_SAVING * plan.cost.total)


def full_pools(plan: Plan) -> Iterator[str]:
    """Those of which every member is built, though it need not be."""
    for name, members in plan.case.entries.items():
        exchange = plan.case.exchanges[members[0]]
        if exchange.pool and exchange.opens_by is None and np.isin(members, plan.design.built).all():
            yield name


def full_exchanges(plan: Plan) -> list[int]:
    """Those that could not take one more subscriber, in some stage."""
    case, loads = plan.case, plan.loads
    return [
        n
        for n in plan.design.built.tolist()
        if ((loads[:, n] + 1 > case.exchanges[n].max_load) & (loads[:, n] > 0)).any()
    ]


def shortest_reach_km(case: Case) -> float:
    return min(cable.reach_km for cable in case.line_cables)


def reach_may_bind(plan: Plan) -> bool:
    """Whether anyone is left out, or some new pair is nearly as long as may be."""
    reach = shortest_reach_km(plan.case)
    longest = plan.link_km[plan.added_pairs.any(axis=0)].max(initial=0)
    return 0 < reach < np.inf and (longest > NEAR_REACH * reach or bool(plan.unserved.any()))


def with_longer_reach(case: Case) -> Case:
    """Every line cable's, by REACH_STEP."""
    longer = [np.append(cable.up_to_km[:-1], cable.reach_km * (1 + REACH_STEP)) for cable in case.line_cables]
    return replace(
        case, line_cables=tuple(replace(cable, up_to_km=km) for cable, km in zip(case.line_cables, longer, strict=True))
    )


def reach_limit(case: Case, saving: float) -> BindingLimit:
    """From what `with_longer_reach` saves. Its unit is a km of the shortest reach."""
    return BindingLimit("up_to_km", saving / (REACH_STEP * shortest_reach_km(case)))


def with_larger_pool(case: Case, pool: str, extra: int) -> Case:
    members = [exchange for exchange in case.exchanges if exchange.pool == pool]
    added = [replace(members[-1], name=f"{pool}{len(members) + number + 1}") for number in range(extra)]
    return replace(case, exchanges=(*case.exchanges, *added))
