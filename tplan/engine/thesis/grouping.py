"""Step 1 (III.4): gather neighbouring cells into groups, each standing at its centre of mass."""

import heapq
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse.csgraph import dijkstra

from tplan.engine.thesis.successors import Successors
from tplan.model.arrays import Bools, Floats, Ints
from tplan.model.case import Case
from tplan.model.geometry import KM_TOLERANCE, Grid

ROWS_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class Groups:
    cells: Ints  # every inhabited place, group after group
    starts: Ints  # [group], into cells
    centres: Ints  # [group], a place
    demand: Ints  # [stage, group]

    def __len__(self) -> int:
        return len(self.centres)

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.starts, append=len(self.cells))

    @cached_property
    def leaders(self) -> Ints:
        """One cell of each group. It carries the group's zones, which the centre may not share."""
        return self.cells[self.starts]

    def members(self, group: int) -> Ints:
        return self.cells[self.starts[group] : self.starts[group] + self.sizes[group]]

    def cells_of(self, groups: Ints) -> tuple[Ints, Ints]:
        """The cells of several groups end to end, and where each group starts among them."""
        sizes = self.sizes[groups]
        starts = sizes.cumsum() - sizes
        return self.cells[np.repeat(self.starts[groups] - starts, sizes) + np.arange(sizes.sum())], starts


def zone_kinds(case: Case) -> Ints:
    """[place]: equal for inhabited places that share their traffic and line zones in every stage."""
    zones = [case.line_zones, *([case.traffic.zones] if case.traffic else [])]
    kinds = np.full(case.geometry.size, -1)
    kind = np.zeros(len(case.inhabited), np.int64)
    for zoning in zones:
        for index in zoning.index:
            kind = np.unique(kind * len(zoning.labels) + index[case.inhabited], return_inverse=True)[1]
    kinds[case.inhabited] = kind
    return kinds


def group_cells(case: Case, greatest_km: float) -> Groups:
    grid, cells = case.geometry, case.inhabited
    if not isinstance(grid, Grid) or not len(cells) or greatest_km * 1000 + 1e-6 < min(grid.width_m, grid.height_m):
        return Groups(cells, np.arange(len(cells)), cells, case.demand[:, cells])
    kinds, weight = zone_kinds(case), case.demand.sum(axis=0)
    ungrouped = kinds >= 0
    successors = Successors(grid, ungrouped, greatest_km)
    members, centres = [], []
    for seed in cells.tolist():
        if ungrouped[seed]:
            around = _Surroundings(grid, seed, greatest_km)
            group = _grow(around, successors, ungrouped[around.places] & (kinds[around.places] == kinds[seed]))
            ungrouped[group] = False
            members.append(group)
            centres.append(_centre(grid, around, group, weight[group]))
    starts = np.cumsum([0, *map(len, members[:-1])])
    cells = np.concatenate(members)
    return Groups(cells, starts, np.array(centres), np.add.reduceat(case.demand[:, cells], starts, axis=1))


class _Surroundings:
    """The part of the map that holds every path between the cells a seed's group could take."""

    def __init__(self, grid: Grid, seed: int, greatest_km: float) -> None:
        self.seed, self.limit_m = seed, (greatest_km + KM_TOLERANCE) * 1000
        rows, cols = (
            np.arange(
                max(0, middle - int(1.5 * self.limit_m / step)), min(size, middle + 1.5 * self.limit_m // step + 1)
            )
            for middle, step, size in zip(
                divmod(seed, grid.cols), (grid.height_m, grid.width_m), grid.free.shape, strict=True
            )
        )
        places = (rows[:, None] * grid.cols + cols).astype(np.int64)
        self.places = places.ravel()
        self._grid = Grid(grid.free.ravel()[places], grid.width_m, grid.height_m)

    def metres(self, origins: Ints, targets: Ints) -> Floats:
        """[origin, target]; exact up to the greatest group distance."""
        origins, targets = np.searchsorted(self.places, origins), np.searchsorted(self.places, targets)
        if self._grid.free.all():
            return self._grid.direct_km(origins[:, None], targets) * 1000
        return dijkstra(self._grid.graph, indices=origins, limit=self.limit_m)[:, targets]


def _grow(around: _Surroundings, successors: Successors, eligible: Bools) -> Ints:
    """Phase I: take successors, those nearest the seed first, while each is close enough to all the others."""
    candidates = around.places[eligible]
    from_seed = around.metres(np.array([around.seed]), candidates)[0]
    candidates = candidates[np.argsort(from_seed, kind="stable")[: np.count_nonzero(from_seed <= around.limit_m)]]
    untried = {cell: rank for rank, cell in enumerate(candidates.tolist()) if rank}

    @lru_cache(8)
    def too_far(block: int) -> Bools:
        return around.metres(candidates[block * ROWS_AT_ONCE :][:ROWS_AT_ONCE], candidates) > around.limit_m

    taken, waiting, barred = [], [0], np.zeros(len(candidates), bool)
    while waiting:
        rank = heapq.heappop(waiting)
        if not barred[rank]:
            taken.append(rank)
            barred |= too_far(rank // ROWS_AT_ONCE)[rank % ROWS_AT_ONCE]
            for cell in successors.of(int(candidates[rank])) & untried.keys():
                heapq.heappush(waiting, untried.pop(cell))
    return candidates[taken]


def _centre(grid: Grid, around: _Surroundings, group: Ints, weight: Ints) -> int:
    """Phase II: the centre of mass or, if that will not do, the busiest member of the nearest ring round it."""
    rows, cols = np.divmod(group, grid.cols)
    row, col = (int(np.average(axis, weights=weight.astype(float)) + 0.5) for axis in (rows, cols))
    centre = row * grid.cols + col
    if grid.free[row, col] and around.metres(np.array([centre]), group).max() <= around.limit_m:
        return centre
    ring = np.maximum(abs(rows - row), abs(cols - col))
    return int(group[np.lexsort((-weight, ring))[0]])
