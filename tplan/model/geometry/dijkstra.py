"""Dijkstra's algorithm, compiled, for any graph. A search costs what it reaches, not the size of the graph."""

from typing import NamedTuple

import numpy as np

from tplan.jit import inlined, kernel, routine, writable
from tplan.model.arrays import Floats, Ints
from tplan.model.geometry.base import Geometry, Graph
from tplan.model.geometry.grid import EAST, NORTH, SOUTH, WEST

HEAP, POSITION = 0, 1  # the rows of `queue` in a general search


class Workspace(NamedTuple):
    metres: Floats  # [place], infinite except between a search and its reset
    order: Ints  # the places reached, nearest first
    queue: Ints  # [2, place]
    queue_metres: Floats  # [2, place]


class Sources(NamedTuple):
    """Sets of nodes to search from, end to end. Within a set they are sorted by `metres`."""

    start: Ints  # [set + 1]
    node: Ints
    metres: Floats  # the distance that each starts at

    @classmethod
    def one_set(cls, nodes: Ints, metres: Floats | None = None) -> "Sources":
        begin = np.zeros(len(nodes)) if metres is None else writable(metres, float)
        return cls(np.array([0, len(nodes)]), writable(nodes, np.int64), begin)

    @classmethod
    def sets(cls, nodes: Ints, start: Ints | None = None) -> "Sources":
        """Without `start`, each node is a set of its own."""
        bounds = np.arange(len(nodes) + 1) if start is None else writable(start, np.int64)
        return cls(bounds, writable(nodes, np.int64), np.zeros(len(nodes)))


def workspace(geometry: Geometry) -> Workspace:
    """The calling thread's own."""
    if not hasattr(geometry.per_thread, "workspace"):
        size = geometry.size
        order, queue = np.zeros(size, np.int32), np.zeros((2, size), np.int32)
        geometry.per_thread.workspace = Workspace(np.full(size, np.inf), order, queue, np.zeros((2, size)))
    return geometry.per_thread.workspace


def metres_from(geometry: Geometry, nodes: Ints, limit_m: float, head_start: Floats | None = None) -> Floats:
    """[place]: the least, over the nodes, of the distance from it less its head start. Infinite past the limit."""
    sources = Sources.one_set(nodes)
    if head_start is not None:
        order = np.argsort(-head_start, kind="stable")
        sources = Sources.one_set(nodes[order], -head_start[order])
    # The result serves as each place's radius until the search has ended.
    metres = np.full(geometry.size, float(limit_m))
    _measure(geometry.graph, workspace(geometry), sources, metres)
    return metres


def radius_field(geometry: Geometry, graph: Graph, places: Ints, metres: Floats) -> Floats:
    """[place]: radii with which a search reaches each of the places from within so many metres of it."""
    if not len(graph.targets):
        # It must also pass through the places on the way, each with a radius smaller by the distance left.
        return -metres_from(geometry, places, 0, metres)
    radius = np.full(geometry.size, -np.inf)
    np.maximum.at(radius, places, metres)
    return radius


def kth_nearest_metres(geometry: Geometry, graph: Graph, sites: Ints, rank: int) -> Floats:
    """[place]: the distance from the rank-th nearest site; infinite where there are fewer."""
    nearest, farthest = np.full((geometry.size, rank), np.inf), np.full(geometry.size, np.inf)
    # In a scattered order, each search soon meets nearer sites and stops.
    scattered = np.random.default_rng(0).permutation(sites if len(sites) >= rank else sites[:0])
    _rank(graph, workspace(geometry), Sources.sets(geometry.origins(scattered)), nearest, farthest)
    return farthest


@routine
def search(graph: Graph, work: Workspace, sources: Sources, number: int, radius: Floats) -> int:
    """Search from one set of sources, entering a place only within its own radius. Returns how many were reached."""
    if len(graph.exits):
        return _search_lattice(graph, work, sources, sources.start[number], sources.start[number + 1], radius)
    return _search_with_heap(graph, work, sources, sources.start[number], sources.start[number + 1], radius)


@routine
def reset(work: Workspace, reached: int) -> None:
    for position in range(reached):
        work.metres[work.order[position]] = np.inf


@inlined
def _lower(work: Workspace, place: int, metres: float, size: int) -> int:
    """Give a place a shorter distance, adding it to the binary heap if it is new. Returns the heap's size."""
    is_new = work.metres[place] == np.inf
    position, work.metres[place] = size if is_new else int(work.queue[POSITION, place]), metres
    _sift_up(work, place, metres, position)
    return size + is_new


@inlined
def _sift_up(work: Workspace, place: int, metres: float, position: int) -> None:
    heap, keys = work.queue, work.queue_metres
    while position > 0 and keys[HEAP, (position - 1) >> 1] > metres:
        parent = (position - 1) >> 1
        moved = heap[HEAP, parent]
        heap[HEAP, position], keys[HEAP, position], heap[POSITION, moved] = moved, keys[HEAP, parent], position
        position = parent
    heap[HEAP, position], keys[HEAP, position], heap[POSITION, place] = place, metres, position


