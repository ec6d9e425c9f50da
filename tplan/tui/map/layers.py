"""The layers of the map. Each gives every cell, in every stage, a character and an ink."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from string import ascii_lowercase, digits
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tplan.model import Bools, Ints, Plan
from tplan.model.case import Zones
from tplan.render.areas import COLOURS, NOBODY
from tplan.render.text import plain
from tplan.tui.map import inks
from tplan.tui.map.scene import Scene

BLOCKED, EMPTY, FIRST = 0, 1, 2  # codes; a layer's own marks start at FIRST
LEFT_OUT, PARTLY = "~", "%"


class Mark(NamedTuple):
    glyph: str
    ink: int
    meaning: str = ""  # for the legend


class Picture:
    """`values` index `marks` by [stage, place], and are negative where there is nothing to show.

    Zoomed out, the first `quiet` marks give way to the others.
    """

    short: Bools | None = None  # [stage, row, column]: the cells where some are left out
    partly: Ints  # [1 if its middle cell is one of them, greatest code]: the code of a tile that holds such a cell

    def __init__(self, scene: Scene, values: NDArray[Any], marks: Sequence[Mark], empty: str, quiet: int = 0) -> None:
        self.marks = [Mark("+", inks.OBSTACLE, "obstacle"), Mark(".", inks.FAINT, empty), *marks]
        self.streets = scene.map.streets
        if self.streets is not None:
            self.marks[:FIRST] = Mark(" ", inks.FAINT), Mark(".", inks.FAINT, "street")
        self.listed = list(marks)  # in the legend
        self.loud = FIRST + quiet
        self.glyphs = np.array([mark.glyph for mark in self.marks])
        self.inks = np.array([mark.ink for mark in self.marks])
        free, values = scene.grid.free, scene.map.by_cell(values, NOBODY)
        codes = np.where(free.ravel(), np.maximum(values, -1).astype(np.int32) + FIRST, BLOCKED)
        self.codes = np.broadcast_to(codes.reshape(-1, *free.shape), (scene.case.stages, *free.shape))


@dataclass(frozen=True)
class Layer:
    title: str
    meaning: str
    draw: Callable[[Scene], Picture]
    needs_plan: bool = False
    needs_unserved: bool = False

    def applies(self, plan: Plan | None) -> bool:
        if plan is None:
            return not self.needs_plan
        return plan.case.unserved_cost is not None or not self.needs_unserved


def _exchange_marks(scene: Scene) -> list[Mark]:
    areas = scene.areas
    return [Mark(letter.lower(), inks.AREA + shade) for letter, shade in zip(areas.letters, areas.shades, strict=True)]


def _of_served(scene: Scene, values: NDArray[Any], marks: Sequence[Mark], quiet: int = 0) -> Picture:
    """For values that only served places have: the others with demand must not look like empty land."""
    if scene.case.unserved_cost is not None:
        values = np.where(values >= 0, values + 1, np.where(scene.case.demand > 0, 0, NOBODY))
        marks, quiet = [Mark(LEFT_OUT, inks.LEFT_OUT, "left out"), *marks], quiet and quiet + 1
    return Picture(scene, values, marks, "no demand", quiet)


def _homing(scene: Scene) -> Picture:
    assert scene.plan is not None
    if scene.case.unserved_cost is None:
        return _of_served(scene, scene.areas.main, _exchange_marks(scene))
    partly = [Mark(PARTLY, first + shade) for first in (inks.AREA, inks.PARTLY) for shade in range(len(COLOURS))]
    picture = _of_served(scene, scene.areas.main, [*_exchange_marks(scene), *partly])
    picture.short = scene.map.by_cell(scene.plan.unserved > 0, False).reshape(picture.codes.shape)
    runs = len(picture.marks) - len(partly), len(picture.marks) - len(COLOURS)
    picture.partly = np.array([[*[FIRST] * (FIRST + 1), *(first + scene.shades)] for first in runs])
    picture.listed.append(Mark(PARTLY, inks.LEFT_OUT, "partly served"))
    return picture


def _left_out(scene: Scene) -> Picture:
    """The earliest stage has the greatest value, so that it shows where places share a character."""
    assert scene.plan is not None
    years, step = scene.case.years, -(-scene.case.stages // inks.LEVELS)
    spans = [years[first : first + step] for first in range(0, len(years), step)]
    since = np.array([scene.plan.unserved_since(stage) for stage in range(len(years))])
    values = np.where(since >= 0, len(spans) - since // step, np.where(scene.case.demand > 0, 0, NOBODY))
    ramp = _ramp(["since " + "-".join(map(str, dict.fromkeys((span[0], span[-1])))) for span in reversed(spans)])
    marks = [mark._replace(glyph=str(len(ramp) - level)) for level, mark in enumerate(ramp)]
    picture = Picture(scene, values, [Mark(":", inks.FAINT, "all served"), *marks], "no demand", 1)
    picture.listed.reverse()
    return picture


def _rehomed(scene: Scene) -> Picture:
    assert scene.plan is not None
    main = scene.areas.main
    values = np.where(scene.plan.rehomed > 0, main + 1, np.where(main == NOBODY, NOBODY, 0))
    return _of_served(scene, values, [Mark(":", inks.FAINT, "nobody moved"), *_exchange_marks(scene)], 1)


def _distance(scene: Scene) -> Picture:
    assert scene.plan is not None
    homing, km = scene.plan.design.homing, scene.plan.link_km
    longest = float(km.max(initial=0))
    rough = max(longest, 1e-3) / inks.LEVELS
    unit = 10 ** np.floor(np.log10(rough))
    step = next(size * unit for size in (1, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10) if size * unit >= rough)
    levels = np.clip(np.ceil(km / step - 1e-9) - 1, 0, inks.LEVELS - 1).astype(np.int8)
    values = np.full(scene.case.demand.shape, NOBODY, np.int8)
    for by_place, subscribers in zip(values, homing.subscribers, strict=True):
        np.maximum.at(by_place, homing.place[subscribers > 0], levels[subscribers > 0])
    meanings = [f"= {step * level:,.4g}-{step * (level + 1):,.4g}" for level in range(int(levels.max(initial=0)) + 1)]
    return _of_served(scene, values, _ramp(meanings))


def _demand(scene: Scene) -> Picture:
    demand = scene.case.demand
    served = demand[demand > 0]
    # Classes of like size, the same in every stage, so that growth shows.
    shares = np.arange(1, inks.LEVELS + 1) / inks.LEVELS
    tops = np.unique(np.quantile(served, shares, method="inverted_cdf")).tolist() if len(served) else []
    spans = zip([1, *(top + 1 for top in tops)], tops, strict=False)
    meanings = [f"= {low:,}" if low == top else f"= {low:,}-{top:,}" for low, top in spans]
    return Picture(scene, np.searchsorted([0, *tops], demand) - 1, _ramp(meanings), "no demand")


def _ramp(meanings: list[str]) -> list[Mark]:
    stride = (inks.LEVELS - 1) / max(1, len(meanings) - 1)
    return [Mark(str(level + 1), inks.RAMP + round(level * stride), text) for level, text in enumerate(meanings)]


def _obstacles(scene: Scene) -> Picture:
    picture = Picture(scene, np.full(scene.case.geometry.size, NOBODY), [], "free")
    code = BLOCKED if picture.streets is None else BLOCKED + 1
    picture.marks[code], picture.inks[code] = picture.marks[code]._replace(ink=inks.PLAIN), inks.PLAIN
    return picture


def _zones(scene: Scene, zones: Zones | None, terms: Callable[[int], str]) -> Picture:
    if zones is None:
        return Picture(scene, np.full(scene.case.geometry.size, NOBODY), [], "no traffic in this case")
    labels = zones.labels
    if all(len(label) == 1 and label in digits + ascii_lowercase + ascii_lowercase.upper() for label in labels):
        glyphs = [label.lower() for label in labels]  # capitals are exchanges
    else:
        glyphs = []
    if len(set(glyphs)) < len(labels):
        glyphs = [(ascii_lowercase + digits)[number % 36] for number in range(len(labels))]
    marks = [
        Mark(glyph, inks.AREA + number % len(COLOURS), f"{plain(label) or 'one zone'}{terms(number)}")
        for number, (glyph, label) in enumerate(zip(glyphs, labels, strict=True))
    ]
    return Picture(scene, zones.index, marks, "")


def _range(values: NDArray[Any]) -> str:
    return "-".join(f"{value:,.10g}" for value in dict.fromkeys((values.min(), values.max())))


def _land_zones(scene: Scene) -> Picture:
    return _zones(scene, scene.case.land_zones, lambda zone: f": {_range(scene.case.land_prices[:, zone])} a m²")


def _line_zones(scene: Scene) -> Picture:
    cables = scene.case.line_cables
    return _zones(scene, scene.case.line_zones, lambda zone: f": {_range(cables[zone].cost_per_km)} a km")


def _traffic_zones(scene: Scene) -> Picture:
    return _zones(scene, scene.case.traffic.zones if scene.case.traffic else None, lambda _: "")


def _allowed(scene: Scene) -> Picture:
    """Smaller areas lie on top of larger ones."""
    geometry, exchanges = scene.case.geometry, scene.case.exchanges
    first: dict[int, int] = {}
    for number, exchange in enumerate(exchanges):
        if not exchange.existing:
            first.setdefault(id(exchange.area), number)
    values: Ints = np.full(geometry.size, NOBODY)
    for number in sorted(first.values(), key=lambda number: -len(exchanges[number].area)):
        area = exchanges[number].area
        values[area] = 0 if len(area) == len(geometry.sites) else number + 1
    roaming = dict.fromkeys(one.pool or one.name for one in exchanges if len(one.area) == len(geometry.sites))
    anywhere = Mark(":", inks.PLAIN, f"anywhere: {plain(', '.join(roaming))}" if roaming else "")
    return Picture(scene, values, [anywhere, *_exchange_marks(scene)], "none may stand", 1)


LAYERS = {
    "homing": Layer("Homing", "which exchange serves each cell", _homing, needs_plan=True),
    "left-out": Layer("Left out", "who is not served, and since when", _left_out, True, needs_unserved=True),
    "rehomed": Layer("Re-homed", "cells that changed exchange since the last stage", _rehomed, needs_plan=True),
    "distance": Layer("Distance in km", "length of the cable to the exchange", _distance, needs_plan=True),
    "demand": Layer("Demand", "subscribers in each cell", _demand),
    "obstacles": Layer("Obstacles", "where no cable can run", _obstacles),
    "land": Layer("Land zones", "the price of land", _land_zones),
    "lines": Layer("Line zones", "the price of subscribers' cable", _line_zones),
    "traffic": Layer("Traffic zones", "who calls whom", _traffic_zones),
    "allowed": Layer("Allowed areas", "where each exchange may stand", _allowed),
}
