"""The sites and kinds of exchange that a search or a bound chooses among."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.instance import Instance, Layout
from tplan.model import Floats, Ints, starts
from tplan.model.prices import land_prices

NO_OWNER = -1


@dataclass(frozen=True, eq=False)
class Shortlist:
    """A *candidate* is one kind at one site; they are sorted by site. One with existing plant has a site to itself."""

    place: Ints  # [site]
    owner: Ints  # [site]: the kind whose existing plant is there, or NO_OWNER; those come first
    first_candidate: Ints  # [site + 1]
    kind: Ints  # [candidate]
    site: Ints  # [candidate]
    opening: Floats  # [candidate, stage], infinite when it may not open then
    line: Floats  # [candidate, stage]

    @classmethod
    def of(cls, instance: Instance, places_by_kind: list[Ints]) -> Self:
        size, none = instance.geometry.size, np.zeros((0, instance.stages))
        kind = np.repeat(np.arange(len(places_by_kind)), [len(places) for places in places_by_kind])
        prices = [instance.prices(number, places) for number, places in enumerate(places_by_kind) if len(places)]
        opening, line = (np.concatenate([none, *(pair[part] for pair in prices)]) for part in (0, 1))
        has_plant = np.array([len(entry.exchange.pairs) > 0 for entry in instance.kinds]) | (instance.installed > 0)
        owner = np.where(has_plant[kind], kind, NO_OWNER)
        keys, site = np.unique((owner + 1) * size + np.concatenate(places_by_kind), return_inverse=True)
        order = np.argsort(site, kind="stable")
        first = starts(np.bincount(site, minlength=len(keys)))
        return cls(keys % size, keys // size - 1, first, kind[order], site[order], opening[order], line[order])

    @classmethod
    def of_layout(cls, instance: Instance, layout: Layout) -> Self:
        return cls.of(instance, [np.unique(layout.place[layout.kind == kind]) for kind in range(len(instance.kinds))])

    @classmethod
    def sampled(cls, instance: Instance, groups: Ints | None, layout: Layout | None = None, steps: int = 0) -> Self:
        """Every site of a small area. Of a large one, a site in each group, and those near the layout's."""
        by_area: dict[int, Ints] = {}
        places_by_kind: list[Ints] = []
        for number, kind in enumerate(instance.kinds):
            places = area = kind.exchange.area
            if groups is not None and len(area) > params.SMALL_AREA:
                if id(area) not in by_area:
                    by_area[id(area)] = _representatives(instance, area, groups)
                places = by_area[id(area)]
                if layout is not None:
                    beside = instance.geometry.within_steps(layout.place[layout.kind == number], steps)
                    places = np.union1d(places, kind.exchange.sites_among(beside))
            places_by_kind.append(places.astype(np.int64))
        return cls.of(instance, places_by_kind)

    def only(self, sites: Ints) -> "Shortlist":
        """These sites, which are sorted, with all their candidates."""
        kept, first = np.isin(self.site, sites), starts(np.diff(self.first_candidate)[sites])
        by_candidate = self.kind[kept], np.searchsorted(sites, self.site[kept]), self.opening[kept], self.line[kept]
        return Shortlist(self.place[sites], self.owner[sites], first, *by_candidate)

    def candidates_of(self, layout: Layout) -> Ints:
        keys = self.kind << 32 | self.place[self.site]
        order = np.argsort(keys)
        return order[np.searchsorted(keys[order], layout.kind << 32 | layout.place)]


def _representatives(instance: Instance, area: Ints, groups: Ints) -> Ints:
    """In each group, the site nearest the centre of its demand, among those on the cheapest land."""
    group, position = np.unique(groups[area], return_inverse=True)[1], instance.geometry.lattice(area)
    # Squared, so that one large place in a group draws the site onto itself.
    weight = instance.case.demand[:, area].sum(axis=0) ** 2.0 + 1
    middle = np.array([np.bincount(group, axis * weight) for axis in position]) / np.bincount(group, weight)
    off_centre = ((position - middle[:, group]) ** 2).sum(axis=0)
    order = np.lexsort([off_centre, land_prices(instance.case, area).sum(axis=0), group])
    return np.sort(area[order[np.flatnonzero(np.diff(group[order], prepend=-1))]])
