"""The maps of the HTML report. Cells go into a small PNG, since a shape for each would swamp a browser."""

import base64
import io
from dataclasses import dataclass
from typing import Any

import numpy as np

from tplan.files.geo.georeference import north_west
from tplan.files.importing.framing import round_numbers
from tplan.model import Floats, Ints, Plan
from tplan.model.cable_routes import cable_routes
from tplan.model.geometry.grid import Grid
from tplan.model.geometry.network import Network
from tplan.render.areas import COLOURS, NOBODY, Areas
from tplan.render.case_map import CaseMap
from tplan.render.exporting.route_picture import Pen, draw_cables, draw_streets
from tplan.render.unserved import partly_served, since_colour

WIDTH, GREATEST_HEIGHT = 1100, 860  # in CSS pixels
OBSTACLE, EMPTY, BORDER = "#c9d6e0", "#f7f5f0", "#46505a"
STRENGTHS = (0.4, 0.68, 1.0)  # of an area's colour, for the sparsest, middle and densest third of cells
MOST_LABELS = 40
SMOOTHING = 2  # points and lines are drawn so many times as large, and then reduced
SHARPNESS = 2  # image pixels to a CSS pixel, for lines
MEAN_RADIUS = 2, 7  # of a point, where there are very many and very few
LEFT_OUT_RADIUS = 1.6, 5  # of a node's mark, likewise


@dataclass(frozen=True)
class Marker:
    exchange: int
    x: float
    y: float
    is_new: bool


@dataclass(frozen=True)
class MapImage:
    width: float
    height: float
    address: str  # a data: URL
    markers: list[Marker]
    scale_km: float
    scale_width: float
    routes: str | None = None  # a second image, to lie over the first

    @property
    def is_labelled(self) -> bool:
        return len(self.markers) <= MOST_LABELS


def picture(plan: Plan, areas: Areas, drawn: CaseMap, stage: int) -> MapImage:
    grid = drawn.grid
    across_m, down_m = grid.cols * grid.width_m, grid.rows * grid.height_m
    zoom = min(WIDTH / across_m, GREATEST_HEIGHT / down_m)
    standing = plan.design.is_open(stage)
    spots = drawn.spots_of(plan.design.sites[standing]) * (grid.width_m, grid.height_m) * zoom
    markers = [
        Marker(number, x, y, plan.design.opens[number] == stage and not plan.case.exchanges[number].existing)
        for number, (x, y) in zip(standing.tolist(), spots.round(1).tolist(), strict=True)
    ]
    size, routes = (across_m * zoom, down_m * zoom), None
    if drawn.spots is None:
        image, routes = _indexed(*_pixels(plan, areas, grid, stage)), _routes(plan, areas, drawn, size, stage)
    elif drawn.streets is not None:
        image = _routes(plan, areas, drawn, size, stage)
    else:
        image = _points(plan, areas, drawn.spots * grid.width_m * zoom, size, stage)
    scale_km = next(round_numbers(across_m / 8000))
    return MapImage(*size, _address(image), markers, scale_km, scale_km * 1000 * zoom, routes and _address(routes))


def _address(image: Any) -> str:
    image.save(file := io.BytesIO(), "PNG")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def _routes(plan: Plan, areas: Areas, drawn: CaseMap, size: tuple[float, float], stage: int) -> Any:
    """A network's streets and cables; or a grid's main cables, on nothing."""
    from PIL import Image

    geometry, routes, zoom = plan.case.geometry, cable_routes(plan), size[0] / drawn.grid.cols / drawn.grid.width_m
    assert routes is not None
    pixels = tuple(max(1, round(side)) * SMOOTHING * SHARPNESS for side in size)
    if isinstance(geometry, Network):
        image = Image.new("RGB", (pixels[0], pixels[1]), EMPTY)
        corner = geometry.positions.xy[0] - drawn.spots_of(np.array([0]))[0] * (
            drawn.grid.width_m,
            -drawn.grid.height_m,
        )
    else:
        image, corner = Image.new("RGBA", (pixels[0], pixels[1])), np.array(north_west(drawn.grid))
    pen = Pen(image, lambda xy: (xy - corner) * (zoom, -zoom), SMOOTHING * SHARPNESS)
    if isinstance(geometry, Network):
        draw_streets(pen, geometry, plan, areas, stage)
    draw_cables(pen, plan, routes, areas, stage)
    if drawn.spots is not None:
        spots = drawn.spots * (drawn.grid.width_m, drawn.grid.height_m) * zoom
        radius = np.clip(np.sqrt(size[0] * size[1] / max(len(plan.case.inhabited), 1)) / 8, *LEFT_OUT_RADIUS)
        scale = SMOOTHING * SHARPNESS
        _draw_left_out(image, plan, areas, stage, spots * scale, np.full(len(spots), radius * scale))
    # Only the fast octree takes transparency, and it tints a large plain background.
    method = Image.Quantize.FASTOCTREE if image.mode == "RGBA" else Image.Quantize.MAXCOVERAGE
    return image.reduce(SMOOTHING).quantize(method=method, dither=Image.Dither.NONE)


