"""What there is to know about one cell."""

from collections.abc import Iterator
from textwrap import wrap

import numpy as np
from rich.text import Text

from tplan.errors import CaseError
from tplan.files.geo.georeference import degrees_of, has_degrees, positions_of
from tplan.render.case_map import cells_along
from tplan.render.case_summary import when
from tplan.render.figures import limit, money
from tplan.render.text import plain
from tplan.tui.map.scene import Scene

LABEL_WIDTH = 10


def describe_cell(scene: Scene, place: int, stage: int, width: int) -> list[Text]:
    """A value too long for its line goes on below, so that no digit is lost."""
    lines = []
    for label, value in _facts(scene, place, stage):
        style = "bold" if label in ("Exchange", "Site of", "Left out") else ""
        for number, part in enumerate(wrap(value, max(1, width - LABEL_WIDTH))):
            lines.append(Text.assemble((("" if number else label).ljust(LABEL_WIDTH), "dim"), (part, style)))
    return lines


def _facts(scene: Scene, place: int, stage: int) -> Iterator[tuple[str, str]]:
    case, plan = scene.case, scene.plan
    if not scene.grid.free.flat[scene.map.cells(place)]:
        yield from (("Ground", "obstacle"), *_position(scene, place))
        return
    if place in scene.proposed:
        yield "What if", scene.proposed[place]
    for number in scene.standing_at(place):
        exchange = case.exchanges[number]
        most = limit(exchange.max_load[stage])
        yield "Site of", plain(exchange.name)
        if plan is None or exchange.existing:
            yield " status", when(case, exchange)
        else:
            yield " opens", str(case.years[scene.opens[number]])
        if plan is not None:
            yield " load", f"{plan.loads[stage, number]:,}" + ("" if most == "none" else f" of {most}")
        else:
            yield " max load", most
    yield "Demand", f"{case.demand[stage, place]:,}"
    if plan is not None:
        if left_out := plan.unserved[stage, place]:
            yield "Left out", "all" if left_out == case.demand[stage, place] else f"{left_out:,}"
            yield " since", str(case.years[plan.unserved_since(stage)[place]])
        homing, links = plan.design.homing, scene.links_at(place, stage)
        for link in links:
            share = f" ({homing.subscribers[stage, link]:,})" if len(links) > 1 else ""
            yield "Exchange", plain(case.exchanges[homing.exchange[link]].name) + share
            yield "Distance", f"{plan.link_km[link]:,.3f} km"
            yield "New pairs", f"{plan.added_pairs[stage, link]:,}"
            yield "Line cost", money(plan.line_costs[stage, link], plan.cost.total)
        if moved := plan.rehomed[stage, place]:
            yield "Re-homed", f"{moved:,}"
    yield from _position(scene, place)
    kinds = {"Land zone": case.land_zones, "Line zone": case.line_zones, "Traffic": case.traffic and case.traffic.zones}
    for kind, zones in kinds.items():
        if zones and (label := zones.labels[zones.index[stage, place]]):
            yield kind, f"zone {plain(label)}" if kind == "Traffic" else plain(label)


def _position(scene: Scene, place: int) -> Iterator[tuple[str, str]]:
    geometry = scene.case.geometry
    try:
        if (positions := positions_of(geometry)) and positions.is_estimated[place]:
            yield "Position", "estimated"
        elif has_degrees(geometry):
            lon, lat = degrees_of(geometry, np.array([place]))[0]
            yield from (("Longitude", f"{lon:.5f}"), ("Latitude", f"{lat:.5f}"))
    except CaseError as error:
        yield "Position", plain(error.faults[0].problem)


def cable_path(scene: Scene, place: int, stage: int) -> list[int]:
    """The cells from the place to the exchange that serves most of it."""
    links = scene.links_at(place, stage)
    if scene.plan is None or not links:
        return []
    path = scene.case.geometry.path(int(scene.sites[scene.plan.design.homing.exchange[links[0]]]), place)
    return cells_along(scene.case, scene.map, path)
