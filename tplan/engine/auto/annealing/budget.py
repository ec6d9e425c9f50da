"""The budget in a move's cost: the augmented Lagrangian's penalty term.

The prices already hold each stage's multiplier u. With e the spending beyond the budget and w the penalty weight, the
term is (max(u + w e, 0)^2 - u^2) / 2w - u e. It is 0 for a layout that spends just its budget, or less where u is 0.
Subscribers can be left out to save money, but buildings cannot, so construction beyond the budget costs much more.
"""

from typing import NamedTuple

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.assignment.spending import CONSTRUCTION, THE_REST, add_plant, count_pairs, spending
from tplan.engine.auto.assignment.state import State
from tplan.engine.auto.assignment.trunks import TrunkModel
from tplan.jit import inlined, kernel, routine
from tplan.model import Floats


class BudgetTerms(NamedTuple):
    """By stage, with money at the run's prices. Empty without a budget."""

    budget: Floats
    multiplier: Floats
    weight: Floats
    first_excess: Floats  # of the first layout. It is known better than the run's own groups could tell


class BudgetPenalty(NamedTuple):
    terms: BudgetTerms
    aim: Floats  # [stage]: the budget, moved by the error in the run's own count
    spent: Floats  # as `spending` gives it
    by_row: Floats  # [row, stage]
    new_spent: Floats  # both again, after the move in hand
    new_by_row: Floats

    @classmethod
    def of(cls, state: State, terms: BudgetTerms | None) -> "BudgetPenalty":
        rows, stages = state.born.shape if terms else (0, 0)
        counts = [np.zeros((size, stages)) for size in (2, rows, 2, rows)]
        return cls(terms or BudgetTerms(*np.zeros((4, 0))), np.zeros(stages), *counts)


def recount(state: State, trunks: TrunkModel, budget: BudgetPenalty, is_first: bool) -> float:
    """Count all the spending afresh, and return its penalty."""
    if not len(budget.aim):
        return 0.0
    budget.spent[:] = spending(state, trunks, budget.by_row)
    if is_first:
        budget.aim[:] = budget.spent.sum(axis=0) - budget.terms.first_excess
    return _current_penalty(budget)


@inlined
def _penalty(budget: BudgetPenalty, spent: Floats) -> float:
    terms, total = budget.terms, 0.0
    for stage in range(len(budget.aim)):
        excess = spent[CONSTRUCTION, stage] + spent[THE_REST, stage] - budget.aim[stage]
        multiplier, weight = terms.multiplier[stage], terms.weight[stage]
        total += (max(multiplier + weight * excess, 0.0) ** 2 - multiplier**2) / (2 * weight) - multiplier * excess
        if spent[CONSTRUCTION, stage] > terms.budget[stage] * (1 + params.TIE):
            total += params.CONSTRUCTION_PENALTY * spent[CONSTRUCTION, stage]
    return total


@kernel
def _current_penalty(budget: BudgetPenalty) -> float:
    return _penalty(budget, budget.spent)


@routine
def begin_count(trunks: TrunkModel, budget: BudgetPenalty) -> float:
    """Before a move, with its routes just costed. Returns the penalty, which is the most that the move can take off."""
    for stage in range(len(budget.aim)):
        budget.new_spent[CONSTRUCTION, stage] = budget.spent[CONSTRUCTION, stage]
        budget.new_spent[THE_REST, stage] = budget.spent[THE_REST, stage] - trunks.spent[stage]
    return _penalty(budget, budget.spent)


@routine
def penalty_change(state: State, trunks: TrunkModel, budget: BudgetPenalty) -> float:
    """After the move, with the same routes costed again."""
    totals, journal, spent = state.totals[0], state.journal, budget.new_spent
    if not len(budget.aim):
        return 0.0
    for position in range(totals.touched):
        row = journal.touched[position]
        count_pairs(state, row, budget.new_by_row[row])
        for stage in range(len(budget.aim)):
            spent[THE_REST, stage] += budget.new_by_row[row, stage] - budget.by_row[row, stage]
    for position in range(totals.saved):
        add_plant(state, state.facilities, journal.saved[position], 1.0, spent)
        add_plant(state, state.old_facilities, journal.saved[position], -1.0, spent)
    for stage in range(len(budget.aim)):
        spent[THE_REST, stage] += trunks.spent[stage]
    totals.work += totals.touched * params.WORK_SPENDING * len(budget.aim)
    return _penalty(budget, spent) - _penalty(budget, budget.spent)


@routine
def keep_count(state: State, budget: BudgetPenalty) -> None:
    """The move is accepted."""
    for stage in range(len(budget.aim)):
        for part in range(2):
            budget.spent[part, stage] = budget.new_spent[part, stage]
        for position in range(state.totals[0].touched):
            row = state.journal.touched[position]
            budget.by_row[row, stage] = budget.new_by_row[row, stage]
