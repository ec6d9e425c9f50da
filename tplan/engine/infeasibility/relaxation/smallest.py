"""The smallest change to a small case's limits that gives it a plan, with such a plan as the proof.

Loads come first: the fewest subscribers by which max_load and min_load must change. Only if that is not enough is a
reach lengthened, an offered_from brought forward or a pool enlarged, each by no more than it must be.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from tplan.engine.exact.candidates import Candidates
from tplan.engine.exact.formulation import Formulation
from tplan.engine.exact.programs import feasibility_program, feasibility_size
from tplan.engine.infeasibility.relaxation import changes
from tplan.errors import InvalidPlan
from tplan.model import Case, Plan, evaluate
from tplan.model.kinds import kinds_of
from tplan.model.limits import with_larger_pool

LARGEST, NODES = 4_000, 300  # variables and nodes of each program: many are solved, and the user is waiting
MOST_EXTRA_MEMBERS = 8

# A way to change a case, and its settings from none to the most. Whatever one setting fixes, the later ones do too.
Adjustment: TypeAlias = tuple[Callable[[Case, Any], Case], Sequence[Any]]


class _UndecidedError(Exception):
    """The solver ran out of nodes, so nothing can be called smallest."""


def smallest_relaxation(case: Case) -> Plan | None:
    """A plan of the relaxed case. None if the case is too large to tell, or if no such change helps."""
    if not case.exchanges or feasibility_size(_without_load_limits(case)) > LARGEST:
        return None
    try:
        return _with_loads_relaxed(case) or _with_adjustments(case)
    except (_UndecidedError, InvalidPlan):
        return None


def _with_adjustments(case: Case) -> Plan | None:
    adjustments = list(_adjustments(case))

    def adjusted(positions: Sequence[int]) -> Case:
        changed = case
        for (change, settings), position in zip(adjustments, positions, strict=True):
            changed = change(changed, settings[position])
        return changed

    def is_enough(adjustment: int, position: int) -> bool:
        free = _without_load_limits(adjusted([*positions[:adjustment], position, *positions[adjustment + 1 :]]))
        return _solved(feasibility_program(free)) is not None

    positions = [len(settings) - 1 for _, settings in adjustments]
    if not is_enough(0, positions[0]):
        return None
    for adjustment, most in enumerate(positions):
        if most and is_enough(adjustment, 0):
            positions[adjustment] = 0
        else:
            positions[adjustment] = bisect_left(range(most), True, min(1, most), key=partial(is_enough, adjustment))
    return _with_loads_relaxed(adjusted(positions))


def _adjustments(case: Case) -> Iterator[Adjustment]:
    """The most disruptive first, as those are the first to be undone."""
    for kind in {kind.name: kind for kind in kinds_of(case)}.values():
        if kind.exchange.pool and _is_scattered(case):
            yield partial(_enlarged, kind.name), range(MOST_EXTRA_MEMBERS + 1)
        if kind.exchange.offered_from:
            yield partial(_offered, kind.name), range(kind.exchange.offered_from, -1, -1)
    candidates = Candidates(case, apart=False)
    if case.traffic:
        yield changes.with_trunk_reach, _lengths(candidates.km_to(candidates.site), case.traffic.cable.reach_km)
    km = candidates.km_to(case.inhabited)
    for zone, cable in enumerate(case.line_cables):
        yield partial(_reaching, zone), _lengths(km, cable.reach_km)


def _is_scattered(case: Case) -> bool:
    """Only then can more exchanges do what no reach or load can."""
    return len(np.unique(case.geometry.components[case.inhabited])) > 1


def _enlarged(pool: str, case: Case, extra: int) -> Case:
    return with_larger_pool(case, pool, extra)


def _offered(name: str, case: Case, stage: int) -> Case:
    return changes.with_offers(case, {name: stage})


def _reaching(zone: int, case: Case, km: float) -> Case:
    return changes.with_line_reach(case, {zone: km})


def _lengths(km: Any, reach_km: float) -> list[float]:
    return [0.0, *np.unique(km[np.isfinite(km) & (km > reach_km)].round(10)).tolist()]


def _without_load_limits(case: Case) -> Case:
    low, high = np.zeros(case.stages), np.full(case.stages, np.inf)
    return replace(case, exchanges=tuple(replace(one, min_load=low, max_load=high) for one in case.exchanges))


def _with_loads_relaxed(case: Case) -> Plan | None:
    model = feasibility_program(_without_load_limits(case))
    program, entries = model.program, {}
    for kind in kinds_of(case):
        if kind.name not in entries:
            count = len(case.entries[kind.name])
            entries[kind.name] = program.variables(np.full((2, case.stages), count), integer=True)
        for member in kind.members:
            candidates = model.candidates.of(model.candidates.kind_of[member])
            for sign, limit, give in zip((1, -1), (kind.most, kind.least), entries[kind.name], strict=True):
                rows = program.rows(high=np.zeros(case.stages))
                program.terms(rows[:, None], model.load[:, candidates], sign)
                program.terms(rows[:, None], model.open[:, candidates], -sign * limit[:, None])
                program.terms(rows, give, -1)
    if (values := _solved(model)) is None:
        return None
    design = model.design(values)
    loads = design.homing.totals(design.homing.exchange, len(case.exchanges))
    for stage in range(case.stages):
        for member in design.is_open(stage):
            exchange, load = case.exchanges[member], int(loads[stage, member])
            carried = {exchange.entry: load}
            case = changes.with_min_loads(changes.with_max_loads(case, stage, carried), stage, carried)
    return evaluate(case, design)


def _solved(model: Formulation) -> Any:
    solution = model.program.solve(nodes=NODES)
    if solution.status not in ("optimal", "infeasible"):
        raise _UndecidedError
    return solution.values if solution.found else None
