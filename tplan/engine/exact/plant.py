"""Plant that is bought when needed and kept: installed(t) = max(installed(t-1), needed(t)); and its budget."""

import numpy as np

from tplan.engine.program import Program
from tplan.model import Bools, Floats, Ints
from tplan.model.rules import BUDGET_TOLERANCE

BUDGET_UNITS = 1e4  # a budget's size in its row, so that the solver's absolute tolerance is below the model's


class Budget:
    """A row for each stage."""

    def __init__(self, program: Program, budget: Floats) -> None:
        self.program, self.scale = program, BUDGET_UNITS / np.where(budget > 0, budget, budget.max() or 1)
        self.rows = program.rows(high=budget * self.scale * (1 + BUDGET_TOLERANCE / 2))

    def spend(self, variables: Ints, price: Floats, first_stage: int = 0) -> None:
        """Both are by [stage, item]. An infinite price is that of a variable held at 0."""
        stages = slice(first_stage, first_stage + len(variables))
        self.program.terms(
            self.rows[stages, None], variables, np.nan_to_num(price, posinf=0) * self.scale[stages, None]
        )


def rises_later(price: Floats) -> Bools:
    """[stage, ...]: where buying ahead of need would pay, if it were allowed."""
    return price < np.maximum.accumulate(price[::-1])[::-1]


def add_plant(
    program: Program, most: Ints, held: Ints, price: Floats, on_need: Bools, whole: bool = False
) -> tuple[Ints, Ints]:
    """Variables for what is needed and what is added, by [stage, item]. An infinite price forbids adding.

    Inequalities alone let plant be bought ahead of need; where `on_need` is set, a switch forbids that.
    """
    for_sale = np.isfinite(price)
    price = np.where(for_sale, price, 0.0)
    # With nothing held at the start, the first need is itself the purchase.
    first = np.zeros(most.shape, bool)
    first[0] = held == 0
    needed = program.variables(price * first, high=most * (for_sale | ~first), integer=whole)
    added = needed.copy()
    added[~first] = program.variables(price[~first], high=(most * for_sale)[~first])

    stage, item = np.nonzero(~first & (most > 0))
    _spare(program, program.rows(low=-held[item]), needed, added, stage, item)

    stage, item = np.nonzero(on_need & for_sale & ~first & (most > 0))
    buying = program.variables(np.zeros(len(item)), high=1, integer=True)
    rows = program.rows(high=np.zeros(len(item)))
    program.terms(rows, added[stage, item])
    program.terms(rows, buying, -most[stage, item])
    most_spare = np.maximum(held, np.maximum.accumulate(most))[stage, item]
    rows = program.rows(high=most_spare - held[item])
    _spare(program, rows, needed, added, stage, item)
    program.terms(rows, buying, most_spare)
    return needed, added


def _spare(program: Program, rows: Ints, needed: Ints, added: Ints, stage: Ints, item: Ints) -> None:
    """Add to each row all that was bought up to its stage, less the need."""
    program.terms(rows, needed[stage, item], -1)
    for earlier in range(len(added)):
        program.terms(rows[stage >= earlier], added[earlier, item[stage >= earlier]])
