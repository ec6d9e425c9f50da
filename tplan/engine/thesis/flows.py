"""Whole-number homings for one stage within the load limits, as least-cost flows."""

import numpy as np

from tplan.engine.flows import COST_STEPS, min_cost_flow, whole_costs
from tplan.engine.thesis.scheme import Connections
from tplan.model import Bools, Floats, Ints

WHOLE_TOLERANCE = 1e-6
OFF_SOLUTION = 100.0  # the price of a subscriber where the program had no fraction of one; rounding up costs under 1


def home_stage(connections: Connections, stage: int, is_open: Bools, free: Ints, price: Floats) -> Ints:
    """[arc]. Each arc carries up to `free` for nothing and more at `price`.

    It serves all it can and meets all the minimum loads it can: the caller checks whether that is all.
    """
    grouped = connections.grouped
    demand, groups, exchanges = grouped.groups.demand[stage], len(grouped.groups), len(is_open)
    room = connections.room[stage] * is_open[connections.exchange]
    free = np.minimum(free, room)
    price = np.where(np.isfinite(price), price, 0)
    most = grouped.max_load[stage] * is_open
    least = np.minimum(grouped.min_load[stage], most)
    # More than any chain of re-homings, so limits come before cost.
    penalty = 2 * COST_STEPS * (exchanges + 1)
    sink, stations = groups + exchanges, groups + np.arange(exchanges)
    flow = min_cost_flow(
        np.concatenate([demand, np.zeros(exchanges, np.int64), [-demand.sum()]]),
        (connections.group, groups + connections.exchange, free, 0),
        (connections.group, groups + connections.exchange, room - free, whole_costs(price)),
        (stations, sink, least, 0),
        (stations, sink, most - least, penalty),
        (np.arange(groups), sink, demand, 2 * penalty),
    )
    return np.zeros(len(room), np.int64) if flow is None else flow[: 2 * len(room)].reshape(2, -1).sum(axis=0)


def shortfalls(connections: Connections, stage: int, is_open: Bools, subscribers: Ints) -> tuple[Ints, Ints]:
    """The subscribers each group has left unserved, and each exchange lacks of its minimum."""
    grouped = connections.grouped
    served = np.bincount(connections.group, subscribers, len(grouped.groups)).astype(np.int64)
    loads = np.bincount(connections.exchange, subscribers, len(is_open)).astype(np.int64)
    return grouped.groups.demand[stage] - served, np.maximum(0, grouped.min_load[stage] * is_open - loads)


def make_whole(connections: Connections, is_open: Bools, subscribers: Floats) -> Ints | None:
    """[stage, arc]: the nearest whole counts that keep every limit, if there are any."""
    whole = []
    for stage, counts in enumerate(subscribers):
        floor = np.floor(np.maximum(counts, 0) + WHOLE_TOLERANCE)
        price = np.where(counts - floor > WHOLE_TOLERANCE, 1 - (counts - floor), OFF_SOLUTION)
        whole.append(home_stage(connections, stage, is_open[stage], floor.astype(np.int64), price))
        if any(short.any() for short in shortfalls(connections, stage, is_open[stage], whole[-1])):
            return None
    return np.array(whole)
