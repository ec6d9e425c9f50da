"""Demand that no site can reach."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from tplan.engine.infeasibility.catchments import line_reach
from tplan.engine.infeasibility.findings import Finding, finding, kilometres, named_places
from tplan.engine.infeasibility.relaxation.changes import with_line_reach, with_offers
from tplan.model import Case, Floats, Ints
from tplan.model.kinds import Kind
from tplan.wording import counted

MOST_LATER_KINDS = 8  # to try as the fix for demand that is cut off; each takes a search of the whole map


def unreached(case: Case, kinds: Sequence[Kind]) -> Iterator[Finding]:
    """Each place is named once, in the first stage it cannot be served."""
    places, reach = case.inhabited, line_reach(case)
    pairs = np.zeros(case.geometry.size, np.int64)
    for kind in kinds:
        pairs[kind.exchange.paired_places] += kind.exchange.pairs
    pairs, named = pairs[places], np.zeros(len(places), bool)
    for stage, km in enumerate(km_to_candidates(case, kinds)):
        demand = case.demand[stage, places]
        # At the most, every subscriber within reach gets a new pair, which later stages may use.
        pairs += demand * (km <= reach[stage])
        lacking = (demand > pairs) & ~named
        named |= lacking
        if (cut_off := lacking & np.isinf(km)).any():
            yield _cut_off(case, kinds, stage, places[cut_off], (demand - pairs)[cut_off].sum())
        if (far := lacking & np.isfinite(km)).any():
            yield _too_far(case, stage, places[far], km[far], (demand - pairs)[far].sum())


def km_to_candidates(case: Case, kinds: Sequence[Kind]) -> Iterator[Floats]:
    """By stage, from each inhabited place to the nearest site of an exchange that may be open."""
    km = np.full(len(case.inhabited), np.inf)
    for stage in range(case.stages):
        if areas := [kind.exchange.area for kind in kinds if kind.exchange.offered_from == stage]:
            sites = np.zeros(case.geometry.size, bool)
            sites[np.concatenate(areas)] = True
            km = np.minimum(km, case.geometry.km_from_nearest(np.flatnonzero(sites))[case.inhabited])
        yield km


def _cut_off(case: Case, kinds: Sequence[Kind], stage: int, places: Ints, subscribers: int) -> Finding:
    who = f"{counted(subscribers, 'subscriber')} at {named_places(case, places)} {'is' if subscribers == 1 else 'are'}"
    later = [kind for kind in kinds if not kind.offered[stage]]
    for kind in sorted(later, key=lambda kind: kind.exchange.offered_from)[:MOST_LATER_KINDS]:
        if np.isfinite(case.geometry.km_from_nearest(kind.exchange.area)[places]).all():
            year = case.years[kind.exchange.offered_from]
            words = f"{who} cut off from every candidate site; {kind.name} is offered only from {year}"
            return finding(case, stage, words, places, partial(with_offers, by_stage={kind.name: stage}))
    words = f"{who} cut off from every candidate site. Open a way through, add a site there, or remove that demand"
    return finding(case, stage, words, places)


def _too_far(case: Case, stage: int, places: Ints, km: Floats, subscribers: int) -> Finding:
    zones, worst = case.line_zones.index[stage, places], int(np.argmax(km))
    which = "the nearest" if len(places) == 1 else f"for {case.geometry.describe(places[worst])} the nearest"
    words = (
        f"{counted(subscribers, 'subscriber')} at {named_places(case, places)} {'is' if subscribers == 1 else 'are'}"
    )
    words += f" beyond the reach of every candidate site: {which} is {kilometres(km[worst])} away by cable, "
    words += f"and lines reach {kilometres(case.line_cables[zones[worst]].reach_km)}"
    needed = {int(zone): float(km[zones == zone].max()) for zone in np.unique(zones)}
    return finding(case, stage, words, places, partial(with_line_reach, km_by_zone=needed))
