"""What the map's characters mean."""

from collections.abc import Iterator

import numpy as np
from rich.text import Text

from tplan.render.area_map import SHARED_SITE, SPLIT
from tplan.render.text import plain
from tplan.tui.look import Look
from tplan.tui.map import inks
from tplan.tui.map.layers import FIRST, Mark
from tplan.tui.map.painting import ALARM, PROPOSED
from tplan.tui.map.view import MapView


def legend(map_view: MapView, look: Look, lines: int) -> Text:
    """The layer's marks, then as many exchanges as there is room for, the nearest to the cursor first."""
    scene, view = map_view.scene, map_view.view
    assert scene is not None and map_view.picture is not None
    marks = [mark for mark in map_view.picture.marks if mark.meaning]
    ground = sum(bool(mark.meaning) for mark in map_view.picture.marks[:FIRST])
    signs = [*marks[ground:], *_signs(map_view), *marks[:ground]]
    scale = [Text(f"1 character: {view.down} x {view.across} cells", "dim")] if view.level > 1 else []

    listed = np.flatnonzero(scene.sites >= 0) if scene.plan else np.arange(len(scene.sites))
    room = max(lines - len(signs) - len(scale), 3)
    hidden = len(listed) - room + 1 if len(listed) > room else 0
    if hidden:
        km = np.where(scene.sites[listed] >= 0, scene.grid.direct_km(map_view.cursor, scene.sites[listed]), np.inf)
        listed = listed[np.argsort(km, kind="stable")[: room - 1]]
    styles = inks.inks(look)
    exchanges = [_exchange(map_view, number, look) for number in listed.tolist()]
    exchanges += [Text(f"   and {hidden:,} more", "dim")] if hidden else []
    keyed = [Text.assemble((mark.glyph, styles[mark.ink]), f"  {mark.meaning}") for mark in signs]
    ordered = [*exchanges, *keyed] if len(marks) - ground <= 1 else [*keyed, *exchanges]
    return Text("\n", no_wrap=True, overflow="ellipsis").join([*scale, *ordered])


def _exchange(map_view: MapView, number: int, look: Look) -> Text:
    scene, styles = map_view.scene, inks.inks(look)
    assert scene is not None
    letter, shade, opens = scene.areas.letters[number], scene.areas.shades[number], scene.opens[number]
    if opens > map_view.stage:
        ink, note = inks.LATER, f"opens {scene.case.years[opens]}" if scene.plan else "on offer"
    else:
        ink, note = inks.OPEN, f"load {scene.plan.loads[map_view.stage, number]:,}" if scene.plan else "existing"
    pair = (letter, styles[ink + shade]), (letter.lower(), styles[inks.AREA + shade])
    return Text.assemble(*pair, f" {plain(scene.case.exchanges[number].name)} ", (note, "dim"))


def _signs(map_view: MapView) -> Iterator[Mark]:
    scene, stage = map_view.scene, map_view.stage
    assert scene is not None
    if any(reason.places for reason in scene.reasons):
        yield Mark(ALARM, inks.ALARM, "why there is no plan")
    if scene.proposed:
        yield Mark(PROPOSED, inks.PROPOSED, "what-if edit")
    if map_view.with_splits:
        yield Mark(SPLIT, inks.SPLIT, "split cell")
    if len(sites := scene.sites[scene.opens <= stage]) > len(np.unique(sites)):
        yield Mark(SHARED_SITE, inks.PLAIN, "shared site")
    if scene.plan:
        yield Mark("─", inks.CABLE, "the cursor's cable")
