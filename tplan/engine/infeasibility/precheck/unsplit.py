"""Places that may not be split, and are too large for any exchange that could serve them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tplan.engine.infeasibility.catchments import finite_reach, kept_reach
from tplan.engine.infeasibility.findings import Finding, finding, named_places
from tplan.model import Bools, Case
from tplan.model.kinds import Kind
from tplan.wording import counted

MOST_SIZES = 4  # of exchange whose reach is looked at in a stage; each takes a search of the whole map


def too_large(case: Case, kinds: Sequence[Kind]) -> Iterator[Finding]:
    """Each place is named once, in the first stage it does not fit."""
    if case.split:
        return
    named = np.zeros(len(case.inhabited), bool)
    for stage, demand in enumerate(case.demand[:, case.inhabited]):
        offered = [kind for kind in kinds if kind.offered[stage]]
        sizes = sorted({int(kind.most[stage]) for kind in offered if kind.most[stage] < demand.max(initial=0)})
        for size in sizes[::-1][:MOST_SIZES]:
            larger = [kind for kind in offered if kind.most[stage] > size]
            if (unfit := (demand > size) & ~named & ~_within_reach(case, larger, stage)).any():
                named |= unfit
                yield _finding(case, stage, unfit, size, "within reach " * bool(larger))


def _within_reach(case: Case, kinds: Sequence[Kind], stage: int) -> Bools:
    if not kinds:
        return np.zeros(len(case.inhabited), bool)
    km = case.geometry.km_from_nearest(np.unique(np.concatenate([kind.exchange.area for kind in kinds])))
    has_pairs = np.any([kind.exchange.pairs_at(case.inhabited) > 0 for kind in kinds], axis=0)
    return has_pairs | (km[case.inhabited] <= np.minimum(kept_reach(case)[stage], finite_reach(np.inf)))


def _finding(case: Case, stage: int, unfit: Bools, size: int, where: str) -> Finding:
    places = case.inhabited[unfit]
    places = places[np.argsort(-case.demand[stage, places], kind="stable")]
    most = counted(int(case.demand[stage, places[0]]), "subscriber")
    words = f"{named_places(case, places)} {'has' if len(places) == 1 else 'have up to'} {most}, "
    words += f"and no exchange {where}takes more than {size:,}, but demand.split is false"
    return finding(case, stage, words, places, lambda unsplit: replace(unsplit, split=True))
