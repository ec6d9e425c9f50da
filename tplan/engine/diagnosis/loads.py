"""Load limits that the total demand of a stage cannot meet, wherever it lies."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from tplan.engine.diagnosis.changes import with_max_loads, with_min_loads, with_offers
from tplan.engine.diagnosis.findings import Finding, counted, finding, listed
from tplan.engine.exact.kinds import Kind
from tplan.model.case import Case


def total_loads(case: Case, kinds: Sequence[Kind]) -> Iterator[Finding]:
    for stage, demand in enumerate(case.demand.sum(axis=1).tolist()):
        yield from _too_little_capacity(case, kinds, stage, demand)
        yield from _too_little_demand(case, kinds, stage, demand)


def barred_by_minimum(case: Case, kinds: Sequence[Kind]) -> Iterator[Finding]:
    """Capacity that is enough only with exchanges that can never carry their min_load."""
    totals = case.demand.sum(axis=1).tolist()
    may_be_open = [kind.may_be_open for kind in kinds]
    for stage, demand in enumerate(totals):
        usable = [kind for kind, may in zip(kinds, may_be_open, strict=True) if may[stage]]
        if (capacity := _capacity(usable, stage)) >= demand:
            continue
        barred = [kind for kind, may in zip(kinds, may_be_open, strict=True) if kind.offered[stage] and not may[stage]]
        kind = min(barred, key=lambda kind: np.maximum(kind.least - kind.most, 0)[stage:].sum())
        when = stage + int(np.argmax((kind.least > kind.most)[stage:]))
        words = (
            f"{counted(demand, 'subscriber')} need service and the exchanges that can open hold {capacity:,}: "
            f"{demand - capacity:,} short. {kind.name} cannot be open, as its min_load in {case.years[when]} is "
            f"{kind.exchange.min_load[when]:,.12g} and it could carry at most {kind.most[when]:,}"
        )
        lower = partial(with_min_loads, stage=when, at_most={kind.name: int(kind.most[when])})
        yield finding(case, stage, words, mend=lower)


def _capacity(kinds: Sequence[Kind], stage: int) -> int:
    return sum(kind.count * int(kind.most[stage]) for kind in kinds)


def _too_little_capacity(case: Case, kinds: Sequence[Kind], stage: int, demand: int) -> Iterator[Finding]:
    offered = [kind for kind in kinds if kind.offered[stage]]
    short = demand - _capacity(offered, stage)
    if short <= 0:
        return
    if not offered:
        first = min(kinds, key=lambda kind: kind.exchange.offered_from, default=None)
        mend = first and partial(with_offers, by_stage={first.name: stage})
        yield finding(case, stage, f"demand is {demand:,} and no exchange is on offer: {short:,} short", mend=mend)
        return
    words = f"demand is {demand:,} and the exchanges on offer hold at most {demand - short:,}: {short:,} short"
    # A pool's limit rises for every member, which may add more than is needed.
    kind = min(offered, key=lambda kind: (-short % kind.count, -kind.most[stage]))
    limit = int(kind.most[stage]) - (-short // kind.count)
    yield finding(case, stage, words, mend=partial(with_max_loads, stage=stage, at_least={kind.name: limit}))


def _too_little_demand(case: Case, kinds: Sequence[Kind], stage: int, demand: int) -> Iterator[Finding]:
    bound = [kind for kind in kinds if kind.compulsory[stage] and kind.least[stage]]
    needed = sum(kind.count * int(kind.least[stage]) for kind in bound)
    if needed > demand:
        words = (
            f"{listed(kind.name for kind in bound)} must be open and carry at least {needed:,} (min_load), "
            f"but demand is only {demand:,}: {needed - demand:,} too few"
        )
        lowered, excess = {}, needed - demand
        for kind in sorted(bound, key=lambda kind: (kind.count, -kind.least[stage])):
            cut = min(int(kind.least[stage]), -(-max(excess, 0) // kind.count))
            lowered[kind.name], excess = int(kind.least[stage]) - cut, excess - cut * kind.count
        yield finding(case, stage, words, mend=partial(with_min_loads, stage=stage, at_most=lowered))
        return
    for kind in bound:
        if kind.least[stage] > kind.most[stage]:
            low, high = kind.exchange.min_load[stage], kind.exchange.max_load[stage]
            words = (
                f"{kind.name} must be open, but no whole number of subscribers lies between its min_load of "
                f"{low:,.12g} and its max_load of {high:,.12g}"
            )
            raised = {kind.name: int(kind.least[stage])}
            yield finding(case, stage, words, mend=partial(with_max_loads, stage=stage, at_least=raised))
