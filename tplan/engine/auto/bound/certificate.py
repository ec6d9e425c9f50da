"""Turns multipliers found on groups and a shortlist of sites into a bound on the whole case.

It goes over every allowed site, on the original places, and lowers the multipliers wherever an exchange there would
profit more than the shortlist's did. On a big map, a square block of sites is valued as one, with the shortest pairs
and the cheapest land of any of them.
"""

from collections.abc import Generator

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.bound.columns import Subproblems, lower_multipliers
from tplan.engine.auto.bound.tables import build_columns, build_demand, build_workspace, profitable_metres, understated
from tplan.engine.auto.bound.volume import Ascent
from tplan.engine.auto.cohorts import Cohorts
from tplan.engine.auto.instance import Instance
from tplan.engine.auto.shortlist import Shortlist
from tplan.model import Ints, starts


def certificate_work(coarse: Ascent) -> float:
    """An estimate, for blocks of one site."""
    instance = coarse.relaxation.instance
    areas = {id(kind.exchange.area): len(kind.exchange.area) for kind in instance.kinds}
    columns = sum(len(kind.exchange.area) * kind.may_open.sum() for kind in instance.kinds)
    arc, column, stage = params.WORK_CERTIFICATE
    each_arc = arc * sum(areas.values()) + columns * (column + stage * instance.stages)
    return params.WORK_BOUND * _place_arcs(coarse) * each_arc


def certify(coarse: Ascent, cohorts: Cohorts, side: int) -> Generator[float, None, float]:
    """Yields the work done as it goes, and returns the bound."""
    relaxation, node, instance = coarse.relaxation, coarse.node, coarse.relaxation.instance
    inhabited, builder = instance.case.inhabited, understated(instance, cohorts, monotone=side > 1)
    multipliers = node.multipliers[relaxation.row_of_place]
    place = np.searchsorted(inhabited, cohorts.places)
    demand = build_demand(cohorts, place, multipliers, relaxation.scale, relaxation.least_price)
    radius = builder.radius_for(profitable_metres(builder, multipliers, relaxation.least_price))
    work, taken = build_workspace(cohorts), np.zeros(multipliers.shape)
    by_opening = np.tensordot(node.cut_multipliers, relaxation.cuts.weight, 1)

    # The least that one exchange of each kind is to be worth.
    least, solution = coarse.solution.threshold.copy(), coarse.solution
    alone = solution.columns[instance.counts[relaxation.kind[solution.columns]] == 1]
    least[relaxation.kind[alone]] = solution.values[alone]
    lowest = np.where(instance.required, np.inf, 0)

    batch_size = max(int(params.CERTIFICATE_ARCS / _place_arcs(coarse)), 1)
    for shortlist, places, first_place in _batches(instance, side, batch_size):
        arcs = builder.build(places, shortlist.owner, radius, first_place=first_place)
        columns, candidate = build_columns(instance, shortlist, relaxation.scale, relaxation.least_price)
        kind, before = shortlist.kind[candidate], work.done[0]
        cut_terms = by_opening[kind, columns.opens]
        like = _previous_alike(kind * instance.stages + columns.opens)
        lower_multipliers(Subproblems(arcs, demand, columns, work), like, least[kind] + cut_terms, taken)
        np.minimum.at(lowest, kind, columns.value - cut_terms)
        yield params.WORK_BOUND * (work.done[0] - before + builder.work(arcs))
    constant = np.vdot(multipliers, instance.case.demand[:, inhabited].T)
    return float(constant + node.cut_multipliers @ relaxation.cuts.least + instance.counts @ lowest)


def _place_arcs(coarse: Ascent) -> float:
    cohorts = coarse.relaxation.builder.cohorts
    return max(coarse.relaxation.arcs_per_site * len(cohorts.member_row) / cohorts.rows, 1)


def _previous_alike(key: Ints) -> Ints:
    order = np.argsort(key, kind="stable")
    previous = np.arange(len(key))
    follows = np.flatnonzero(np.diff(key[order]) == 0)
    previous[order[follows + 1]] = order[follows]
    return previous


def _batches(instance: Instance, side: int, size: int) -> Generator[tuple[Shortlist, Ints, Ints]]:
    """So many blocks of sites at a time: their shortlist, and the places of each."""
    whole = Shortlist.of(instance, [kind.exchange.area for kind in instance.kinds])
    key = instance.geometry.blocks(whole.place, side)
    _, first, block = np.unique((whole.owner + 1) << 32 | key, return_index=True, return_inverse=True)
    places, first_place = whole.place[np.argsort(block, kind="stable")], starts(np.bincount(block))
    keys, candidate = np.unique(block[whole.site] << 32 | whole.kind, return_inverse=True)
    order, bounds = np.argsort(candidate, kind="stable"), starts(np.bincount(candidate))[:-1]
    opening, line = (np.minimum.reduceat(prices[order], bounds) for prices in (whole.opening, whole.line))
    site, kind, first_candidate = keys >> 32, keys & 0xFFFFFFFF, starts(np.bincount(keys >> 32))
    for low in range(0, len(first), size):
        high = min(low + size, len(first))
        candidates, sites = slice(first_candidate[low], first_candidate[high]), first[low:high]
        own = first_candidate[low : high + 1] - first_candidate[low]
        by_candidate = kind[candidates], site[candidates] - low, opening[candidates], line[candidates]
        shortlist = Shortlist(whole.place[sites], whole.owner[sites], own, *by_candidate)
        yield shortlist, places[first_place[low] : first_place[high]], first_place[low : high + 1] - first_place[low]
