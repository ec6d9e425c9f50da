"""Where exchanges would stand if demand were smooth: a continuum approximation, for a first layout.

An exchange costing f that serves a square kilometres of density w (price of pairs per km) adds
SHAPE * w * a^1.5 in pairs. So the best number to a square kilometre is (SHAPE * w / 2f)^(2/3), unless
capacity or reach asks for more.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter

from tplan.engine.auto import params
from tplan.engine.auto.instance import Instance
from tplan.model import Floats, Ints
from tplan.model.erlang import trunks_needed

GOLDEN = (5**0.5 - 1) / 2
TINY = 1e-100  # keeps a divisor from 0


class Target(NamedTuple):
    stage: int
    place: int
    load: float  # the most that its district will need


def spread_targets(instance: Instance, kinds: Ints) -> list[Target]:
    """One for each exchange worth having, if all were like the given kinds (a kind may be listed many times).

    They come soonest first, and in an order that leaves no part of the map to the end.
    """
    places, geometry = instance.case.inhabited, instance.geometry
    position = geometry.lattice(places) * np.array(geometry.spacing_m)[:, None]
    wanted = _exchanges_per_place(instance, kinds)
    demand, component = instance.case.demand[:, places], geometry.components[places]
    order = np.argsort(component, kind="stable")
    targets = []
    for cells in np.split(order, np.flatnonzero(np.diff(component[order])) + 1):
        counts = np.maximum.accumulate(np.maximum(np.rint(wanted[:, cells].sum(axis=1)), demand[:, cells].any(axis=1)))
        for number, (stage, district) in enumerate(_districts(cells, counts.astype(np.int64), wanted, position)):
            middle = np.average(position[:, district], axis=1, weights=demand[:, district].sum(axis=0))
            central = district[np.abs(position[:, district] - middle[:, None]).sum(axis=0).argmin()]
            load = float(demand[:, district].sum(axis=1).max())
            targets.append((stage, number * GOLDEN % 1, Target(stage, int(places[central]), load)))
    return [entry[-1] for entry in sorted(targets)]


def _exchanges_per_place(instance: Instance, kinds: Ints) -> Floats:
    """[stage, inhabited place]"""
    case, cell_km2 = instance.case, np.prod(instance.geometry.spacing_m) / 1e6
    demand = np.maximum.accumulate(case.demand[:, case.inhabited]).astype(float)
    opening = instance.sample_prices[0][kinds]
    price = float(np.median((opening / np.maximum(case.discount, TINY)).min(axis=1)))
    for_room = params.CONTINUUM_HEADROOM * demand / max(float(np.median(instance.max_load[kinds].max(axis=1))), 1)
    least = np.maximum(for_room, (demand > 0) * min(cell_km2 / max(instance.reach_km, TINY) ** 2, 1))

    # Opening a stage sooner costs the fall in its price, and shortens only the pairs laid in that stage. No stage can
    # have fewer exchanges than the one before, so stages that would are pooled.
    zones, stage = case.line_zones.index[:, case.inhabited], np.arange(case.stages)
    per_km = np.diff(demand, axis=0, prepend=0) * instance.tariff.rates[zones, 0, stage[:, None]]
    sooner = instance.stage_weights
    # This is isotonic regression by its max-min formula: importing SciPy's would delay the first plan by 0.2 s.
    mean = [per_km.sum(axis=1)[first:].cumsum() / sooner[first:].cumsum() for first in stage]
    pool = np.array([max(min(mean[first][now - first :]) for first in range(now + 1)) for now in stage])
    pooled = (pool[:, None] == pool).astype(float)
    weight = (pooled @ per_km) / (pooled @ sooner)[:, None]
    side = max(round(params.SMOOTHING * (len(case.inhabited) / max(least[-1].sum(), 1)) ** 0.5), 1)
    density = _smoothed(weight, instance.geometry.lattice(case.inhabited), side)
    shape = weight / np.cbrt(np.maximum(density, TINY)) * (params.SHAPE * cell_km2**0.5 / 2) ** (2 / 3)

    wanted = least
    for _ in range(params.TRUNK_PASSES):
        cost = max(price + trunk_overhead(instance, wanted[-1].sum()), TINY)
        wanted = np.maximum.accumulate(np.maximum(least, np.minimum(shape / cost ** (2 / 3), 1)))
    # Where the candidates or the minimum loads allow fewer, thin them out evenly.
    by_load = params.MIN_LOAD_SHARE * instance.totals / max(float(np.median(instance.min_load[kinds])), TINY)
    most = np.minimum(instance.counts.sum(), by_load)
    return wanted * np.minimum(most / np.maximum(wanted.sum(axis=1), TINY), 1)[:, None]


def _smoothed(values: Floats, lattice: Ints, side: int) -> Floats:
    """[stage, place]: the mean for each step of the lattice, over a square round the place."""
    raster = np.zeros((*lattice.max(axis=1) + 1, len(values)))
    np.add.at(raster, tuple(lattice), values.T)
    return uniform_filter(raster, (side, side, 1))[tuple(lattice)].T


def trunk_overhead(instance: Instance, count: float) -> float:
    """What one exchange more adds in trunks: many small routes take more of them than a few large ones."""
    if (traffic := instance.case.traffic) is None:
        return 0.0
    erlangs = traffic.interest[-1].mean() * (instance.totals[-1] / max(count, 1)) ** 2
    spare = trunks_needed(np.array([erlangs]), traffic.grade_of_service)[0] - erlangs
    km = instance.geometry.lattice(instance.case.inhabited).std(axis=1) @ instance.geometry.spacing_m / 1000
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
    first = np.rint(counts * passed[:, cut - 1] / np.maximum(passed[:, -1], TINY)).astype(np.int64)
    first[-1] = total // 2
    for stage in range(len(counts) - 2, -1, -1):
        fewest = max(first[stage + 1] - (counts[stage + 1] - counts[stage]), 0)
        first[stage] = np.clip(first[stage], fewest, min(first[stage + 1], counts[stage]))
    yield from _districts(cells[:cut], first, wanted, position)
    yield from _districts(cells[cut:], counts - first, wanted, position)
