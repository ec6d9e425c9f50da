"""The sites and kinds of exchange that a search or a bound chooses among."""

from dataclasses import dataclass

import numpy as np

from tplan.engine.auto.network.tracer import NO_OWNER, starts
from tplan.engine.auto.problem import Layout, Problem
from tplan.model.arrays import Floats, Ints
from tplan.model.prices import land_prices

SHORT_LIST = 40


@dataclass(frozen=True, eq=False)
class Offer:
    """An *option* is one kind at one site; they are sorted by site. One with existing pairs has a site to itself."""

    place: Ints  # [site]
    owner: Ints  # [site]
    first_option: Ints  # [site + 1]
    kind: Ints  # [option]
    site: Ints  # [option]
    opening: Floats  # [option, stage], infinite when it may not open then
    line: Floats  # [option, stage]

    @classmethod
    def of(cls, problem: Problem, places_by_kind: list[Ints]) -> "Offer":
        size = problem.case.geometry.size
        kind = np.repeat(np.arange(len(places_by_kind)), [len(places) for places in places_by_kind])
        prices = [problem.prices(number, places) for number, places in enumerate(places_by_kind) if len(places)]
        opening, line = (np.concatenate([np.zeros((0, problem.stages)), *(p[part] for p in prices)]) for part in (0, 1))
        has_pairs = np.array([len(entry.exchange.pairs) > 0 for entry in problem.kinds])
        owner = np.where(has_pairs[kind], kind, NO_OWNER)
        keys, site = np.unique((owner + 1) * size + np.concatenate(places_by_kind), return_inverse=True)
        order = np.argsort(site, kind="stable")
        first = starts(np.bincount(site, minlength=len(keys)))
        return cls(keys % size, keys // size - 1, first, kind[order], site[order], opening[order], line[order])

    @classmethod
    def of_layout(cls, problem: Problem, layout: Layout) -> "Offer":
        return cls.of(problem, [np.unique(layout.place[layout.kind == kind]) for kind in range(len(problem.kinds))])

    def options_of(self, layout: Layout) -> Ints:
        keys = self.kind << 32 | self.place[self.site]
        order = np.argsort(keys)
        return order[np.searchsorted(keys[order], layout.kind << 32 | layout.place)]


def shortlist(problem: Problem, groups: Ints | None, layout: Layout | None = None, slide: int = 0) -> Offer:
    """Every site of the small areas. Of a large one, a cell in each group, and those within `slide` of the layout's."""
    grid, by_area = problem.terrain.grid, {}
    places_by_kind: list[Ints] = []
    for number, kind in enumerate(problem.kinds):
        area = kind.exchange.area
        if grid is None or groups is None or len(area) <= SHORT_LIST:
            places_by_kind.append(area.astype(np.int64))
            continue
        if id(area) not in by_area:
            by_area[id(area)] = _representatives(problem, area, groups)
        places = by_area[id(area)]
        if layout is not None:
            steps = np.arange(-slide, slide + 1)
            around = (steps[:, None] * grid.cols + steps)[np.abs(steps[:, None]) + np.abs(steps) <= slide]
            beside = np.unique(layout.place[layout.kind == number, None] + around)
            allowed = area[np.minimum(np.searchsorted(area, beside), len(area) - 1)] == beside
            places = np.union1d(places, beside[allowed])
        places_by_kind.append(places.astype(np.int64))
    return Offer.of(problem, places_by_kind)


def _representatives(problem: Problem, area: Ints, groups: Ints) -> Ints:
    """In each group, the cell nearest the middle among those on the cheapest land."""
    assert problem.terrain.grid is not None
    group = np.unique(groups[area], return_inverse=True)[1]
    position = np.divmod(area, problem.terrain.grid.cols)
    off_centre = sum((axis - (np.bincount(group, axis) / np.bincount(group))[group]) ** 2 for axis in position)
    order = np.lexsort([off_centre, land_prices(problem.case, area).sum(axis=0), group])
    return np.sort(area[order[np.flatnonzero(np.diff(group[order], prepend=-1))]])
