"""Minimum-cost flows, solved by OR-Tools."""

import logging

import numpy as np
from numpy.typing import ArrayLike

from tplan.model import Floats, Ints

COST_STEPS = 10_000  # the solver takes whole costs, and their products with flows must not overflow


def whole_costs(cost: Floats) -> Ints:
    return np.rint(cost * (COST_STEPS / (cost.max(initial=0) or 1))).astype(np.int64)


def min_cost_flow(supplies: Ints, *arcs: tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike]) -> Ints | None:
    """The flow on each arc, or None if there is none. Arcs come in blocks of tail, head, capacity and whole cost."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    solver, blocks = SimpleMinCostFlow(), np.hstack([np.broadcast_arrays(*block) for block in arcs])
    numbers = solver.add_arcs_with_capacity_and_unit_cost(*blocks.astype(np.int64))
    solver.set_nodes_supplies(np.arange(len(supplies)), supplies)
    if (status := solver.solve()) not in (solver.OPTIMAL, solver.INFEASIBLE):
        logging.getLogger(__name__).warning("the flow solver failed, and the solve goes on without it: %s", status)
    return solver.flows(numbers) if status == solver.OPTIMAL else None