@inlined
def _pop(work: Workspace, size: int) -> int:
    """Take the nearest place from a heap that will then have this size.

    The gap sinks to the bottom and the last place rises into it, which takes fewer branches that are hard to predict.
    """
    heap, keys = work.queue, work.queue_metres
    nearest, position, child = heap[HEAP, 0], 0, 1
    while child < size:
        child += keys[HEAP, child + 1] < keys[HEAP, child]
        if child == size:
            break
        moved = heap[HEAP, child]
        heap[HEAP, position], keys[HEAP, position], heap[POSITION, moved] = moved, keys[HEAP, child], position
        position, child = child, 2 * child + 1
    _sift_up(work, heap[HEAP, size], keys[HEAP, size], position)
    return nearest


@inlined
def _relax(graph: Graph, work: Workspace, node: int, here: float, radius: Floats, size: int) -> int:
    for edge in range(graph.start[node], graph.start[node + 1]):
        place, there = graph.head[edge], here + graph.metres[edge]
        if there < work.metres[place] and there <= radius[place]:
            size = _lower(work, place, there, size)
    return size


@inlined
def _reach_targets(graph: Graph, work: Workspace, sources: Sources, first: int, last: int, radius: Floats) -> int:
    """Distances are from the box round the sources, so for several they may be too short."""
    north, west, south, east, size = np.inf, np.inf, -np.inf, -np.inf, 0
    for source in range(first, last):
        y, x = sources.node[source] // graph.cols * graph.height_m, sources.node[source] % graph.cols * graph.width_m
        north, west, south, east = min(north, y), min(west, x), max(south, y), max(east, x)
    for target in range(len(graph.targets)):
        y, x = graph.target_metres[0, target], graph.target_metres[1, target]
        metres = max(north - y, y - south, 0.0) + max(west - x, x - east, 0.0)
        if metres <= radius[graph.targets[target]]:
            size = _lower(work, graph.targets[target], metres, size)
    return size


@routine
def _search_with_heap(graph: Graph, work: Workspace, sources: Sources, first: int, last: int, radius: Floats) -> int:
    size = reached = 0
    if len(graph.targets):
        size, first = _reach_targets(graph, work, sources, first, last, radius), last
    for source in range(first, last):
        node, here = sources.node[source], sources.metres[source]
        if node >= len(work.metres):
            size = _relax(graph, work, node, here, radius, size)
        elif here < work.metres[node]:
            size = _lower(work, node, here, size)
    while size > 0:
        place = _pop(work, size - 1)
        work.order[reached] = place
        reached += 1
        size = _relax(graph, work, place, work.metres[place], radius, size - 1)
    return reached


@routine
def _search_lattice(graph: Graph, work: Workspace, sources: Sources, first: int, last: int, radius: Floats) -> int:
    """With only two edge lengths, a plain queue for each stays sorted, so no heap is needed."""
    metres, queue, queue_metres = work.metres, work.queue, work.queue_metres
    across = across_end = down = down_end = reached = 0
    while True:
        next_source = sources.metres[first] if first < last else np.inf
        next_across = queue_metres[0, across] if across < across_end else np.inf
        next_down = queue_metres[1, down] if down < down_end else np.inf
        if first < last and next_source <= next_across and next_source <= next_down:
            place, here = sources.node[first], next_source
            first += 1
            if metres[place] <= here:
                continue
            metres[place] = here
        elif across < across_end and next_across <= next_down:
            place, here = np.int64(queue[0, across]), next_across
            across += 1
        elif down < down_end:
            place, here = np.int64(queue[1, down]), next_down
            down += 1
        else:
            return reached
        if metres[place] < here:
            continue
        work.order[reached] = place
        reached += 1
        exits = graph.exits[place]
        there = here + graph.width_m
        for way, beside in ((WEST, place - 1), (EAST, place + 1)):
            if exits & way and there < metres[beside] and there <= radius[beside]:
                metres[beside] = queue_metres[0, across_end] = there
                queue[0, across_end] = beside
                across_end += 1
        there = here + graph.height_m
        for way, beside in ((NORTH, place - graph.cols), (SOUTH, place + graph.cols)):
            if exits & way and there < metres[beside] and there <= radius[beside]:
                metres[beside] = queue_metres[1, down_end] = there
                queue[1, down_end] = beside
                down_end += 1


@kernel
def _measure(graph: Graph, work: Workspace, sources: Sources, metres: Floats) -> None:
    reached = search(graph, work, sources, 0, metres)
    for place in range(len(metres)):
        metres[place] = work.metres[place]
    reset(work, reached)


@kernel
def _rank(graph: Graph, work: Workspace, sources: Sources, nearest: Floats, farthest: Floats) -> None:
    """Fill nearest[place, rank] with the distances from the nearest sources, and `farthest` with the last of them."""
    last = nearest.shape[1] - 1
    for source in range(len(sources.node)):
        reached = search(graph, work, sources, source, farthest)
        for position in range(reached):
            place = work.order[position]
            rank, metres = last, work.metres[place]
            while rank > 0 and nearest[place, rank - 1] > metres:
                nearest[place, rank] = nearest[place, rank - 1]
                rank -= 1
            nearest[place, rank] = metres
            farthest[place] = nearest[place, last]
        reset(work, reached)
