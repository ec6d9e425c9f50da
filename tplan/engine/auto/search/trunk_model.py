"""Builds the search's estimate of trunks for one offer of sites."""

from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from tplan.engine.auto.network.terrain import own
from tplan.engine.auto.problem import Problem
from tplan.engine.auto.search.market import Market
from tplan.engine.auto.search.trunks import Trunks
from tplan.model.arrays import Floats, Ints
from tplan.model.case import Traffic
from tplan.model.erlang import trunks_needed
from tplan.model.geometry import KM_TOLERANCE
from tplan.model.prices import termination_prices
from tplan.model.routes import existing_trunks

EXACT_WORK = 6_000_000  # sites × cells up to which distances between sites are measured outright
LANDMARKS = 12
CURVE_POINTS = 1024


def trunk_model(market: Market) -> Trunks:
    problem, places = market.problem, market.offer.place
    case, traffic = problem.case, problem.case.traffic
    scratch = np.zeros(market.state.slots.quoted.shape), np.zeros(len(market.state.slots.option), np.int64)
    if traffic is None:
        line, plane, cube = np.zeros(0), np.zeros((0, 0)), np.zeros((0, 0, 0))
        return Trunks(plane, False, line, plane, cube, plane, np.zeros(0, np.int64), cube, cube, line, 0.0, *scratch)

    named = {name for route in (*traffic.route_termination_costs, *traffic.existing_trunks) for name in route}
    special = [number for number, kind in enumerate(problem.kinds) if kind.exchange.name in named]
    names = ["", *(problem.kinds[number].exchange.name for number in special)]
    route_class = np.zeros(len(problem.kinds), np.int64)
    route_class[special] = np.arange(1, len(names))

    mix = _likely_mix(market, traffic)
    busiest = (problem.high.max(axis=0) ** 2 * traffic.interest.max(axis=(1, 2))).max()
    top = 2.0 ** np.ceil(np.log2(np.sqrt(busiest) + 1))
    rates = np.vstack([traffic.cable.cost_per_km.T * case.discount, np.full(case.stages, np.inf)])
    return Trunks(
        *_distances(problem, places, exact=np.isfinite(traffic.cable.reach_km)),
        np.append(traffic.cable.up_to_km + KM_TOLERANCE, np.inf),
        own(rates, float),
        own(termination_prices(case, traffic, names).transpose(1, 2, 0), float),
        own(existing_trunks(traffic, names), float),
        route_class,
        mix,
        own(np.einsum("stz,tzy->sty", mix, traffic.interest), float),
        np.maximum(_smooth_curve(traffic.grade_of_service, top) - (traffic.rounding == "down"), 0),
        float(CURVE_POINTS / top),
        *scratch,
    )


@lru_cache(maxsize=4)
def _smooth_curve(grade: float, top: float) -> Floats:
    """Trunks by the root of the erlangs, through the middle of each step, so that the search has slopes to follow."""
    roots = np.linspace(0, top, 8 * CURVE_POINTS + 1)
    needed = np.maximum(trunks_needed(roots**2, grade), 1)
    counts, step = np.unique(needed, return_inverse=True)
    return np.interp(roots[::8], np.bincount(step, roots) / np.bincount(step), counts)


def _likely_mix(market: Market, traffic: Traffic) -> Floats:
    """Each site's share of subscribers by zone, among the nearest that would make up a typical load."""
    problem, cohorts, arcs = market.problem, market.cohorts, market.state.arcs
    sites, zones = len(arcs.start) - 1, len(traffic.zones.labels)
    if zones == 1:
        return np.ones((sites, problem.stages, 1))
    demand = cohorts.demand
    passed = np.concatenate([[0], demand.max(axis=1)[arcs.row].cumsum()])
    end = np.searchsorted(passed, passed[arcs.start[:-1]] + market.state.catalogue.typical_load)
    size = np.minimum(end, arcs.start[1:]) - arcs.start[:-1]
    start = np.concatenate([[0], size.cumsum()])
    nearest = arcs.row[np.arange(start[-1]) + np.repeat(arcs.start[:-1] - start[:-1], size)]
    gather = csr_array((np.ones(len(nearest)), nearest, start), (sites, cohorts.rows))
    mix = np.zeros((sites, problem.stages, zones))
    for stage in range(problem.stages):
        bins = cohorts.member_row * zones + traffic.zones.index[stage, cohorts.member_place]
        by_row = np.bincount(bins, cohorts.member_share[:, stage], cohorts.rows * zones).reshape(-1, zones)
        mix[:, stage] = gather @ (by_row * (demand[:, [stage]] + 1e-6)) + 1e-12
    return mix / mix.sum(axis=2, keepdims=True)


def _distances(problem: Problem, places: Ints, exact: bool) -> tuple[Floats, bool]:
    """Between all the sites; or, where that is too much work, from landmarks spread round the edge of the map."""
    terrain, grid = problem.terrain, problem.terrain.grid
    if grid is None or (len(places) * grid.size <= EXACT_WORK * (30 if exact else 1) and len(places) <= 4000):
        return own(np.column_stack([terrain.km_to(site, places) for site in places]), float), False
    row, col = np.divmod(places, grid.cols)
    south, east = row * grid.height_m / 1000, col * grid.width_m / 1000
    bearings = [south + east, south - east]  # the larger difference of these two is the direct distance
    uncovered = grid.direct_km(places[0], places)
    for _ in range(LANDMARKS):
        km = terrain.km_to(places[uncovered.argmax()], places)
        bearings.append(np.minimum(km, 1e6))
        uncovered = np.minimum(uncovered, km) if len(bearings) > 3 else km
    return own(np.column_stack(bearings), float), True
