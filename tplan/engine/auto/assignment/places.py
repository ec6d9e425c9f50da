"""Assigning every subscriber of a layout, on the original places: solve, round, repair and polish."""

import math
from collections.abc import Callable, Iterator
from copy import copy
from typing import NamedTuple

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.arcs import ArcBuilder, Pricing
from tplan.engine.auto.assignment.multipliers import add_best_paths
from tplan.engine.auto.assignment.polish import polish
from tplan.engine.auto.assignment.repair import meet_limits, uncross
from tplan.engine.auto.assignment.rounding import PathTable
from tplan.engine.auto.assignment.state import LOAD, UNSERVED
from tplan.engine.auto.assignment.subproblem import Assignment
from tplan.engine.auto.assignment.trunk_model import trunk_model
from tplan.engine.auto.assignment.trunks import charge_trunks
from tplan.engine.auto.assignment.unsplit import WholeHoming, whole_homing
from tplan.engine.auto.costs import HOLDING, INSTALLED, MAX_LOAD, MIN_LOAD, PRICE
from tplan.engine.auto.instance import Layout
from tplan.engine.auto.shortlist import Shortlist
from tplan.model import Design, Floats


class Homed(NamedTuple):
    design: Design
    work: float
    is_final: bool
    room_prices: Floats  # [entry of the layout]: about what room for one more subscriber, in every stage, would save


def assign_places(
    builder: ArcBuilder, layout: Layout, thorough: bool, remaining: Callable[[], float] = lambda: math.inf
) -> Iterator[Homed]:
    """Designs, of which the last is the closest to meeting the demand and the limits.

    Any before the last is valid, but not yet polished.
    """
    instance, work = builder.instance, 0.0
    if not len(layout.kind):
        yield Homed(instance.unhomed(layout), work, True, np.zeros(0))
        return

    def homed(work: float, is_final: bool) -> Homed:
        (row, facility, subscribers), terms = table.links(), assignment.state.facilities.terms
        is_full = (terms[:, :, LOAD] >= params.FALLEN_LOAD * terms[:, :, MAX_LOAD]) & (terms[:, :, LOAD] > 0)
        room_prices = np.where(is_full, assignment.surcharges, 0).clip(0).sum(axis=1)[1:]
        design = instance.design(layout, builder.cohorts.member_place[row], facility - 1, subscribers)
        return Homed(design, work, is_final, room_prices)

    table: PathTable | WholeHoming
    nearest = params.FIRST_NEAREST * (1 if instance.geometry.is_metric else params.NEAREST_GROWTH)
    while True:
        assignment = _solved(builder, layout, nearest, thorough and remaining() > 0)
        arcs = assignment.state.arcs
        is_widest = nearest > len(layout.kind) or params.NEAREST_GROWTH * len(arcs.row) > params.MOST_CELL_ARCS
        if instance.case.split:
            _add_near_ties(assignment, thorough and remaining() > 0)
            table, rounding = PathTable.of(assignment), params.WORK_POLISH if thorough else params.WORK_ROUNDING
            _repair(assignment, table)
            if thorough and _is_valid(assignment, table):
                yield homed(0.0, False)
            # Polishing takes long to fail on a homing that is far from valid, and more arcs are the likelier cure.
            if _misplaced(assignment, table) <= params.MOST_MISPLACED * len(layout.kind) or is_widest:
                _polish(assignment, table, thorough, remaining)
        else:
            table, rounding = whole_homing(assignment, thorough and remaining() > 0)
        work += assignment.work + builder.work(arcs) + rounding
        if _is_valid(assignment, table) or is_widest or remaining() <= 0:
            yield homed(work, True)
            return
        nearest *= params.NEAREST_GROWTH


def _solved(builder: ArcBuilder, layout: Layout, nearest: int, thorough: bool) -> Assignment:
    instance, pricing, builder = builder.instance, builder.pricing, copy(builder)
    if area_m2 := float(np.prod(instance.geometry.spacing_m)) * len(instance.case.inhabited) / len(layout.kind):
        rates = pricing.tariff.rates
        pair = rates[np.isfinite(rates)].mean() * math.sqrt(area_m2) / 2000
        tie_break = float(params.TIE_BREAK * (pair or instance.penalty * params.FALLBACK_PRICE))
        rehoming = 1 if instance.must_serve else params.REHOMING_TIE_BREAK
        builder.pricing = Pricing(
            pricing.tariff, pricing.out_of_reach, rehoming * tie_break, params.COMPACTNESS * tie_break / area_m2
        )
    sites = Shortlist.of_layout(instance, layout)
    assignment = Assignment(builder.graph(sites, builder.radius_around(layout, nearest)), layout)
    assignment.solve(params.FIRST_PRECISION, params.ITERATIONS)
    if instance.case.traffic is not None:
        charge_trunks(assignment.state, trunk_model(assignment))
    _charge_lines_to_peaks(assignment)
    assignment.solve(*params.THOROUGH_SOLVE if thorough else params.QUICK_SOLVE)
    return assignment


