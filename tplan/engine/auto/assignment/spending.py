"""What an assignment spends in each stage, at its own prices."""

import numpy as np

from tplan.engine.auto.assignment.facilities import weight_of
from tplan.engine.auto.assignment.paths import arc_to
from tplan.engine.auto.assignment.state import EMPTY, GROWTH_LIMIT, LINE, LOAD, UNSERVED, Facilities, State
from tplan.engine.auto.assignment.trunks import TrunkModel
from tplan.engine.auto.costs import added_cost
from tplan.jit import kernel, routine
from tplan.model import Floats

CONSTRUCTION, THE_REST = range(2)  # the first axis of spending


def spending(state: State, trunks: TrunkModel, by_row: Floats) -> Floats:
    """[CONSTRUCTION or THE_REST, stage], just after `trunk_correction`. Fills `by_row` with each row's pairs."""
    spent = np.zeros((2, state.present.shape[1]))
    _count(state, by_row, spent)
    spent[THE_REST] += by_row.sum(axis=0) + trunks.spent
    return spent


@routine
def count_pairs(state: State, row: int, spent: Floats) -> None:
    """Set spent[stage] to the cost of the row's new pairs."""
    paths, stages = state.paths, len(spent)
    for stage in range(stages):
        spent[stage] = 0
    for born in range(stages):
        for path in range(paths.size[row, born]):
            amount, held, arc = paths.amount[row, born, path], UNSERVED, -1
            for stage in range(born, stages if amount > 0 else born):
                j = paths.facilities[row, born, path, stage]
                if j not in (UNSERVED, held):
                    held, arc = j, arc_to(state, row, j)
                    spent[stage] += amount * weight_of(state, row, stage) * state.arcs.price[arc, stage]
                elif j != UNSERVED and len(state.whole.weight):
                    pair = state.arcs.price[arc, stage]
                    is_served = pair <= state.left_out[GROWTH_LIMIT, stage]
                    each = pair if is_served else -state.left_out[LINE, stage]
                    spent[stage] += amount * state.whole.growth[row, stage] * each


@routine
def add_plant(state: State, facilities: Facilities, j: int, sign: float, spent: Floats) -> None:
    """Add the facility's building and lines, or take them off."""
    of, candidate, opens = state.terms_of, facilities.candidate[j], facilities.opens[j]
    if candidate == EMPTY:
        return
    spent[CONSTRUCTION, opens] += sign * of.opening[candidate, opens]
    installed = of.installed[of.kind[candidate]]
    for stage in range(opens, spent.shape[1]):
        spent[THE_REST, stage] += sign * added_cost(
            facilities.terms[j, stage, LOAD], installed, of.line[candidate, stage]
        )
        installed = max(installed, facilities.terms[j, stage, LOAD])


@kernel
def _count(state: State, by_row: Floats, spent: Floats) -> None:
    for row in range(len(by_row)):
        count_pairs(state, row, by_row[row])
    for j in range(1, state.totals[0].facilities):
        add_plant(state, state.facilities, j, 1.0, spent)
