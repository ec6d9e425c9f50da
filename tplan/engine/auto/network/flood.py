"""Shortest paths on the grid, compiled."""

from typing import NamedTuple

import numpy as np

from tplan.engine.auto.jit import kernel, routine
from tplan.model.arrays import Floats, Ints

WEST, EAST, NORTH, SOUTH = 1, 2, 4, 8


class Flood(NamedTuple):
    """A grid, and the room to search it. One thread uses it at a time."""

    exits: Ints  # [place], the directions a cable may take
    cols: int
    width_km: float
    height_km: float
    km: Floats  # [place], infinite except during and just after a search
    order: Ints  # the places reached, nearest first
    queue: Ints  # [across or down, position]
    queue_km: Floats


@routine
def spread(flood: Flood, seeds: Ints, seed_km: Floats, first: int, last: int, radius: Floats) -> int:
    """Dijkstra from seeds[first:last], in order of `seed_km`, into cells no farther than their own radius.

    With only two step lengths, a plain queue for each stays sorted, so no heap is needed.
    Returns how many places it put in `flood.order`.
    """
    km, queue, queue_km = flood.km, flood.queue, flood.queue_km
    across = across_end = down = down_end = reached = 0
    while True:
        next_seed = seed_km[first] if first < last else np.inf
        next_across = queue_km[0, across] if across < across_end else np.inf
        next_down = queue_km[1, down] if down < down_end else np.inf
        if first < last and next_seed <= next_across and next_seed <= next_down:
            place, here = np.int64(seeds[first]), next_seed
            first += 1
            if km[place] <= here:
                continue
            km[place] = here
        elif across < across_end and next_across <= next_down:
            place, here = np.int64(queue[0, across]), next_across
            across += 1
        elif down < down_end:
            place, here = np.int64(queue[1, down]), next_down
            down += 1
        else:
            return reached
        if km[place] < here:
            continue
        flood.order[reached] = place
        reached += 1
        exits = flood.exits[place]
        there = here + flood.width_km
        for way, beside in ((WEST, place - 1), (EAST, place + 1)):
            if exits & way and there < km[beside] and there <= radius[beside]:
                km[beside] = queue_km[0, across_end] = there
                queue[0, across_end] = beside
                across_end += 1
        there = here + flood.height_km
        for way, beside in ((NORTH, place - flood.cols), (SOUTH, place + flood.cols)):
            if exits & way and there < km[beside] and there <= radius[beside]:
                km[beside] = queue_km[1, down_end] = there
                queue[1, down_end] = beside
                down_end += 1


@routine
def drain(flood: Flood, reached: int) -> None:
    for position in range(reached):
        flood.km[flood.order[position]] = np.inf


@kernel
def measure(flood: Flood, seeds: Ints, seed_km: Floats, radius: Floats, places: Ints, out: Floats) -> None:
    reached = spread(flood, seeds, seed_km, 0, len(seeds), radius)
    for position in range(len(places)):
        out[position] = flood.km[places[position]]
    drain(flood, reached)


@kernel
def rank_sources(flood: Flood, sources: Ints, zeros: Floats, nearest: Floats, farthest: Floats) -> None:
    """Fill nearest[place, rank] with the distances to the nearest sources, and `farthest` with the last of them."""
    last = nearest.shape[1] - 1
    for source in range(len(sources)):
        reached = spread(flood, sources, zeros, source, source + 1, farthest)
        for position in range(reached):
            place = flood.order[position]
            rank, km = last, flood.km[place]
            while rank > 0 and nearest[place, rank - 1] > km:
                nearest[place, rank] = nearest[place, rank - 1]
                rank -= 1
            nearest[place, rank] = km
            farthest[place] = nearest[place, last]
        drain(flood, reached)
