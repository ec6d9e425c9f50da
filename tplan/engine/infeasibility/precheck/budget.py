"""Budgets below what any plan must spend, counted at the lowest prices and the shortest pairs."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from tplan.engine.infeasibility.findings import Finding, finding
from tplan.engine.infeasibility.precheck.reach import km_to_candidates
from tplan.engine.infeasibility.relaxation.changes import with_budget
from tplan.model import Case, Floats, Ints, increases
from tplan.model.kinds import Kind
from tplan.model.prices import equipment_prices, opening_prices, tariff
from tplan.model.rules import spending_limits


def over_budget(case: Case, kinds: Sequence[Kind]) -> Iterator[Finding]:
    """The first stage that is short, on its own or together with those before."""
    if case.budget is None or not kinds:
        return
    priced, limits = case.undiscounted(), spending_limits(case)
    so_far, alone = _least_construction(priced, kinds), np.zeros(case.stages)
    for demand, held, price in _plant(priced, kinds) if case.unserved_cost is None else ():
        so_far += (increases(demand, held) * np.minimum.accumulate(price)).sum(axis=1).cumsum()
        # Re-homing leaves spare plant behind, but no more in a stage than that stage's demand.
        alone += (np.maximum(2 * demand - demand.cumsum(axis=0) - held, 0) * price).sum(axis=1)
    for stage in range(case.stages):
        if so_far[stage] > limits[: stage + 1].sum():
            yield shortage(case, stage, float(so_far[stage]), from_the_start=True)
            return
        if alone[stage] > limits[stage]:
            yield shortage(case, stage, float(alone[stage]))
            return


def shortage(case: Case, stage: int, least: float, from_the_start: bool = False) -> Finding:
    """Any plan spends `least` or more, in the stage or in all stages up to it."""
    assert case.budget is not None
    budgets = case.budget[0 if from_the_start else stage : stage + 1]
    short = least - budgets.sum()
    if len(budgets) == 1:
        words = f"any plan spends at least {_rounded_down(least)}, and the budget is {budgets[0]:,.12g}"
    else:
        words = f"any plan has spent at least {_rounded_down(least)} since {case.years[0]}, "
        words += f"and the budgets so far come to {budgets.sum():,.12g}"
    relax = partial(with_budget, stage=stage, at_least=budgets[-1] + short)
    return finding(case, stage, f"{words}: at least {_rounded_down(short)} short", relax=relax)


def _rounded_down(amount: float) -> str:
    """To the cent, or to the first figure of a smaller amount."""
    decimals = max(2, -math.floor(math.log10(amount)))
    return f"{math.floor(amount * 10**decimals * (1 + 1e-13)) / 10**decimals:,.{decimals}f}"


def _least_construction(priced: Case, kinds: Sequence[Kind]) -> Floats:
    """[stage]: by its end, for the exchanges that must be built, and for the room that they lack."""
    lowest = [opening_prices(priced, kind.exchange, kind.exchange.area).min(axis=1) for kind in kinds]
    price = np.minimum.accumulate(np.where([kind.offered for kind in kinds], lowest, np.inf), axis=1).T
    count, least = np.array([kind.count for kind in kinds]), np.zeros(priced.stages)
    for stage, demand in enumerate(priced.demand.sum(axis=1) * (priced.unserved_cost is None)):
        most, forced = np.array([(kind.most[stage], kind.compulsory[stage]) for kind in kinds]).T
        others = np.flatnonzero((forced == 0) & (most > 0) & np.isfinite(price[stage]))
        least[stage] = count[forced > 0] @ price[stage, forced > 0]
        if (lacking := demand - (count * most) @ forced) > 0 and len(others):
            others = others[np.argsort(price[stage, others] / most[others])]
            room = np.diff(np.minimum((count * most)[others].cumsum(), lacking), prepend=0)
            fewest = np.ceil(lacking / most[others].max())
            least[stage] += max(room @ (price[stage, others] / most[others]), fewest * price[stage, others].min())
    return np.maximum.accumulate(least)


def _plant(priced: Case, kinds: Sequence[Kind]) -> Iterator[tuple[Ints, Ints, Floats]]:
    """For lines and then for pairs: the need by [stage, item], what exists, and the lowest price."""
    line = np.min([equipment_prices(priced, kind.exchange, kind.exchange.area).min(axis=1) for kind in kinds], axis=0)
    installed = sum(exchange.installed_lines for exchange in priced.exchanges)
    yield priced.demand.sum(axis=1, keepdims=True), np.array([installed]), line[:, None]

    places, prices = priced.inhabited, tariff(priced, priced.line_cables)
    km = np.array(list(km_to_candidates(priced, kinds)))
    rates = np.minimum.accumulate(prices.rates[:, ::-1], axis=1)[:, ::-1]
    step = np.searchsorted(prices.step_km, km)
    rate = rates[priced.line_zones.index[:, places], step, np.arange(priced.stages)[:, None]]
    # A place out of reach is the business of another check.
    price = np.multiply(rate, km, out=np.zeros(km.shape), where=np.isfinite(rate) & np.isfinite(km))
    yield priced.demand[:, places], sum((kind.exchange.pairs_at(places) for kind in kinds), 0 * places), price
