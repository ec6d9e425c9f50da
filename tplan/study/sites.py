"""How often and when each site is built, across the runs of a study."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tplan.study.runs import Label, Opening, StudyRun

NO_MATCH = 1e9


@dataclass(frozen=True)
class Site:
    """An exchange, or a neighbourhood where plans put a member of a pool."""

    name: str  # the exchange's, or the pool's
    pooled: bool = False
    at: Label | None = None  # the most central of the places chosen; None if it is never built
    spread_km: float = 0.0  # from there to the farthest of them
    other_places: tuple[Label, ...] = ()
    opens: dict[int, int] = field(default_factory=dict)  # by year, the number of runs

    @property
    def built(self) -> int:
        return sum(self.opens.values())


def tally_sites(runs: Sequence[StudyRun], offers: Sequence[str]) -> tuple[Site, ...]:
    """Every site, the most often built first."""
    sites = []
    for offer in offers:
        by_run = [[opening for opening in run.outcome.openings if opening.offer == offer] for run in runs]
        openings = [opening for of_run in by_run for opening in of_run]
        if not openings:
            sites.append(Site(offer))
        elif any(opening.pooled for opening in openings):
            sites += [_site(group) for group in _neighbourhoods(by_run)]
        else:
            sites.append(_site(openings))
    return tuple(sorted(sites, key=lambda site: (-site.built, min(site.opens, default=0))))


def _neighbourhoods(by_run: Sequence[Sequence[Opening]]) -> list[list[Opening]]:
    """Group a pool's openings, at most one of each run to a group, since their names say nothing.

    An opening joins a group if it is no farther from its centre than their subscribers are on average.
    """
    from scipy.optimize import linear_sum_assignment

    groups: list[list[Opening]] = []
    for openings in filter(None, by_run):
        apart = np.array([_km_to_join(group, openings) for group in groups]).reshape(len(groups), len(openings))
        joins = {new: old for old, new in zip(*linear_sum_assignment(apart), strict=True) if apart[old, new] < NO_MATCH}
        for number, opening in enumerate(openings):
            if number in joins:
                groups[joins[number]].append(opening)
            else:
                groups.append([opening])
    return groups


def _km_to_join(group: Sequence[Opening], openings: Sequence[Opening]) -> list[float]:
    if not all(opening.xy_km for opening in (*group, *openings)):
        return [0.0 if opening.at == group[0].at else NO_MATCH for opening in openings]
    km = _km_from_centre(group, openings)
    radius = np.maximum(np.mean([member.mean_line_km for member in group]), [o.mean_line_km for o in openings])
    return np.where(km <= radius + 1e-9, km, NO_MATCH).tolist()


def _km_from_centre(group: Sequence[Opening], openings: Sequence[Opening]) -> np.ndarray:
    centre = np.median(np.array([member.xy_km for member in group]), axis=0)
    return np.abs(np.array([opening.xy_km for opening in openings]) - centre).sum(axis=1)


def _site(group: Sequence[Opening]) -> Site:
    places = Counter(opening.at for opening in group)
    at, spread_km = places.most_common(1)[0][0], 0.0
    if all(opening.xy_km for opening in group):
        central = group[int(_km_from_centre(group, group).argmin())]
        at, spread_km = central.at, float(_km_from_centre([central], group).max())
    others = tuple(place for place, _ in places.most_common() if place != at)
    opens = dict(sorted(Counter(opening.year for opening in group).items()))
    return Site(group[0].offer, group[0].pooled, at, spread_km, others, opens)
