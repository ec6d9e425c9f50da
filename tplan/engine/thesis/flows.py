"""Whole-number homings for one stage within the load limits, as least-cost flows."""

import numpy as np
from numpy.typing import ArrayLike
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from tplan.engine.thesis.scheme import Network
from tplan.model.arrays import Bools, Floats, Ints

COST_STEPS = 10_000


def home_stage(network: Network, stage: int, is_open: Bools, free: Ints, price: Floats) -> Ints:
    """[arc]. Each arc carries up to `free` for nothing and more at `price`.

    It serves all it can and meets all the minimum loads it can: the caller checks whether that is all.
    """
    problem = network.problem
    demand, groups, exchanges = problem.groups.demand[stage], len(problem.groups), len(is_open)
    room = network.room[stage] * is_open[network.exchange]
    free = np.minimum(free, room)
    price = np.where(np.isfinite(price), price, 0)
    cost = np.round(price * (COST_STEPS / (price.max(initial=0) or 1)))
    most = problem.max_load[stage] * is_open
    least = np.minimum(problem.min_load[stage], most)
    # Dearer than any chain of re-homings, so limits come before cost.
    penalty = 2 * COST_STEPS * (exchanges + 1)
    sink, stations = groups + exchanges, groups + np.arange(exchanges)
    edges: list[tuple[ArrayLike, ...]] = [
        (network.group, groups + network.exchange, free, 0),
        (network.group, groups + network.exchange, room - free, cost),
        (stations, sink, least, 0),
        (stations, sink, most - least, penalty),
        (np.arange(groups), sink, demand, 2 * penalty),
    ]
    tails, heads, capacities, costs = np.hstack([np.broadcast_arrays(*edge) for edge in edges]).astype(np.int64)
    flow = SimpleMinCostFlow()
    numbers = flow.add_arcs_with_capacity_and_unit_cost(tails, heads, capacities, costs)
    flow.set_nodes_supplies(np.append(np.arange(groups), sink), np.append(demand, -demand.sum()))
    if flow.solve() != flow.OPTIMAL:
        return np.zeros(len(room), np.int64)
    return flow.flows(numbers[: 2 * len(room)]).reshape(2, -1).sum(axis=0)


def shortfalls(network: Network, stage: int, is_open: Bools, subscribers: Ints) -> tuple[Ints, Ints]:
    """The subscribers each group has left unserved, and each exchange lacks of its minimum."""
    problem = network.problem
    served = np.bincount(network.group, subscribers, len(problem.groups)).astype(np.int64)
    loads = np.bincount(network.exchange, subscribers, len(is_open)).astype(np.int64)
    return problem.groups.demand[stage] - served, np.maximum(0, problem.min_load[stage] * is_open - loads)


def make_whole(network: Network, is_open: Bools, subscribers: Floats) -> Ints | None:
    """[stage, arc]: the nearest whole counts that keep every limit, if there are any."""
    whole = []
    for stage, counts in enumerate(subscribers):
        floor = np.floor(np.maximum(counts, 0) + 1e-6)
        price = np.where(counts - floor > 1e-6, 1 - (counts - floor), 100.0)
        whole.append(home_stage(network, stage, is_open[stage], floor.astype(np.int64), price))
        if any(short.any() for short in shortfalls(network, stage, is_open[stage], whole[-1])):
            return None
    return np.array(whole)
