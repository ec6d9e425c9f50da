"""Homing every subscriber of a layout, on the original cells."""

import math
from collections.abc import Callable

import numpy as np

from tplan.engine.auto.homing.mending import meet_limits, straighten
from tplan.engine.auto.homing.polish import polish
from tplan.engine.auto.homing.shares import Shares
from tplan.engine.auto.network.offer import Offer
from tplan.engine.auto.network.tracer import Tracer
from tplan.engine.auto.problem import Layout
from tplan.engine.auto.search import state as st
from tplan.engine.auto.search.balancing import explore
from tplan.engine.auto.search.market import Market
from tplan.engine.auto.search.trunk_model import trunk_model
from tplan.engine.auto.search.trunks import charge_trunks
from tplan.model.design import Design

FIRST_RANK = 5
MOST_ARCS = 30_000_000
NUDGE = 3e-5  # of a typical pair's price: above rounding errors, below any real difference
POLISHED_SWAPS = 4000


def home(
    tracer: Tracer, layout: Layout, thorough: bool, remaining: Callable[[], float] = lambda: math.inf
) -> tuple[Design | None, float]:
    """A design that meets the demand and the limits, or None if none was found; and the work it took."""
    work = 0.0
    rank = FIRST_RANK if tracer.problem.terrain.grid else 3 * FIRST_RANK
    while len(layout.kind):
        market = _settled_market(tracer, layout, rank, thorough)
        shares = Shares.of(market)
        work += market.work + tracer.work(market.state.arcs) + (1e8 if thorough else 1e7)
        if _make_whole(market, shares, thorough, remaining):
            row, slot, subscribers = shares.links()
            return tracer.problem.design(layout, tracer.cohorts.member_place[row], slot - 1, subscribers), work
        # The nearest exchanges may all be full.
        if rank > len(layout.kind) or 3 * len(market.state.arcs.row) > MOST_ARCS or remaining() <= 0:
            break
        rank *= 3
    return None, work


def _settled_market(tracer: Tracer, layout: Layout, rank: int, thorough: bool) -> Market:
    problem, grid = tracer.problem, tracer.problem.terrain.grid
    offer, tariff = Offer.of_layout(problem, layout), tracer.tariff
    if grid is not None:
        area_km2 = len(problem.case.inhabited) * grid.width_m * grid.height_m / 1e6 / len(layout.kind)
        rates = tariff.rates[np.isfinite(tariff.rates)]
        nudge = NUDGE * (rates.mean() * math.sqrt(area_km2) / 2 or problem.penalty * 1e-4)
        tariff = tariff._replace(nudge=float(nudge), nudge_per_km2=float(4 * nudge / area_km2))
    arcs = tracer.trace(offer.place, offer.owner, tracer.radius_around(layout, rank), tariff)
    market = Market(problem, tracer.cohorts, offer, arcs, layout)
    market.settle(1e-3, 16)
    if problem.case.traffic is not None:
        charge_trunks(market.state, trunk_model(market))
    _hold_at_peaks(market)
    market.settle(1e-7 if thorough else 1e-5, 240 if thorough else 120)

    # Jiggled prices turn up the near ties, which are what rounding and polishing work with.
    quoted, rng = market.state.slots.quoted, np.random.default_rng(0)
    settled = quoted.copy()
    for spread in (0.03, 0.01, 0.003) if thorough else (0.005,):
        noise = (
            rng.normal(0, spread * market.price_scale, quoted.shape) * (np.arange(len(quoted)) != st.NOBODY)[:, None]
        )
        for sign in (1, -1):
            quoted[:] = settled + sign * noise
            explore(market.state)
    return market


def _hold_at_peaks(market: Market) -> None:
    """Where an exchange's load falls its lines stay bought: charge them to the peak, and let them be reused free."""
    terms = market.state.slots.terms
    peak = np.zeros(len(terms), np.int64)
    for stage in range(1, terms.shape[1]):
        most = terms[np.arange(len(terms)), peak, st.LOAD]
        fallen = terms[:, stage, st.LOAD] < 0.99 * most
        for slot in np.flatnonzero(fallen[1:]) + 1:
            hold = terms[slot, stage, st.HOLD]
            terms[slot, stage, st.FREE] = np.clip(most[slot], terms[slot, stage, st.FREE], terms[slot, stage, st.HIGH])
            terms[slot, peak[slot], st.HOLD] += hold
        peak[~fallen] = stage


def _make_whole(market: Market, shares: Shares, thorough: bool, remaining: Callable[[], float]) -> bool:
    terms, swaps = market.state.slots.terms.copy(), shares.swaps
    pairs = max(swaps.pair.max(initial=0), 1)

    def tidy() -> None:
        for _ in range(3):
            straighten(swaps.source, swaps.target, swaps.pair, shares.amount)

    def valid() -> bool:
        loads = shares.loads(len(terms))[1:]
        within = (terms[1:, :, st.LOW] <= loads) & (loads <= terms[1:, :, st.HIGH])
        return bool(within.all() and (loads.sum(axis=0) == market.problem.totals).all())

    tidy()
    terms[:, :, st.LOAD] = shares.loads(len(terms))
    excess = np.abs(terms[:, :, st.CENTRE] - terms[:, :, st.BASE] - terms[:, :, st.HOLD])
    terms[:, :, st.PRICE] = excess + 0.001 * market.price_scale
    for each in (8, 64):
        near = shares.cheapest_swaps(each)
        if meet_limits(
            near.source, near.target, shares.slots, shares.cost, shares.amount, terms, 0.001 * market.price_scale
        ):
            break
    for _ in range(4):
        affordable = thorough and pairs <= POLISHED_SWAPS
        if (valid() and not affordable) or remaining() <= 0:
            break
        if not polish(market, shares, max(POLISHED_SWAPS // pairs, 3), remaining()):
            break
    tidy()
    return valid()
