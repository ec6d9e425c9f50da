"""Repairing a layout that has room on average, but no valid homing."""

import numpy as np

from tplan.engine.auto.construction import LayoutBuilder
from tplan.engine.auto.instance import Instance, Layout
from tplan.model import Design


def with_more_room(instance: Instance, layout: Layout, design: Design, factor: float) -> Layout:
    """For a design of whole places that do not fit: add exchanges at the worst of them, with so many times the room."""
    case, homing, builder = instance.case, design.homing, LayoutBuilder(instance, np.random.default_rng(0), layout)
    most = np.array([exchange.max_load for exchange in case.exchanges]).T
    over = (homing.totals(homing.exchange, len(case.exchanges)) - most).clip(0)
    misplaced = case.demand - homing.totals(homing.place, case.geometry.size)
    for stage, exchange in np.argwhere(over):
        sizes = homing.subscribers[stage, homing.links_of(exchange)]
        # The smallest place that would be enough to take away, or else the largest.
        link = np.where(sizes >= min(over[stage, exchange], sizes.max()), sizes, np.inf).argmin()
        misplaced[stage, homing.place[homing.links_of(exchange)][link]] = sizes[link]
    added = np.zeros(instance.stages)
    for stage, sizes in enumerate(misplaced):
        for place in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]:
            kinds = builder.available(stage)
            kinds = kinds[instance.max_load[kinds, stage] >= sizes[place]]
            if len(kinds) and added[stage] < factor * sizes.sum():
                builder.build(kinds, stage, int(place), sizes[place])
                added[stage:] += instance.max_load[builder.entries[-1][0], stage:]
    return Layout.of(builder.entries, instance.stages)


def with_later_openings(instance: Instance, layout: Layout, design: Design, stage: int, count: int) -> Layout:
    """For a design that overspends a stage: put off so many of the latest openings so far, the least used first."""
    loads = design.homing.totals(design.homing.exchange, len(design.sites))[stage]
    by_site = np.zeros(instance.geometry.size)
    np.add.at(by_site, design.sites[design.built], loads[design.built])
    entries = np.column_stack([layout.kind, layout.place, layout.opens]).tolist()
    for entry in sorted(entries, key=lambda entry: (-entry[2], by_site[entry[1]])):
        later = np.flatnonzero(instance.may_open[entry[0], stage + 1 :])
        if count and entry[2] <= stage and (len(later) or not instance.required[entry[0]]):
            entry[2], count = stage + 1 + int(later[0]) if len(later) else instance.stages, count - 1
    return Layout.of(
        [(kind, place, opens) for kind, place, opens in entries if opens < instance.stages], instance.stages
    )
