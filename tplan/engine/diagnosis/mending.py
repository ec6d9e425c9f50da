"""The smallest change to a small case's limits that gives it a plan, with such a plan as the proof.

Loads come first: the fewest subscribers by which max_load and min_load must give way. Only if no loads will do is a
reach lengthened, an offer brought forward or a pool enlarged, each by no more than it must be.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from tplan.engine.diagnosis import changes
from tplan.engine.diagnosis.networks import pieces_of
from tplan.engine.exact.formulation import Formulation
from tplan.engine.exact.kinds import kinds_of
from tplan.engine.exact.programs import feasibility_program, feasibility_size
from tplan.engine.exact.slots import Slots
from tplan.errors import InvalidPlan
from tplan.model.case import Case
from tplan.model.costing import evaluate
from tplan.model.plan import Plan

LARGEST = 4_000
NODES = 300
MOST_EXTRA_MEMBERS = 8

# A way to change a case, and its settings from none to the most. Whatever one setting mends, the later ones do too.
Lever: TypeAlias = tuple[Callable[[Case, Any], Case], Sequence[Any]]


class _UndecidedError(Exception):
    """The solver ran out of nodes, so nothing can be called smallest."""


def smallest_mend(case: Case) -> Plan | None:
    """A plan of the mended case. None if the case is too large to tell, or if no such change helps."""
    if not case.exchanges or feasibility_size(_without_load_limits(case)) > LARGEST:
        return None
    try:
        return _with_loads_eased(case) or _with_levers_pulled(case)
    except (_UndecidedError, InvalidPlan):
        return None


def _with_levers_pulled(case: Case) -> Plan | None:
    levers = list(_levers(case))

    def pulled(positions: Sequence[int]) -> Case:
        changed = case
        for (change, settings), position in zip(levers, positions, strict=True):
            changed = change(changed, settings[position])
        return changed

    def is_enough(lever: int, position: int) -> bool:
        free = _without_load_limits(pulled([*positions[:lever], position, *positions[lever + 1 :]]))
        return _solved(feasibility_program(free)) is not None

    positions = [len(settings) - 1 for _, settings in levers]
    if not is_enough(0, positions[0]):
        return None
    for lever, most in enumerate(positions):
        if most and is_enough(lever, 0):
            positions[lever] = 0
        else:
            positions[lever] = bisect_left(range(most), True, min(1, most), key=partial(is_enough, lever))
    return _with_loads_eased(pulled(positions))


def _levers(case: Case) -> Iterator[Lever]:
    """The most disruptive first, as those are the first to be let go."""
    for kind in {kind.name: kind for kind in kinds_of(case)}.values():
        if kind.exchange.pool and _is_scattered(case):
            yield partial(_enlarged, kind.name), range(MOST_EXTRA_MEMBERS + 1)
        if kind.exchange.offered_from:
            yield partial(_offered, kind.name), range(kind.exchange.offered_from, -1, -1)
    slots = Slots(case, apart=False)
    if case.traffic:
        yield changes.with_trunk_reach, _lengths(slots.km_to(slots.site), case.traffic.cable.reach_km)
    km = slots.km_to(case.inhabited)
    for zone, cable in enumerate(case.line_cables):
        yield partial(_reaching, zone), _lengths(km, cable.reach_km)


def _is_scattered(case: Case) -> bool:
    """Only then can more exchanges do what no reach or load can."""
    return len(np.unique(pieces_of(case)[case.inhabited])) > 1


def _enlarged(pool: str, case: Case, extra: int) -> Case:
    return changes.with_larger_pool(case, pool, extra)


def _offered(name: str, case: Case, stage: int) -> Case:
    return changes.with_offers(case, {name: stage})


def _reaching(zone: int, case: Case, km: float) -> Case:
    return changes.with_line_reach(case, {zone: km})


def _lengths(km: Any, reach_km: float) -> list[float]:
    return [0.0, *np.unique(km[np.isfinite(km) & (km > reach_km)].round(10)).tolist()]


def _without_load_limits(case: Case) -> Case:
    low, high = np.zeros(case.stages), np.full(case.stages, np.inf)
    return replace(case, exchanges=tuple(replace(one, min_load=low, max_load=high) for one in case.exchanges))


def _with_loads_eased(case: Case) -> Plan | None:
    model = feasibility_program(_without_load_limits(case))
    program, entries = model.program, {}
    for kind in kinds_of(case):
        if kind.name not in entries:
            count = sum((exchange.pool or exchange.name) == kind.name for exchange in case.exchanges)
            entries[kind.name] = program.variables(np.full((2, case.stages), count), integer=True)
        for member in kind.members:
            slots = model.slots.of(model.slots.kind_of[member])
            for sign, limit, give in zip((1, -1), (kind.most, kind.least), entries[kind.name], strict=True):
                rows = program.rows(high=np.zeros(case.stages))
                program.terms(rows[:, None], model.load[:, slots], sign)
                program.terms(rows[:, None], model.open[:, slots], -sign * limit[:, None])
                program.terms(rows, give, -1)
    if (values := _solved(model)) is None:
        return None
    design = model.design(values)
    loads = design.homing.totals(design.homing.exchange, len(case.exchanges))
    for stage in range(case.stages):
        for member in design.is_open(stage):
            exchange, load = case.exchanges[member], int(loads[stage, member])
            carried = {exchange.pool or exchange.name: load}
            case = changes.with_min_loads(changes.with_max_loads(case, stage, carried), stage, carried)
    return evaluate(case, design)


def _solved(model: Formulation) -> Any:
    solution = model.program.solve(nodes=NODES)
    if solution.status not in ("optimal", "infeasible"):
        raise _UndecidedError
    return solution.values if solution.found else None
