"""What the map shows, worked out once for each plan so that stepping and panning need only look it up."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tplan.errors import CaseError, Reason
from tplan.files.geo.georeference import nearest_place
from tplan.files.places import NOWHERE, Names
from tplan.model import UNBUILT, Case, Ints, Plan
from tplan.model.geometry.grid import Grid
from tplan.render.areas import Areas, service_areas, unplanned_areas
from tplan.render.case_map import CaseMap, is_grid, map_of


@dataclass(frozen=True, eq=False)
class Scene:
    case: Case  # the plan's own, if there is a plan
    plan: Plan | None
    areas: Areas
    sites: Ints  # [exchange]: where it stands or could; UNBUILT if that is not one place
    opens: Ints  # [exchange]: past the last stage for one that is not built
    links: Ints  # the plan's links, sorted by place
    link_places: Ints  # and their places
    reasons: tuple[Reason, ...] = ()
    proposed: dict[int, str] = field(default_factory=dict)  # what-if edits not yet solved, by place

    @cached_property
    def map(self) -> CaseMap:
        return map_of(self.case, to_zoom=True)

    @property
    def grid(self) -> Grid:
        return self.map.grid

    @cached_property
    def letters(self) -> NDArray[np.str_]:
        return np.array(self.areas.letters)

    @cached_property
    def shades(self) -> Ints:
        return np.array(self.areas.shades)

    def links_at(self, place: int, stage: int) -> list[int]:
        """Those in use, the largest first."""
        if self.plan is None:
            return []
        start, stop = np.searchsorted(self.link_places, [place, place + 1])
        subscribers = self.plan.design.homing.subscribers[stage]
        used = [link for link in self.links[start:stop].tolist() if subscribers[link]]
        return sorted(used, key=lambda link: -subscribers[link])

    def standing_at(self, place: int) -> list[int]:
        return np.flatnonzero(self.sites == place).tolist()


def make_scene(case: Case, plan: Plan | None) -> Scene:
    if plan is None:
        offered = [
            one.area[0] if len(one.area) == 1 else UNBUILT if one.at is None else one.at for one in case.exchanges
        ]
        opens = np.array([0 if exchange.existing else case.stages for exchange in case.exchanges])
        none = np.zeros(0, np.int64)
        return Scene(case, None, unplanned_areas(case), np.array(offered), opens, none, none)
    design = plan.design
    links = np.argsort(design.homing.place, kind="stable")
    opens = np.where(design.opens == UNBUILT, case.stages, design.opens)
    return Scene(plan.case, plan, service_areas(plan), design.sites, opens, links, design.homing.place[links])


def next_site(scene: Scene, place: int, by: int) -> int | None:
    """The exchange's site after or before a place, in reading order and round again."""
    sites = np.unique(scene.sites[scene.sites >= 0])
    if not len(sites):
        return None
    position = np.searchsorted(sites, place, "right") if by > 0 else np.searchsorted(sites, place) - 1
    return int(sites[position % len(sites)])


def find_place(scene: Scene, typed: str) -> int:
    """From a name, a row and a column, or a longitude and a latitude. A LookupError says why there is none."""
    grid, names = scene.grid, [exchange.name.casefold() for exchange in scene.case.exchanges]
    if (name := typed.strip().casefold()) in names:
        if (site := int(scene.sites[names.index(name)])) < 0:
            raise LookupError(f"{typed} {'is not built in this plan' if scene.plan else 'has no site yet'}.")
        return site
    geometry = scene.case.geometry
    if (
        not is_grid(scene.case)
        and (place := Names(map(geometry.describe, range(geometry.size))).find(typed)) != NOWHERE
    ):
        return place
    pair = re.fullmatch(r"[\s(\[]*([-+]?\d+\.?\d*)[\s,;]+([-+]?\d+\.?\d*)[\s)\]]*", typed)
    if pair and (re.search(r"[-.]", typed) or not is_grid(scene.case)):
        return _place_at(scene, float(pair[1]), float(pair[2]))
    if not is_grid(scene.case):
        raise LookupError(f"No exchange or {geometry.noun} is named {typed}.")
    if not (cell := re.fullmatch(r"\W*(\d{1,9})\W+(\d{1,9})\W*", typed)):
        raise LookupError(f"No exchange is named {typed}. For a cell, give its row and column, such as 3 12.")
    row, col = int(cell[1]), int(cell[2])
    if not (1 <= row <= grid.rows and 1 <= col <= grid.cols):
        raise LookupError(f"The map has {grid.rows:,} rows and {grid.cols:,} columns.")
    return (row - 1) * grid.cols + col - 1


def _place_at(scene: Scene, first: float, second: float) -> int:
    """Web maps give the latitude first, so the order is taken that is on this map."""
    geometry, found, faults = scene.case.geometry, [], []
    for lon_lat in ((first, second), (second, first)):
        try:
            found.append(nearest_place(geometry, lon_lat, True, np.arange(geometry.size)))
        except CaseError as error:
            faults.append(error.faults[0].problem)
    if not found:
        raise LookupError(f"{faults[0][0].upper()}{faults[0][1:]}.")
    return min(found, key=lambda entry: entry[1])[0]
