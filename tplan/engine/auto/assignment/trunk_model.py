"""Builds the search's estimate of trunks for one shortlist of sites."""

from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from tplan.engine.auto import params
from tplan.engine.auto.assignment.subproblem import Assignment
from tplan.engine.auto.assignment.trunks import TrunkModel
from tplan.engine.auto.instance import Instance
from tplan.jit import writable
from tplan.model import Floats, Ints, Traffic, no_ints, starts
from tplan.model.erlang import trunks_needed
from tplan.model.prices import Tariff, tariff, termination_prices
from tplan.model.routes import existing_trunks

TRACE = 1e-6  # subscribers: gives a site with no demand near it a mix all the same


def trunk_model(assignment: Assignment) -> TrunkModel:
    instance, places = assignment.instance, assignment.shortlist.place
    case, traffic = instance.case, instance.case.traffic
    facilities = len(assignment.state.facilities.candidate)
    scratch: tuple[Floats, Ints, Floats]
    scratch = np.zeros((facilities, instance.stages)), np.zeros(facilities, np.int64), np.zeros(instance.stages)
    if traffic is None:
        line, plane, cube = np.zeros(0), np.zeros((0, 0)), np.zeros((0, 0, 0))
        return TrunkModel(plane, False, Tariff(line, cube), cube, plane, no_ints(), cube, cube, line, 0.0, *scratch)

    named = {name for route in (*traffic.route_termination_costs, *traffic.existing_trunks) for name in route}
    special = [number for number, kind in enumerate(instance.kinds) if kind.exchange.name in named]
    names = ["", *(instance.kinds[number].exchange.name for number in special)]
    route_class = np.zeros(len(instance.kinds), np.int64)
    route_class[special] = np.arange(1, len(names))

    mix = _likely_mix(assignment, traffic)
    busiest = (instance.max_load.max(axis=0) ** 2 * traffic.interest.max(axis=(1, 2))).max()
    top = 2.0 ** np.ceil(np.log2(np.sqrt(busiest) + 1))
    km, by_landmarks = _distances(instance, places, exact=np.isfinite(traffic.cable.reach_km))
    return TrunkModel(
        km,
        by_landmarks,
        tariff(case, [traffic.cable]),
        writable(termination_prices(case, traffic, names).transpose(1, 2, 0), float),
        writable(existing_trunks(traffic, names), float),
        route_class,
        mix,
        writable(np.einsum("stz,tzy->sty", mix, traffic.interest), float),
        np.maximum(_smooth_curve(traffic.grade_of_service, top) - (traffic.rounding == "down"), 0),
        float(params.CURVE_POINTS / top),
        *scratch,
    )


@lru_cache(maxsize=4)
def _smooth_curve(grade: float, top: float) -> Floats:
    """Trunks by the root of the erlangs, through the middle of each step, so that the search has slopes."""
    roots = np.linspace(0, top, params.CURVE_SAMPLES * params.CURVE_POINTS + 1)
    needed = np.maximum(trunks_needed(roots**2, grade), 1)
    counts, step = np.unique(needed, return_inverse=True)
    return np.interp(roots[:: params.CURVE_SAMPLES], np.bincount(step, roots) / np.bincount(step), counts)


def _likely_mix(assignment: Assignment, traffic: Traffic) -> Floats:
    """Each site's share of subscribers by zone, among the nearest that would make up a typical load."""
    instance, cohorts, arcs = assignment.instance, assignment.cohorts, assignment.state.arcs
    sites, zones = len(arcs.start) - 1, len(traffic.zones.labels)
    if zones == 1:
        return np.ones((sites, instance.stages, 1))
    demand = cohorts.demand
    passed = np.concatenate([[0], demand.max(axis=1)[arcs.row].cumsum()])
    end = np.searchsorted(passed, passed[arcs.start[:-1]] + assignment.state.terms_of.typical_load)
    size = np.minimum(end, arcs.start[1:]) - arcs.start[:-1]
    start = starts(size)
    nearest = arcs.row[np.arange(start[-1]) + np.repeat(arcs.start[:-1] - start[:-1], size)]
    gather = csr_array((np.ones(len(nearest)), nearest, start), (sites, cohorts.rows))
    mix = np.zeros((sites, instance.stages, zones))
    for stage in range(instance.stages):
        bins = cohorts.member_row * zones + traffic.zones.index[stage, cohorts.member_place]
        by_row = np.bincount(bins, cohorts.member_share[:, stage], cohorts.rows * zones).reshape(-1, zones)
        mix[:, stage] = gather @ (by_row * (demand[:, [stage]] + TRACE)) + TRACE**2
    return mix / mix.sum(axis=2, keepdims=True)


def _distances(instance: Instance, places: Ints, exact: bool) -> tuple[Floats, bool]:
    """Between all the sites; or, where that is too much work, from landmarks spread round the edge of the map."""
    geometry, affordable = instance.geometry, params.EXACT_DISTANCES * (params.EXACT_WITH_REACH if exact else 1)
    if not geometry.is_metric or (len(places) * geometry.size <= affordable and len(places) <= params.MOST_EXACT_SITES):
        return writable(geometry.km_between(places, places).T, float), False
    south, east = geometry.lattice(places) * np.array(geometry.spacing_m)[:, None] / 1000
    columns = [south + east, south - east]  # the larger difference of these two is the rectilinear distance
    uncovered = geometry.direct_km(places[0], places)
    for landmark in range(params.LANDMARKS):
        km = geometry.km_to(places[uncovered.argmax()], places)
        columns.append(np.minimum(km, params.FAR_KM))
        uncovered = np.minimum(uncovered, km) if landmark else km
    return writable(np.column_stack(columns), float), True
