"""Making designs of a layout under a budget, a cost for the unserved, or unsplit places."""

from collections.abc import Callable, Iterator

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.arcs import ArcBuilder
from tplan.engine.auto.assignment.places import Homed, assign_places
from tplan.engine.auto.assignment.trimming import trimmed
from tplan.engine.auto.budget import BudgetMultipliers
from tplan.engine.auto.instance import Instance, Layout
from tplan.engine.auto.layout_repair import with_later_openings, with_more_room
from tplan.engine.exact.route import best_homing
from tplan.model import Design

Attempt = tuple[Layout, Homed]


def attempts(
    builder: ArcBuilder,
    budget: BudgetMultipliers | None,
    layout: Layout,
    thorough: bool,
    remaining: Callable[[], float],
) -> Iterator[Attempt]:
    """As `assign_places`, for any case. Where the layout itself breaks a rule, later ones are of a repaired layout."""
    instance = builder.instance
    if budget:
        budget.fit(layout)
    if instance.case.roll_out_keys and (design := _exactly(instance, layout, remaining())):
        yield layout, Homed(design, params.WORK_EXACT_HOMING, True, np.zeros(0))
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
    sites = instance.unhomed(layout)
    return best_homing(instance.case, sites, params.EXACT_HOMING_VARIABLES, params.POLISH_NODES, seconds)


def _serving_all(
    builder: ArcBuilder, layout: Layout, thorough: bool, remaining: Callable[[], float]
) -> Iterator[Attempt]:
    for failures in range(params.MOST_ENLARGEMENTS):
        for homed in assign_places(builder, layout, thorough, remaining):
            yield layout, homed
        if builder.instance.case.split or remaining() <= 0:
            return
        larger = with_more_room(builder.instance, layout, homed.design, params.REPAIR_DOUBLING**failures)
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
    instance, failures = builder.instance, 0
    discounts = list(params.THOROUGH_DISCOUNTS if thorough else params.QUICK_DISCOUNTS)
    while discounts:
        priced = builder
        if budget:
            budget.fit(layout)
            priced = builder.at(instance.at(np.maximum(budget.factors * discounts[0], budget.least)))
        for homed in assign_places(priced, layout, thorough, remaining):
            within = trimmed(instance.case, homed.design)
            measuring = params.WORK_DISTANCE * instance.searched * len(layout.kind)
            trimming = params.WORK_TRIMMING * homed.design.homing.subscribers.size
            yield layout, homed._replace(design=within.design, work=homed.work + measuring + trimming)
        if within.is_over.any():
            smaller = with_later_openings(
                instance, layout, within.design, int(within.is_over.argmax()), params.REPAIR_DOUBLING**failures
            )
            if smaller.key == layout.key:
                return
            layout, failures = smaller, failures + 1
        elif budget is None or within.was_cut[budget.binds].all() or remaining() <= 0:
            return
        else:
            discounts.pop(0)
