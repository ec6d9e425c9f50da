"""What the map shows, worked out once for each plan so that stepping and panning need only look it up."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tplan.errors import Reason
from tplan.model.arrays import Ints
from tplan.model.case import Case
from tplan.model.design import UNBUILT
from tplan.model.geometry import Grid
from tplan.model.plan import Plan
from tplan.render.areas import Areas, service_areas, unplanned_areas


@dataclass(frozen=True, eq=False)
class Scene:
    case: Case  # the plan's own, if there is a plan
    plan: Plan | None
    areas: Areas
    sites: Ints  # [exchange]: where it stands or is offered; UNBUILT if that is not one place
    opens: Ints  # [exchange]: past the last stage for one that is not built
    links: Ints  # the plan's links, sorted by place
    link_places: Ints  # and their places
    reasons: tuple[Reason, ...] = ()
    proposed: dict[int, str] = field(default_factory=dict)  # what-if edits not yet solved, by place

    @property
    def grid(self) -> Grid:
        assert isinstance(self.case.geometry, Grid)
        return self.case.geometry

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
        return sorted(
            (link for link in self.links[start:stop].tolist() if subscribers[link]), key=lambda link: -subscribers[link]
        )

    def standing_at(self, place: int) -> list[int]:
        return np.flatnonzero(self.sites == place).tolist()


def make_scene(case: Case, plan: Plan | None) -> Scene:
    if plan is None:
        offered = [
            exchange.area[0] if len(exchange.area) == 1 else UNBUILT if exchange.at is None else exchange.at
            for exchange in case.exchanges
        ]
        opens = np.array([0 if exchange.existing else case.stages for exchange in case.exchanges])
        none = np.zeros(0, np.int64)
        return Scene(case, None, unplanned_areas(case), np.array(offered), opens, none, none)
    design = plan.design
    links = np.argsort(design.homing.place, kind="stable")
    opens = np.where(design.opens == UNBUILT, case.stages, design.opens)
    return Scene(plan.case, plan, service_areas(plan), design.sites, opens, links, design.homing.place[links])
