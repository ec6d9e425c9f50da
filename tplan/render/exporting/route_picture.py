"""Streets and cable routes, drawn for the web page."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tplan.model import Floats, Ints, Plan
from tplan.model.cable_routes import PAIRS, TRUNKS, CableRoutes
from tplan.model.geometry.network import Network
from tplan.render.areas import NOBODY, Areas
from tplan.render.exporting.route_lines import lines_of

STREET, TRUNK = "#d9d6cf", "#1d2730"
WIDEST, WIDEST_TRUNKS, THINNEST = 7.0, 2.0, 0.8  # in CSS pixels
LEAST_ON_A_GRID = 1.2  # nearly every cell has some cable, and thinner lines would hide the areas
DEEPER, PALER = 0.62, 0.1  # a cable's colour, and a street's, against its area's


class Pen:
    """Draws lines in the case's metres on a picture that is `smoothing` times as large as it will be shown."""

    def __init__(self, image: Any, to_pixels: Callable[[Floats], Floats], smoothing: int) -> None:
        from PIL import ImageDraw

        self._pen, self._to_pixels, self._smoothing = ImageDraw.Draw(image), to_pixels, smoothing

    def lines(self, xy: Floats, start: Ints, colours: Sequence[Any], widths: Floats) -> None:
        """The widest go on top."""
        flat, first = (self._to_pixels(xy) * self._smoothing).ravel().tolist(), (2 * start).tolist()
        pixels = np.maximum(np.rint(widths * self._smoothing), 1).astype(int).tolist()
        for line in np.argsort(widths, kind="stable").tolist():
            vertices, width = flat[first[line] : first[line + 1]], pixels[line]
            self._pen.line(vertices, colours[line], width, "curve" if width > 2 * self._smoothing else None)
            for end in (vertices[:2], vertices[-2:]) if width > 2 * self._smoothing else ():
                self._pen.circle(end, (width - 1) / 2, colours[line])


def draw_streets(pen: Pen, network: Network, plan: Plan, areas: Areas, stage: int) -> None:
    """Each in the colour of the exchange that serves the nearest demand, or grey if none does."""
    from scipy.sparse.csgraph import dijkstra

    main, owner = areas.main[stage], np.full(network.size, NOBODY)
    if len(inhabited := np.flatnonzero(plan.case.demand[stage])):
        nearest = dijkstra(network.edges, indices=inhabited, min_only=True, return_predecessors=True)[2]
        owner[nearest >= 0] = main[nearest[nearest >= 0]]
    colours = [*(_shade(areas.colour(number), 1, PALER) for number in range(len(areas.shades))), STREET]
    widths = np.full(len(network.metres), THINNEST)
    pen.lines(*network.lines(network.ends.T), [colours[number] for number in owner[network.ends[0]].tolist()], widths)


def draw_cables(pen: Pen, plan: Plan, routes: CableRoutes, areas: Areas, stage: int) -> None:
    """Widths go by the square root of the count, on one scale for all stages."""
    paths, edges, _ = routes.stretches(stage)
    colours = [_shade(areas.colour(number), DEEPER, 0) for number in range(len(areas.shades))]
    for kind, widest in ((PAIRS, WIDEST), (TRUNKS, WIDEST_TRUNKS)):
        widths = widest * np.sqrt(routes.installed[kind, stage, edges] / routes.installed[kind].max(initial=1))
        least = LEAST_ON_A_GRID if kind == PAIRS and not isinstance(plan.case.geometry, Network) else 0
        drawn = np.flatnonzero(widths > least)
        inks = [colours[number] if kind == PAIRS else TRUNK for number in routes.exchange[stage, edges[drawn]].tolist()]
        lines = lines_of(plan.case.geometry, [paths[number] for number in drawn.tolist()])
        pen.lines(*lines, inks, np.maximum(widths[drawn], THINNEST * widest / WIDEST))


def _shade(colour: str, depth: float, white: float) -> tuple[int, ...]:
    return tuple(round(part * depth * (1 - white) + 255 * white) for part in bytes.fromhex(colour[1:]))
