"""Where exchanges would stand if demand were smooth: a continuum approximation, for a first layout.

An exchange costing f that serves a square kilometres of density w (price of pairs per km) adds
SHAPE * w * a^1.5 in pairs. So the best number to a square kilometre is (SHAPE * w / 2f)^(2/3), unless
capacity or reach asks for more.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter

from tplan.engine.auto.problem import Problem
from tplan.model.arrays import Floats, Ints
from tplan.model.erlang import trunks_needed
from tplan.model.geometry import Grid

SHAPE = 1.0  # twice the mean distance from the middle of a unit square: closing an exchange is easier than opening one
HEADROOM = 1.2
GOLDEN = (5**0.5 - 1) / 2


class Target(NamedTuple):
    stage: int
    place: int
    load: float  # the most that its district will need


def spread_targets(problem: Problem, grid: Grid, kinds: Ints) -> list[Target]:
    """One for each exchange worth having, if all were like the given kinds (a kind may be listed many times).

    They come soonest first, and in an order that leaves no part of the map to the end.
    """
    places = problem.case.inhabited
    wanted = _exchanges_per_cell(problem, grid, kinds)
    position = np.array(np.divmod(places, grid.cols)) * [[grid.height_m], [grid.width_m]]
    demand, piece = problem.case.demand[:, places], grid.pieces[places]
    order = np.argsort(piece, kind="stable")
    targets = []
    for cells in np.split(order, np.flatnonzero(np.diff(piece[order])) + 1):
        counts = np.maximum.accumulate(np.maximum(np.rint(wanted[:, cells].sum(axis=1)), demand[:, cells].any(axis=1)))
        for number, (stage, district) in enumerate(_districts(cells, counts.astype(np.int64), wanted, position)):
            middle = np.average(position[:, district], axis=1, weights=demand[:, district].sum(axis=0))
            off_centre = np.abs(position[:, district] - middle[:, None]).sum(axis=0)
            load = float(demand[:, district].sum(axis=1).max())
            targets.append(
                (stage, number * GOLDEN % 1, Target(stage, int(places[district[off_centre.argmin()]]), load))
            )
    return [entry[-1] for entry in sorted(targets)]


def _exchanges_per_cell(problem: Problem, grid: Grid, kinds: Ints) -> Floats:
    """[stage, inhabited place]"""
    case, cell_km2 = problem.case, grid.width_m * grid.height_m / 1e6
    demand = np.maximum.accumulate(case.demand[:, case.inhabited]).astype(float)
    opening = problem.sample_prices[0][kinds]
    price = float(np.median((opening / np.maximum(case.discount, 1e-9)).min(axis=1)))
    for_room = HEADROOM * demand / max(float(np.median(problem.high[kinds].max(axis=1))), 1)
    reach_km = min(cable.reach_km for cable in case.line_cables)
    least = np.maximum(for_room, (demand > 0) * min(cell_km2 / max(reach_km, 1e-9) ** 2, 1))

    # Opening a stage sooner costs the fall in its price, and shortens only the pairs laid in that stage.
    sooner = np.maximum(-np.diff(case.discount, append=0), 0.1 * case.discount.max() / case.stages + 1e-12)
    zones, stage = case.line_zones.index[:, case.inhabited], np.arange(case.stages)[:, None]
    per_km = np.diff(demand, axis=0, prepend=0) * problem.terrain.rates[zones, 0, stage]
    pooled = _pool_stages(per_km.sum(axis=1) / sooner, sooner)
    weight = (pooled @ per_km) / (pooled @ sooner)[:, None]
    smooth = np.zeros((case.stages, grid.size))
    smooth[:, case.inhabited] = weight
    side = max(round((len(case.inhabited) / max(least[-1].sum(), 1)) ** 0.5 / 3), 1)
    smooth = uniform_filter(smooth.reshape(-1, grid.rows, grid.cols), (1, side, side)).reshape(case.stages, -1)
    shape = weight / np.cbrt(np.maximum(smooth[:, case.inhabited], 1e-300)) * (SHAPE * cell_km2**0.5 / 2) ** (2 / 3)

    wanted = least
    for _ in range(3):
        dearness = max(price + _trunk_overhead(problem, grid, wanted[-1].sum()), 1e-300)
        wanted = np.maximum.accumulate(np.maximum(least, np.minimum(shape / dearness ** (2 / 3), 1)))
    # Where the offer or the minimum loads allow fewer, thin them out evenly.
    most = np.minimum(problem.counts.sum(), 0.7 * problem.totals / max(float(np.median(problem.low[kinds])), 1e-9))
    return wanted * np.minimum(most / np.maximum(wanted.sum(axis=1), 1e-9), 1)[:, None]


def _pool_stages(worth: Floats, weight: Floats) -> Floats:
    """[stage, stage]: 1 for stages that decide together, as none can have fewer exchanges than the one before."""
    pool = np.arange(len(worth))
    for _ in worth:
        level = np.bincount(pool, worth * weight)[pool] / np.bincount(pool, weight)[pool]
        pool = np.concatenate([[0], (np.diff(level) > 0).cumsum()])
    return (pool[:, None] == pool).astype(float)


def _trunk_overhead(problem: Problem, grid: Grid, count: float) -> float:
    """What one exchange more adds in trunks: many small routes take more of them than a few large ones."""
    if (traffic := problem.case.traffic) is None:
        return 0.0
    erlangs = traffic.interest[-1].mean() * (problem.totals[-1] / max(count, 1)) ** 2
    spare = trunks_needed(np.array([erlangs]), traffic.grade_of_service)[0] - erlangs
    row, col = np.divmod(problem.case.inhabited, grid.cols)
    km = (row.std() * grid.height_m + col.std() * grid.width_m) / 1000
    return float(count * spare * (traffic.termination_cost[-1] + km * traffic.cable.cost_per_km[-1, -1]))


def _districts(cells: Ints, counts: Ints, wanted: Floats, position: Floats) -> Iterator[tuple[int, Ints]]:
    """Halve the cells again and again, sharing out each stage's count, down to one exchange and its opening stage."""
    total = int(counts[-1])
    if total == 1 or len(cells) == 1:
        yield from ((int(stage), cells) for stage in np.searchsorted(counts, np.arange(total), side="right"))
        return
    cells = cells[np.argsort(position[position[:, cells].std(axis=1).argmax(), cells], kind="stable")]
    passed = wanted[:, cells].cumsum(axis=1)
    cut = int(np.clip(np.searchsorted(passed[-1], passed[-1, -1] * (total // 2) / total), 1, len(cells) - 1))
    first = np.rint(counts * passed[:, cut - 1] / np.maximum(passed[:, -1], 1e-300)).astype(np.int64)
    first[-1] = total // 2
    for stage in range(len(counts) - 2, -1, -1):
        fewest = max(first[stage + 1] - (counts[stage + 1] - counts[stage]), 0)
        first[stage] = np.clip(first[stage], fewest, min(first[stage + 1], counts[stage]))
    yield from _districts(cells[:cut], first, wanted, position)
    yield from _districts(cells[cut:], counts - first, wanted, position)