def _add_near_ties(assignment: Assignment, thorough: bool) -> None:
    """Perturbed prices turn up the near ties, which are what rounding and polishing work with."""
    quoted, rng = assignment.state.facilities.quoted, np.random.default_rng(0)
    solved = quoted.copy()
    for spread in params.THOROUGH_NOISE if thorough else params.QUICK_NOISE:
        noise = rng.normal(0, spread * assignment.typical_price, quoted.shape)
        noise[UNSERVED] = 0
        for sign in (1, -1):
            quoted[:] = solved + sign * noise
            add_best_paths(assignment.state)


def _charge_lines_to_peaks(assignment: Assignment) -> None:
    """Where an exchange's load falls its lines stay bought: charge them to the peak, and let them be reused free."""
    terms = assignment.state.facilities.terms
    peak = np.zeros(len(terms), np.int64)
    for stage in range(1, terms.shape[1]):
        most = terms[np.arange(len(terms)), peak, LOAD]
        fallen = terms[:, stage, LOAD] < params.FALLEN_LOAD * most
        for j in np.flatnonzero(fallen[1:]) + 1:
            terms[j, stage, INSTALLED] = np.clip(most[j], terms[j, stage, INSTALLED], terms[j, stage, MAX_LOAD])
            terms[j, peak[j], HOLDING] += terms[j, stage, HOLDING]
        peak[~fallen] = stage


def _misplaced(assignment: Assignment, table: PathTable | WholeHoming) -> float:
    """The subscribers wrongly left out, or beyond a load limit, in all stages together."""
    terms = assignment.state.facilities.terms
    loads = table.loads(len(terms))[1:]
    beyond = np.maximum(terms[1:, :, MIN_LOAD] - loads, loads - terms[1:, :, MAX_LOAD]).clip(0)
    instance = assignment.instance
    if not instance.must_serve:
        # An overload is trimmed afterwards.
        return float(beyond[loads < terms[1:, :, MIN_LOAD]].sum() if not instance.case.split else beyond.sum())
    return float(beyond.sum() + np.abs(loads.sum(axis=0) - instance.totals).sum())


def _is_valid(assignment: Assignment, table: PathTable | WholeHoming) -> bool:
    return not _misplaced(assignment, table)


def _tidy(table: PathTable) -> None:
    for _ in range(params.UNCROSS_PASSES):
        uncross(table.swaps.source, table.swaps.target, table.swaps.pair, table.amount)


def _repair(assignment: Assignment, table: PathTable) -> None:
    terms, step = assignment.state.facilities.terms.copy(), params.REPAIR_STEP * assignment.typical_price
    _tidy(table)
    terms[:, :, LOAD], terms[:, :, PRICE] = table.loads(len(terms)), np.abs(assignment.surcharges) + step
    for each in params.REPAIR_SWAPS:
        near = table.cheapest_swaps(each)
        if meet_limits(near.source, near.target, table.facilities, table.cost, table.amount, terms, step):
            break


def _polish(assignment: Assignment, table: PathTable, thorough: bool, remaining: Callable[[], float]) -> None:
    pairs = max(table.swaps.pair.max(initial=0), 1)
    for _ in range(params.POLISH_PASSES):
        is_valid = _is_valid(assignment, table)
        if is_valid and not (thorough and pairs <= params.POLISH_SWAPS and remaining() > 0):
            break
        # Even after the limit, a homing that is a few subscribers from valid is worth a moment.
        seconds = params.POLISH_SHARE * remaining() if is_valid else max(remaining(), params.LEAST_POLISH_SECONDS)
        if not polish(assignment, table, max(params.POLISH_SWAPS // pairs, params.FEWEST_POLISH_SWAPS), seconds):
            break
    _tidy(table)
