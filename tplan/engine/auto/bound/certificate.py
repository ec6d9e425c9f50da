"""Turns prices found on groups and a shortlist of sites into a bound on the whole case.

It goes over every allowed site, on the cells, and lowers the prices wherever an exchange there would
profit more than the shortlist's did. On a big map, a square block of sites is valued as one, with the
shortest pairs and the cheapest land of any of them.
"""

from collections.abc import Generator

import numpy as np

from tplan.engine.auto.bound.columns import enforce
from tplan.engine.auto.bound.relaxation import WORK_UNIT
from tplan.engine.auto.bound.tables import build_bench, build_columns, build_demand, paying_radius, understated
from tplan.engine.auto.bound.volume import Ascent
from tplan.engine.auto.network.cohorts import Cohorts
from tplan.engine.auto.network.offer import Offer
from tplan.engine.auto.network.tracer import Tracer, starts
from tplan.engine.auto.problem import Problem
from tplan.model.arrays import Ints

BATCH_ARCS = 2_000_000


def certificate_work(guide: Ascent) -> float:
    """An estimate, for blocks of one site."""
    relaxation, problem = guide.relaxation, guide.relaxation.problem
    areas = {id(kind.exchange.area): len(kind.exchange.area) for kind in problem.kinds}
    columns = sum(
        len(kind.exchange.area) * may.sum() for kind, may in zip(problem.kinds, problem.may_open, strict=True)
    )
    return (
        WORK_UNIT * _cell_arcs(guide) * (30.0 * sum(areas.values()) + columns * (3 + 1.5 * relaxation.problem.stages))
    )


def certify(guide: Ascent, cells: Cohorts, side: int) -> Generator[float, None, float]:
    """Yields the work done as it goes, and returns the bound."""
    relaxation, branch, problem = guide.relaxation, guide.branch, guide.relaxation.problem
    inhabited, tracer = problem.case.inhabited, understated(Tracer(problem, cells), monotone=side > 1)
    pay = branch.pay[relaxation.price_of_cell]
    demand = build_demand(
        cells, np.searchsorted(inhabited, cells.places), pay, relaxation.scale, relaxation.least_price
    )
    radius = tracer.radius_field(paying_radius(tracer, pay, relaxation.least_price), inhabited)
    bench, taken = build_bench(cells), np.zeros(pay.shape)
    reward = np.tensordot(branch.bounty, relaxation.rules.weight, 1)

    # The least that one exchange of each kind is to be worth.
    least, answer = guide.answer.threshold.copy(), guide.answer
    alone = answer.columns[problem.counts[relaxation.kind[answer.columns]] == 1]
    least[relaxation.kind[alone]] = answer.values[alone]
    lowest = np.where(problem.required, np.inf, 0)

    for offer, seeds, seed_start in _batches(problem, side, max(int(BATCH_ARCS / _cell_arcs(guide)), 1)):
        arcs = tracer.trace(seeds, offer.owner, radius, seed_start=seed_start)
        columns, option = build_columns(problem, offer, relaxation.scale, relaxation.least_price)
        kind, before = offer.kind[option], bench.work[0]
        earned = reward[kind, columns.opens]
        enforce(
            arcs,
            demand,
            columns,
            bench,
            _previous_alike(kind * problem.stages + columns.opens),
            least[kind] + earned,
            taken,
        )
        np.minimum.at(lowest, kind, columns.value - earned)
        yield WORK_UNIT * (bench.work[0] - before + tracer.work(arcs))
    paid = np.vdot(pay, problem.case.demand[:, inhabited].T)
    return float(paid + branch.bounty @ relaxation.rules.least + problem.counts @ lowest)


def _cell_arcs(guide: Ascent) -> float:
    cohorts = guide.relaxation.tracer.cohorts
    return max(guide.relaxation.arcs_per_site * len(cohorts.member_row) / cohorts.rows, 1)


def _previous_alike(key: Ints) -> Ints:
    order = np.argsort(key, kind="stable")
    previous = np.arange(len(key))
    follows = np.flatnonzero(np.diff(key[order]) == 0)
    previous[order[follows + 1]] = order[follows]
    return previous


def _batches(problem: Problem, side: int, size: int) -> Generator[tuple[Offer, Ints, Ints]]:
    """So many blocks of sites at a time: their offer, and the places of each."""
    whole, grid = Offer.of(problem, [kind.exchange.area for kind in problem.kinds]), problem.terrain.grid
    key = whole.place
    if grid is not None:
        row, col = np.divmod(whole.place, grid.cols)
        key = row // side * grid.cols + col // side
    _, first, block = np.unique((whole.owner + 1) << 32 | key, return_index=True, return_inverse=True)
    seeds, seed_start = whole.place[np.argsort(block, kind="stable")], starts(np.bincount(block))
    keys, option = np.unique(block[whole.site] << 32 | whole.kind, return_inverse=True)
    order, bounds = np.argsort(option, kind="stable"), starts(np.bincount(option))[:-1]
    opening, line = (np.minimum.reduceat(prices[order], bounds) for prices in (whole.opening, whole.line))
    site, kind, first_option = keys >> 32, keys & 0xFFFFFFFF, starts(np.bincount(keys >> 32))
    for low in range(0, len(first), size):
        high = min(low + size, len(first))
        options, sites = slice(first_option[low], first_option[high]), first[low:high]
        offer = Offer(
            whole.place[sites],
            whole.owner[sites],
            first_option[low : high + 1] - first_option[low],
            kind[options],
            site[options] - low,
            opening[options],
            line[options],
        )
        yield offer, seeds[seed_start[low] : seed_start[high]], seed_start[low : high + 1] - seed_start[low]