def _pixels(plan: Plan, areas: Areas, grid: Grid, stage: int) -> tuple[Ints, Ints]:
    """Indices into a palette, and the palette."""
    paper = _rgb(EMPTY)
    tints = [paper + strength * (_rgb(colour) - paper) for colour in COLOURS for strength in STRENGTHS]
    colours = [_rgb(OBSTACLE), paper, _rgb(BORDER), *tints]

    main, demand = areas.main[stage], plan.case.demand
    # The same thirds in every stage, so that growth shows.
    thirds = np.quantile(demand[demand > 0], [1 / 3, 2 / 3]) if demand.any() else np.zeros(2)
    tint = 3 + np.array(areas.shades)[main] * len(STRENGTHS) + np.searchsorted(thirds, demand[stage], side="right")
    cells = np.where(main != NOBODY, tint, grid.free.ravel()).astype(np.uint8)

    times = int(np.ceil(min(WIDTH / grid.cols, GREATEST_HEIGHT / grid.rows)))
    times = max(times, 2) if partly_served(plan, stage).any() else times  # room for two colours
    pixels, owner = (layer.reshape(grid.free.shape).repeat(times, 0).repeat(times, 1) for layer in (cells, main))
    for image, of in ((pixels, owner), (pixels.T, owner.T)):
        image[1:][(of[1:] != of[:-1]) & (of[1:] != NOBODY) & (of[:-1] != NOBODY)] = 2
    if plan.unserved[stage].any():
        since, partly = plan.unserved_since(stage), partly_served(plan, stage)
        row, col = np.indices((times, times))
        # Of a partly served cell, only the half below its diagonal.
        marked = np.kron((plan.unserved[stage] > 0).reshape(grid.free.shape), row > col)
        marked |= np.kron(((plan.unserved[stage] > 0) & ~partly).reshape(grid.free.shape), row <= col)
        pixels[marked] = (len(colours) + since).reshape(grid.free.shape).repeat(times, 0).repeat(times, 1)[marked]
        colours += [_rgb(since_colour(plan.case, first)) for first in range(stage + 1)]
    return pixels, np.array(colours).round()


def _rgb(colour: str) -> Ints:
    return np.array(list(bytes.fromhex(colour[1:])))


def _indexed(pixels: Ints, palette: Ints) -> Any:
    from PIL import Image

    image = Image.fromarray(pixels)
    image.putpalette(palette.astype(np.uint8).tobytes())
    return image


def _points(plan: Plan, areas: Areas, spots: Floats, size: tuple[float, float], stage: int) -> Any:
    """A distance table's points, each with a line to every exchange that serves it."""
    from PIL import Image, ImageDraw

    homing, demand, spots = plan.design.homing, plan.case.demand, spots * SMOOTHING
    pen = ImageDraw.Draw(image := Image.new("RGB", (round(size[0] * SMOOTHING), round(size[1] * SMOOTHING)), EMPTY))
    for link in np.flatnonzero(homing.subscribers[stage]).tolist():
        ends = spots[[homing.place[link], plan.design.sites[homing.exchange[link]]]]
        pen.line(ends.ravel().tolist(), areas.colour(homing.exchange[link]), SMOOTHING)
    mean = np.clip(np.sqrt(size[0] * size[1] / len(spots)) / 8, *MEAN_RADIUS) * SMOOTHING
    usual = demand.sum() / max(np.count_nonzero(demand), 1)
    radii = mean * np.clip(np.sqrt(demand[stage] / (usual or 1)), 0.4, 3)
    served = demand[stage] * (plan.unserved[stage] == 0)
    for place in np.argsort(-served, kind="stable")[: np.count_nonzero(served)].tolist():
        (x, y), radius = spots[place], radii[place]
        pen.ellipse([x - radius, y - radius, x + radius, y + radius], areas.colour(areas.main[stage, place]), BORDER, 2)
    _draw_left_out(image, plan, areas, stage, spots, radii)
    return image.reduce(SMOOTHING).quantize(dither=Image.Dither.NONE)


def _draw_left_out(image: Any, plan: Plan, areas: Areas, stage: int, spots: Floats, radii: Floats) -> None:
    """A square for each place. Half of a partly served one keeps its exchange's colour, as on a grid."""
    from PIL import ImageDraw

    pen, since, partly = ImageDraw.Draw(image), plan.unserved_since(stage), partly_served(plan, stage)
    places = np.flatnonzero(plan.unserved[stage])
    for place in places[np.argsort(-radii[places], kind="stable")].tolist():
        (left, top), (right, bottom) = spots[place] - radii[place], spots[place] + radii[place]
        pen.rectangle([left, top, right, bottom], since_colour(plan.case, since[place]))
        if partly[place]:
            pen.polygon([left, top, right, top, right, bottom], areas.colour(areas.main[stage, place]))
