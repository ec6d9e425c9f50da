"""Making designs of a layout under a budget, a cost for the unserved, or unsplit places."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.arcs import ArcBuilder
from tplan.engine.auto.assignment.places import assign_places
from tplan.engine.auto.assignment.trimming import trimmed
from tplan.engine.auto.budget import BudgetMultipliers
from tplan.engine.auto.construction import with_more_room
from tplan.engine.auto.instance import Instance, Layout
from tplan.engine.exact.route import best_homing
from tplan.model import Design, no_ints


class Attempt(NamedTuple):
    layout: Layout
    design: Design
    work: float
    is_final: bool


def attempts(
    builder: ArcBuilder,
    budget: BudgetMultipliers | None,
    layout: Layout,
    thorough: bool,
    remaining: Callable[[], float],
) -> Iterator[Attempt]:
    """As `assign_places`, for any case. Where whole places do not fit, later ones have more exchanges."""
    instance = builder.instance
    if budget:
        budget.fit(layout)
    if instance.case.roll_out_keys and (design := _exactly(instance, layout, remaining())):
        yield Attempt(layout, design, params.WORK_EXACT_HOMING, True)
    elif instance.must_serve:
        yield from _serving_all(
            builder.at(instance.at(budget.factors)) if budget else builder, layout, thorough, remaining
        )
    else:
        yield from _serving_some(builder, budget, layout, thorough, remaining)


def _exactly(instance: Instance, layout: Layout, seconds: float) -> Design | None:
    """With a handful of subscribers, one more or fewer decides a budget or a trunk, and no prices can tell which."""
    if not 0 < len(layout.kind) * len(instance.case.inhabited) * instance.stages <= params.EXACT_HOMING_VARIABLES:
        return None
    sites = instance.design(layout, no_ints(), no_ints(), np.zeros((instance.stages, 0), np.int64))
    return best_homing(instance.case, sites, params.EXACT_HOMING_VARIABLES, params.POLISH_NODES, seconds)


def _serving_all(
    builder: ArcBuilder, layout: Layout, thorough: bool, remaining: Callable[[], float]
) -> Iterator[Attempt]:
    for failures in range(params.MOST_ENLARGEMENTS):
        for design, work, is_final in assign_places(builder, layout, thorough, remaining):
            yield Attempt(layout, design, work, is_final)
        if builder.instance.case.split or remaining() <= 0:
            return
        larger = with_more_room(builder.instance, layout, design, params.ENLARGEMENT_GROWTH**failures)
        if larger.key == layout.key:
            return
        layout = larger


def _serving_some(
    builder: ArcBuilder,
    budget: BudgetMultipliers | None,
    layout: Layout,
    thorough: bool,
    remaining: Callable[[], float],
) -> Iterator[Attempt]:
    """Under a budget, subscribers are homed as if money were a little cheaper, and the most expensive are left out."""
    instance = builder.instance
    for cheaper in params.THOROUGH_DISCOUNTS if thorough else params.QUICK_DISCOUNTS:
        priced = builder.at(instance.at(np.maximum(budget.factors * cheaper, budget.least))) if budget else builder
        for design, work, is_final in assign_places(priced, layout, thorough, remaining):
            within, was_cut = trimmed(instance.case, design)
            measuring = params.WORK_DISTANCE * instance.searched * len(layout.kind)
            trimming = params.WORK_TRIMMING * design.homing.subscribers.size
            yield Attempt(layout, within, work + measuring + trimming, is_final)
        if budget is None or was_cut[budget.binds].all() or remaining() <= 0:
            return
