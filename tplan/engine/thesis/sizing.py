"""How coarse a problem to pose, so that the timing MILP stays solvable."""

import math

import numpy as np

from tplan.engine.thesis.grouping import zone_kinds
from tplan.model import Case

# The size of a MILP is its arcs times its stages.
COMFORTABLE_SIZE = 6_000
LARGEST_SIZE = 60_000
MOST_UNPHASED_OPENINGS = 40
FEWEST_GROUPS = 150
FEWEST_ARCS, MOST_ARCS = 6, 12
FEWEST_GROUPS_EACH, MOST_GROUPS_EACH = 2, 25  # for each exchange
WIDTH_STEP = 1.1
NODE_WORK = 1.5e9  # a node's work grows about as the square of the size


def usual_arcs(case: Case) -> int:
    """Arcs for a group: enough that a few of its nearest exchanges are likely to be built."""
    count, peak = len(case.exchanges), max(1, int(case.demand.sum(axis=1).max()))
    capacity = np.mean([min(exchange.max_load[-1], peak) for exchange in case.exchanges])
    return min(count, int(np.clip(2 * count * capacity / peak, FEWEST_ARCS, MOST_ARCS)))


def arcs_per_group(case: Case, groups: int) -> int:
    return min(len(case.exchanges), max(usual_arcs(case), COMFORTABLE_SIZE // (groups * case.stages)))


def greatest_group_km(case: Case) -> float:
    """The least distance that gives few enough groups, judged by counting square tiles instead."""
    geometry, count = case.geometry, len(case.exchanges)
    affordable = COMFORTABLE_SIZE // (usual_arcs(case) * case.stages)
    wanted = max(FEWEST_GROUPS, min(MOST_GROUPS_EACH * count, affordable), FEWEST_GROUPS_EACH * count)
    if not (metres := min(geometry.spacing_m)) or len(case.inhabited) <= wanted:
        return 0.0
    lattice, spacing = geometry.lattice(case.inhabited), np.array(geometry.spacing_m)[:, None]
    kinds, shape = zone_kinds(case)[case.inhabited], lattice.max(axis=1) + 1
    # Groups much wider than this would put cells out of reach that are not.
    widest_m = 1000 * min(min(cable.reach_km for cable in case.line_cables) / 2, geometry.span_km / 4)
    while metres * WIDTH_STEP <= widest_m:
        side = metres / math.sqrt(2)  # of a square as large as the diamond that a group can fill
        row, col = (lattice * np.minimum(1, spacing / side)).astype(int)
        if len(np.unique((kinds * shape[0] + row) * shape[1] + col)) <= wanted:
            break
        metres *= WIDTH_STEP
    return float(f"{metres / 1000:.2g}")


def needs_phases(case: Case) -> bool:
    last = (case.stages if exchange.opens_by is None else exchange.opens_by for exchange in case.exchanges)
    openings = sum(max(0, stop - one.offered_from) for one, stop in zip(case.exchanges, last, strict=True))
    return case.stages > 1 and openings > MOST_UNPHASED_OPENINGS


def node_limit(size: int) -> int:
    """Branch-and-bound nodes for a MILP, when there is no time limit to stop it."""
    return max(1, int(NODE_WORK / max(size, 1) ** 2))
