"""Load limits that the total demand of a stage cannot meet, wherever it lies."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from tplan.engine.infeasibility.findings import Finding, finding, listed
from tplan.engine.infeasibility.relaxation.changes import with_max_loads, with_min_loads, with_offers
from tplan.model import Case
from tplan.model.kinds import Kind


def total_loads(case: Case, kinds: Sequence[Kind]) -> Iterator[Finding]:
    for stage, demand in enumerate(case.demand.sum(axis=1).tolist()):
        if case.unserved_cost is None:
            yield from _too_little_capacity(case, kinds, stage, demand)
        yield from _too_little_demand(case, kinds, stage, demand)


def _too_little_capacity(case: Case, kinds: Sequence[Kind], stage: int, demand: int) -> Iterator[Finding]:
    offered = [kind for kind in kinds if kind.offered[stage]]
    short = demand - sum(kind.count * int(kind.most[stage]) for kind in offered)
    if short <= 0:
        return
    if not offered:
        first = min(kinds, key=lambda kind: kind.exchange.offered_from, default=None)
        relax = partial(with_offers, by_stage={first.name: stage}) if first else None
        words = f"demand is {demand:,} and no exchange can be open yet: {short:,} short"
        yield finding(case, stage, words, relax=relax)
        return
    words = f"demand is {demand:,} and the exchanges that can be open hold at most {demand - short:,}: {short:,} short"
    if pools := [kind for kind in offered if kind.exchange.pool and kind.most[stage]]:
        pool = max(pools, key=lambda kind: kind.most[stage])
        words += f", or {-(-short // int(pool.most[stage])):,} more of the pool {pool.name}"
    # A pool's limit rises for every member, which may add more than is needed.
    kind = min(offered, key=lambda kind: (-short % kind.count, -kind.most[stage]))
    limit = int(kind.most[stage]) - (-short // kind.count)
    yield finding(case, stage, words, relax=partial(with_max_loads, stage=stage, at_least={kind.name: limit}))


def _too_little_demand(case: Case, kinds: Sequence[Kind], stage: int, demand: int) -> Iterator[Finding]:
    bound = [kind for kind in kinds if kind.compulsory[stage] and kind.least[stage]]
    needed = sum(kind.count * int(kind.least[stage]) for kind in bound)
    if needed > demand:
        words = f"{listed(kind.name for kind in bound)} must be open and carry at least {needed:,} (min_load), "
        words += f"but demand is only {demand:,}: {needed - demand:,} too few"
        members = [kind for kind in bound for _ in kind.members]
        yield finding(case, stage, words, relax=_lowering(members, stage, demand))
        return
    if case.unserved_cost is None:
        yield from _too_little_to_share(case, kinds, stage, demand)
    for kind in bound:
        if kind.least[stage] > kind.most[stage]:
            low, high = kind.exchange.min_load[stage], kind.exchange.max_load[stage]
            words = f"{kind.name} must be open, but no whole number of subscribers lies between its min_load of "
            words += f"{low:,.12g} and its max_load of {high:,.12g}"
            raised = {kind.name: int(kind.least[stage])}
            yield finding(case, stage, words, relax=partial(with_max_loads, stage=stage, at_least=raised))


def _too_little_to_share(case: Case, kinds: Sequence[Kind], stage: int, demand: int) -> Iterator[Finding]:
    """Demand too large for some number of exchanges, and too small for one more."""
    members = [kind for kind in kinds if kind.offered[stage] for _ in kind.members]
    members.sort(key=lambda kind: -kind.most[stage])
    fewest = int(np.searchsorted(np.cumsum([kind.most[stage] for kind in members]), demand)) + 1
    needed = sum(sorted(int(kind.least[stage]) for kind in members)[:fewest])
    if 1 < fewest <= len(members) and needed > demand:
        words = f"demand is {demand:,} and takes at least {fewest:,} exchanges, but any {fewest:,} must carry at least "
        words += f"{needed:,} (min_load): {needed - demand:,} too few"
        yield finding(case, stage, words, relax=_lowering(members[:fewest], stage, demand))


def _lowering(members: Sequence[Kind], stage: int, demand: int) -> Callable[[Case], Case]:
    """Lowers these exchanges' minimum loads until the demand covers them; pools last, as all their members follow."""
    lowered, excess = {}, sum(int(kind.least[stage]) for kind in members) - demand
    for kind, count in sorted(Counter(members).items(), key=lambda item: (item[1], -item[0].least[stage])):
        cut = min(int(kind.least[stage]), -(-max(excess, 0) // count))
        lowered[kind.name], excess = int(kind.least[stage]) - cut, excess - cut * count
    return partial(with_min_loads, stage=stage, at_most=lowered)
