"""Step 1 (III.4): gather neighbouring cells into groups, each standing at its centre of mass."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from tplan.model import KM_TOLERANCE, Bools, Case, Geometry, Ints

ROWS_AT_ONCE, BLOCKS_KEPT = 32, 8  # of the distances within a group, which may be too many to hold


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
    geometry, cells = case.geometry, case.inhabited
    if not len(cells) or not 0 < min(geometry.spacing_m) <= (greatest_km + KM_TOLERANCE) * 1000:
        return Groups(cells, np.arange(len(cells)), cells, case.demand[:, cells])
    kinds, weight = zone_kinds(case), case.demand.sum(axis=0)
    ungrouped = kinds >= 0
    successors = geometry.successors(ungrouped, greatest_km)
    members, centres = [], []
    for seed in cells.tolist():
        if ungrouped[seed]:
            near = geometry.places_near(seed, greatest_km)
            group = _grow(geometry, seed, near[ungrouped[near] & (kinds[near] == kinds[seed])], successors, greatest_km)
            ungrouped[group] = False
            members.append(group)
            centres.append(_centre(geometry, group, weight[group], greatest_km))
    starts = np.cumsum([0, *map(len, members[:-1])])
    cells = np.concatenate(members)
    return Groups(cells, starts, np.array(centres), np.add.reduceat(case.demand[:, cells], starts, axis=1))


def _grow(geometry: Geometry, seed: int, eligible: Ints, successors: Callable[[int], set[int]], km: float) -> Ints:
    """Phase I: take successors, those nearest the seed first, while each is close enough to all the others."""
    from_seed = geometry.km_between(np.array([seed]), eligible, km)[0]
    near = eligible[np.argsort(from_seed, kind="stable")[: np.count_nonzero(from_seed <= km + KM_TOLERANCE)]]
    untried = {cell: rank for rank, cell in enumerate(near.tolist()) if rank}

    @lru_cache(BLOCKS_KEPT)
    def too_far(block: int) -> Bools:
        return geometry.km_between(near[block * ROWS_AT_ONCE :][:ROWS_AT_ONCE], near, km) > km + KM_TOLERANCE

    taken, waiting, barred = [], [0], np.zeros(len(near), bool)
    while waiting:
        rank = heapq.heappop(waiting)
        if not barred[rank]:
            taken.append(rank)
            barred |= too_far(rank // ROWS_AT_ONCE)[rank % ROWS_AT_ONCE]
            for cell in successors(int(near[rank])) & untried.keys():
                heapq.heappush(waiting, untried.pop(cell))
    return near[taken]


def _centre(geometry: Geometry, group: Ints, weight: Ints, km: float) -> int:
    """Phase II: the centre of mass or, if that is cut off or too far, the busiest member nearest to it."""
    centre = np.array([geometry.centre_of(group, weight.astype(float))])
    if geometry.km_between(centre, group, km).max() <= km + KM_TOLERANCE:
        return int(centre[0])
    ring = np.abs(geometry.lattice(group) - geometry.lattice(centre)).max(axis=0)
    return int(group[np.lexsort((-weight, ring))[0]])
