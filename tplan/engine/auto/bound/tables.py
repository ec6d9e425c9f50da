"""Builds the bound's columns and demand from a problem."""

import numpy as np

from tplan.engine.auto.bound import columns as cl
from tplan.engine.auto.network.cohorts import Cohorts
from tplan.engine.auto.network.offer import Offer
from tplan.engine.auto.network.terrain import own
from tplan.engine.auto.network.tracer import Tracer
from tplan.engine.auto.problem import Problem
from tplan.model.arrays import Floats, Ints


def holding_prices(problem: Problem, line: Floats, opens: Ints) -> Floats:
    """[entry, stage]: prices on each stage's load that never charge more than the lines really cost.

    A price that rises is taken at its earlier low. Lines installed are at least those of any earlier
    stage, so what a stage of lower demand would charge is put on the peak before it.
    """
    stage = np.arange(problem.stages)
    falling = np.minimum.accumulate(np.where(stage >= opens[:, None], line, line.max(axis=1, keepdims=True)), axis=1)
    by_stage, hold = -np.diff(falling, axis=1, append=0) * (stage >= opens[:, None]), np.zeros(line.shape)
    np.add.at(hold, (np.arange(len(line))[:, None], problem.peak[opens]), by_stage)
    return hold


def least_prices(problem: Problem) -> Floats:
    """[stage]: about the least that any exchange asks for a line."""
    line = problem.sample_prices[1]
    return holding_prices(problem, line, np.zeros(len(line), np.int64)).min(axis=0) * 0.9


def build_columns(problem: Problem, offer: Offer, scale: Floats, least_price: Floats) -> tuple[cl.Columns, Ints]:
    """Every allowed way to open an option, and the option of each."""
    option, opens = np.nonzero(np.isfinite(offer.opening))
    kind, hold = offer.kind[option], holding_prices(problem, offer.line[option], opens)
    low, high, installed = problem.low[kind], problem.high[kind], problem.installed[kind, None]
    terms = np.zeros((len(option), problem.stages, cl.TERMS))
    terms[:, :, cl.LOW], terms[:, :, cl.HIGH], terms[:, :, cl.FREE] = low, high, np.clip(installed, low, high)
    terms[:, :, cl.HOLD], terms[:, :, cl.PRICE] = hold, np.maximum(hold, least_price)
    terms[:, :, cl.STEP], terms[:, :, cl.LEAST_PRICE] = 0.05 * scale, least_price
    fixed = offer.opening[option, opens] + (hold * np.maximum(low - installed, 0)).sum(axis=1)
    return cl.Columns(
        own(offer.site[option], np.int64), own(opens, np.int64), fixed, terms, np.zeros(len(option))
    ), option


def build_demand(
    cohorts: Cohorts, place: Ints, pay: Floats, scale: Floats, least_price: Floats, whole: int = 0
) -> cl.Demand:
    return cl.Demand(
        own(place, np.int64), own(cohorts.born, float), own(cohorts.present, bool), pay, scale, least_price, whole
    )


def build_bench(cohorts: Cohorts) -> cl.Bench:
    margin, joining, load, kept, floor = np.zeros((5, cohorts.born.shape[1]))
    return cl.Bench(np.zeros(cohorts.rows + 1, np.int64), margin, joining, load, kept, floor, np.zeros(1))


def understated(tracer: Tracer, monotone: bool = False) -> Tracer:
    """Make the tracer's prices safe for a bound: rounded down, and if `monotone`, never dearer than a longer run's."""
    rates = tracer.problem.terrain.rates * (1 - 2e-7)
    if monotone:
        rates = np.minimum.accumulate(rates[:, ::-1], axis=1)[:, ::-1]
    tracer.tariff = tracer.tariff._replace(rates=own(rates, float), out_of_reach=1e30)
    return tracer


def paying_radius(tracer: Tracer, pay: Floats, least_price: Floats) -> Floats:
    """For each inhabited place, the length beyond which no pair pays for itself, whatever the exchange."""
    case, tariff = tracer.problem.case, tracer.tariff
    income = np.maximum(pay - least_price, 0)[:, ::-1].cumsum(axis=1)[:, ::-1]
    zones, stage = case.line_zones.index[:, case.inhabited].T, np.arange(case.stages)
    radius, shorter = np.zeros(len(pay)), 0.0
    for step, longest in enumerate(tariff.step_km):
        with np.errstate(divide="ignore", invalid="ignore"):
            km = np.nan_to_num(income / tariff.rates[zones, step, stage], posinf=np.inf).max(axis=1) * (1 + 1e-6)
        radius, shorter = np.where(km > shorter, np.minimum(km, longest), radius), longest
    return radius
