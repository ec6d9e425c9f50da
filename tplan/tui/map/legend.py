"""What the map's characters mean."""

from collections.abc import Iterable, Iterator

import numpy as np
from rich.text import Text
from textual.geometry import Size

from tplan.render.area_map import SHARED_SITE, SPLIT
from tplan.render.street_cells import WEST
from tplan.render.text import plain
from tplan.tui.look import Look
from tplan.tui.map import inks
from tplan.tui.map.layers import FIRST, Mark
from tplan.tui.map.painting import ALARM, PROPOSED, cable_glyphs
from tplan.tui.map.scene import Scene
from tplan.tui.map.view import MapView

LEAST_EXCHANGES = 3


def legend(map_view: MapView, look: Look, room: Size) -> list[Text]:
    """The layer's own marks, the exchanges, and the signs common to all layers."""
    scene, picture, styles = map_view.scene, map_view.picture, inks.inks(look)
    assert scene is not None and picture is not None

    def keyed(marks: Iterable[Mark]) -> list[Text]:
        return [Text.assemble((mark.glyph, styles[mark.ink]), f" {mark.meaning}") for mark in marks if mark.meaning]

    own, signs = keyed(picture.listed), keyed([*_signs(map_view), *picture.marks[:FIRST]])
    if any(reason.places for reason in scene.reasons):
        own = [*keyed([Mark(ALARM, inks.ALARM, "why there is no plan")]), *own]
    # Before a solve, a pool's members are alike. The last is the one that the map shows.
    entries = np.array([members[-1] for members in scene.case.entries.values()], np.int64)
    listed = np.flatnonzero(scene.sites >= 0) if scene.plan else entries
    if len(own) + len(signs) + len(listed) > room.height:
        own, signs = _paired(own, room.width), _paired(signs, room.width)
    # Of many exchanges, the nearest two tell less than the signs that they would push out.
    most = max(room.height - len(own) - len(signs), LEAST_EXCHANGES if len(listed) <= LEAST_EXCHANGES else 1)
    rest = []
    if len(listed) > most:
        sites = scene.sites[listed]
        km = np.where(sites >= 0, scene.grid.direct_km(map_view.cursor, scene.map.cells(sites)), np.inf)
        words = f"   and {len(listed) - most + 1:,} more" if most > 1 else f"   {len(listed):,} exchanges"
        rest = [Text.assemble((words, "dim"))]
        listed = listed[np.argsort(km, kind="stable")[: most - 1]]
    names = {number: _name(scene, number) for number in listed.tolist()}
    width = min(max(map(len, names.values()), default=0), room.width // 3)
    exchanges = [_exchange(map_view, number, name.ljust(width), look) for number, name in names.items()]
    return [*own, *exchanges, *rest, *signs]


def _name(scene: Scene, number: int) -> str:
    exchange = scene.case.exchanges[number]
    if scene.plan or exchange.pool is None:
        return plain(exchange.name)
    return f"{plain(exchange.pool)} x {len(scene.case.entries[exchange.pool]):,}"


def _paired(lines: list[Text], width: int) -> list[Text]:
    """Two to a line, where both fit."""
    half, packed = (width + 1) // 2, list[Text]()
    for line in lines:
        if packed and packed[-1].cell_len < half and line.cell_len <= width - half:
            packed[-1] = Text.assemble(packed[-1], " " * (half - packed[-1].cell_len), line)
        else:
            packed.append(line)
    return packed


def _exchange(map_view: MapView, number: int, name: str, look: Look) -> Text:
    scene, styles = map_view.scene, inks.inks(look)
    assert scene is not None
    letter, shade, opens = scene.areas.letters[number], scene.areas.shades[number], scene.opens[number]
    if opens > map_view.stage:
        ink, note = inks.LATER, f"opens {scene.case.years[opens]}" if scene.plan else "candidate"
    else:
        ink, note = inks.OPEN, f"load {scene.plan.loads[map_view.stage, number]:,}" if scene.plan else "existing"
    pair = (letter, styles[ink + shade]), (letter.lower(), styles[inks.AREA + shade])
    if scene.plan is None and scene.case.exchanges[number].pool is not None:
        # One with no site is not on the map, so a letter would mean nothing.
        return Text.assemble(*(pair if scene.sites[number] >= 0 else ["  "]), f" {name}  ", ("candidates", "dim"))
    return Text.assemble(*pair, f" {name}  ", (note, "dim"))


def _signs(map_view: MapView) -> Iterator[Mark]:
    scene, stage = map_view.scene, map_view.stage
    assert scene is not None
    if scene.proposed:
        yield Mark(PROPOSED, inks.PROPOSED, "what-if edit")
    if map_view.with_splits and scene.case.split:
        yield Mark(SPLIT, inks.PLAIN, "split")
    if len(sites := scene.sites[scene.opens <= stage]) > len(np.unique(sites)):
        yield Mark(SHARED_SITE, inks.PLAIN, "shared site")
    if scene.plan and map_view.picture:
        yield Mark(cable_glyphs(map_view.picture)[WEST], inks.CABLE, "cable")
