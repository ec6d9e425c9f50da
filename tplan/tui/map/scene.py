"""What the map shows, worked out once for each plan so that stepping and panning need only look it up."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tplan.errors import Reason
from tplan.model import UNBUILT, Case, Ints, Plan
from tplan.model.geometry.grid import Grid
from tplan.render.areas import Areas, service_areas, unplanned_areas
from tplan.render.text_map import map_of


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

    @property
    def grid(self) -> Grid:
        return map_of(self.case)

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
    """From an exchange's name, or a row and a column. A LookupError says why there is none."""
    grid, names = scene.grid, [exchange.name.casefold() for exchange in scene.case.exchanges]
    if (name := typed.strip().casefold()) in names:
        if (site := int(scene.sites[names.index(name)])) < 0:
            raise LookupError(f"{typed} {'is not built in this plan' if scene.plan else 'has no site yet'}.")
        return site
    if not (cell := re.fullmatch(r"\W*(\d{1,9})\W+(\d{1,9})\W*", typed)):
        raise LookupError(f"No exchange is named {typed}. For a cell, give its row and column, such as 3 12.")
    row, col = int(cell[1]), int(cell[2])
    if not (1 <= row <= grid.rows and 1 <= col <= grid.cols):
        raise LookupError(f"The map has {grid.rows:,} rows and {grid.cols:,} columns.")
    return (row - 1) * grid.cols + col - 1
