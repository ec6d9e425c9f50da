"""For each whole place, the few paths that come closest to paying at the relaxed assignment's prices."""

from typing import NamedTuple

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.assignment.facilities import weight_of
from tplan.engine.auto.assignment.paths import path_cost
from tplan.engine.auto.assignment.state import CLOSED, UNSERVED, State
from tplan.engine.auto.assignment.subproblem import Assignment
from tplan.jit import kernel, routine
from tplan.model import Floats, Ints, starts


class Alternatives(NamedTuple):
    """Paths, sorted by row. Costs are for the whole place."""

    first: Ints  # [row]: the path that had the most of it
    row: Ints
    facilities: Ints  # [path, stage]
    cost: Floats
    reduced_cost: Floats


class _Lists(NamedTuple):
    facilities: Ints  # [row, position, stage]
    cost: Floats  # [row, position], for one unit
    value: Floats  # with the facilities' prices; infinite where there is no path
    path: Ints  # [stage], scratch


def alternatives(assignment: Assignment) -> Alternatives:
    (rows, stages), size = assignment.state.born.shape, assignment.state.born[:, :1]
    shape = rows, params.ALTERNATIVES
    lists = _Lists(
        np.zeros((*shape, stages), np.uint16), np.zeros(shape), np.full(shape, np.inf), np.zeros(stages, np.uint16)
    )
    _fill(assignment.state, lists, assignment.instance.must_serve)
    held, reduced_cost = np.isfinite(lists.value), size * (lists.value - lists.value.min(axis=1, keepdims=True))
    first, row = starts(held.sum(axis=1))[:-1], np.repeat(np.arange(rows), held.sum(axis=1))
    return Alternatives(first, row, lists.facilities[held], (size * lists.cost)[held], reduced_cost[held])


@routine
def _offer(state: State, lists: _Lists, row: int) -> None:
    """List the scratch path in place of the worst, if it is new and better. The first listed stays."""
    path, values = lists.path, lists.value[row]
    value = cost = path_cost(state, row, 0, path)
    for stage in range(len(path)):
        value += weight_of(state, row, stage) * state.facilities.quoted[path[stage], stage]
    worst = 0 if values[0] == np.inf else 1
    for position in range(len(values)):
        is_same = values[position] < np.inf
        for stage in range(len(path)):
            is_same &= lists.facilities[row, position, stage] == path[stage]
        if is_same:
            return
        worst = position if position > 0 and values[position] > values[worst] else worst
    if value < values[worst] and cost < CLOSED:
        values[worst], lists.cost[row, worst] = value, cost
        for stage in range(len(path)):
            lists.facilities[row, worst, stage] = path[stage]


@routine
def _offer_with(state: State, lists: _Lists, row: int, j: int, first: int, last: int) -> None:
    """The row's first path, with the facility in these stages."""
    for stage in range(len(lists.path)):
        is_changed = first <= stage < last and state.present[row, stage]
        lists.path[stage] = j if is_changed else lists.facilities[row, 0, stage]
    _offer(state, lists, row)


@kernel
def _fill(state: State, lists: _Lists, must_serve: bool) -> None:
    paths, stages = state.paths, len(lists.path)
    for row in range(len(lists.cost)):
        heaviest = 0
        for path in range(paths.size[row, 0]):
            heaviest = path if paths.amount[row, 0, path] > paths.amount[row, 0, heaviest] else heaviest
        for turn in range(paths.size[row, 0]):
            for stage in range(stages):
                lists.path[stage] = paths.facilities[row, 0, (heaviest + turn) % paths.size[row, 0], stage]
            _offer(state, lists, row)
        if not must_serve:
            _offer_with(state, lists, row, UNSERVED, 0, stages)
        own = lists.facilities[row, 0]
        for entry in range(state.near.size[row]):
            j = state.near.facility[row, entry]
            first = opens = state.facilities.opens[j]
            _offer_with(state, lists, row, j, opens, stages)
            # And in place of each stretch of the first path.
            for stage in range(opens + 1, stages + 1):
                if stage == stages or own[stage] != own[first]:
                    _offer_with(state, lists, row, j, first, stage)
                    first = stage
