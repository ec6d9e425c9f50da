"""Load limits that the total demand of a stage cannot meet, wherever it lies."""

from collections.abc import Iterator, Sequence
from functools import partial

from tplan.engine.diagnosis.changes import with_max_loads, with_min_loads, with_offers
from tplan.engine.diagnosis.findings import Finding, finding, listed
from tplan.engine.exact.kinds import Kind
from tplan.model.case import Case


def total_loads(case: Case, kinds: Sequence[Kind]) -> Iterator[Finding]:
    for stage, demand in enumerate(case.demand.sum(axis=1).tolist()):
        yield from _too_little_capacity(case, kinds, stage, demand)
        yield from _too_little_demand(case, kinds, stage, demand)


def _too_little_capacity(case: Case, kinds: Sequence[Kind], stage: int, demand: int) -> Iterator[Finding]:
    offered = [kind for kind in kinds if kind.offered[stage]]
    short = demand - sum(kind.count * int(kind.most[stage]) for kind in offered)
    if short <= 0:
        return
    if not offered:
        first = min(kinds, key=lambda kind: kind.exchange.offered_from, default=None)
        mend = partial(with_offers, by_stage={first.name: stage}) if first else None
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
