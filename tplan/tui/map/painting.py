"""The characters and inks of the window's part of the map."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rich.segment import Segment
from rich.style import Style

from tplan.model import UNBUILT, Bools, Ints
from tplan.render.area_map import SHARED_SITE, SPLIT
from tplan.render.street_cells import EAST, NORTH, SOUTH, WEST
from tplan.tui.map import inks
from tplan.tui.map.layers import BLOCKED, FIRST, PARTLY, Picture
from tplan.tui.map.scene import Scene
from tplan.tui.map.viewport import Viewport

ALARM, PROPOSED = "!", "?"
CROWDED = 0.2  # the share of the tiles past which marks would hide the map
SMALL_TILE = 8  # cells
LINES, DOUBLE_LINES = " │││─╯╮┤─╰╭├─┴┬┼", " ║║║═╝╗╣═╚╔╠═╩╦╬"  # by the sum of their directions


def cable_glyphs(picture: Picture) -> str:
    """Among streets, a cable must stand out without colour too."""
    return LINES if picture.streets is None else DOUBLE_LINES


class Painting:
    def __init__(self, view: Viewport, picture: Picture, stage: int) -> None:
        self.view, self._cable = view, cable_glyphs(picture)
        codes = _tiled(view, picture.codes[stage], picture.loud, picture.streets is not None)
        if picture.short is not None:
            # The character tells of however few. The colour goes by the middle cell, so as not to overstate them.
            short = picture.short[stage]
            marked = picture.partly[_middle(view, short).astype(int), _greatest(view, picture.codes[stage])]
            codes = np.where(_greatest(view, short), marked, codes)
        self.ink = picture.inks[codes].repeat(view.tall, 0).repeat(view.wide, 1)
        self.chars = np.full(self.ink.shape, " ")
        if view.tall > 1:  # large obstacles are filled, so that a wall looks like one
            self.chars[(codes == BLOCKED).repeat(view.tall, 0).repeat(view.wide, 1)] = picture.glyphs[BLOCKED]
        self.chars[(view.tall - 1) // 2 :: view.tall, (view.wide - 1) // 2 :: view.wide] = picture.glyphs[codes]
        if picture.streets is not None and view.level <= 1:
            self._streets(_window(view, picture.streets), codes >= FIRST, picture.inks[BLOCKED + 1])

    def _streets(self, exits: Ints, is_marked: Bools, ink: int) -> None:
        """Lines from the middle of each tile to its sides, under the layer's marks."""
        tall, wide = self.view.tall, self.view.wide
        middle = (tall - 1) // 2, (wide - 1) // 2
        for y, x in np.ndindex(tall, wide):
            if (y, x) == middle:
                glyphs, drawn = np.array([*LINES])[exits], (exits > 0) & ~is_marked
            elif y == middle[0]:
                glyphs, drawn = np.array(LINES[WEST]), exits & (WEST if x < middle[1] else EAST) > 0
            elif x == middle[1]:
                glyphs, drawn = np.array(LINES[NORTH]), exits & (NORTH if y < middle[0] else SOUTH) > 0
            else:
                continue
            np.copyto(self.chars[y::tall, x::wide], glyphs, where=drawn)
            self.ink[y::tall, x::wide][drawn] = ink

    def lines(self, styles: Sequence[Style]) -> Iterator[list[Segment]]:
        texts = self.chars.view(f"U{self.chars.shape[1]}").ravel().tolist()
        for text, ink in zip(texts, self.ink, strict=True):
            row = ink.tolist()
            edges = [0, *(np.flatnonzero(np.diff(ink)) + 1).tolist(), len(row)]
            yield [Segment(text[start:stop], styles[row[start]]) for start, stop in pairwise(edges)]

    def _in_sight(self, places: Ints) -> Bools:
        (rows, cols), (height, width) = self.view.tile_of(places), self.view.shown
        return (rows >= 0) & (rows < height) & (cols >= 0) & (cols < width)

    def is_crowded_by(self, places: Ints) -> bool:
        height, width = self.view.shown
        return self.view.level > 1 and int(self._in_sight(places).sum()) > CROWDED * height * width

    def stamp(self, places: Ints, glyphs: Any, ink: Any, whole: bool = True) -> None:
        """Marks, one for all places or one each. With `whole` they take their tile; else only its middle."""
        view, seen = self.view, self._in_sight(places)
        glyphs, ink = (np.broadcast_to(values, places.shape)[seen] for values in (glyphs, ink))
        rows, cols = view.tile_of(places[seen])
        for y, x in np.ndindex(view.tall, view.wide) if whole else ():
            block = rows * view.tall + y, cols * view.wide + x
            self.chars[block], self.ink[block] = " ", ink
        middle = view.spot_of(places[seen])
        self.chars[middle], self.ink[middle] = glyphs, ink

    def split_cells(self, scene: Scene, stage: int) -> None:
        places = np.flatnonzero(scene.areas.split[stage])
        if not self.is_crowded_by(cells := scene.map.cells(places)):
            partly, ink = self.chars == PARTLY, self.ink.copy()  # that some are left out matters more
            self.stamp(cells, SPLIT, inks.AREA + scene.shades[scene.areas.main[stage, places]], whole=False)
            self.chars[partly], self.ink[partly] = PARTLY, ink[partly]

    def exchanges(self, scene: Scene, stage: int) -> None:
        letters, shades = scene.letters, scene.shades
        later = np.flatnonzero((scene.sites != UNBUILT) & (scene.opens > stage))
        if not self.is_crowded_by(sites := scene.map.cells(scene.sites[later])):
            self.stamp(sites, letters[later], inks.LATER + shades[later], whole=False)
        standing = np.flatnonzero(scene.opens <= stage)
        if not self.is_crowded_by(sites := scene.map.cells(scene.sites[standing])):
            _, site, sharing = np.unique(sites, return_inverse=True, return_counts=True)
            self.stamp(sites, np.where(sharing[site] > 1, SHARED_SITE, letters[standing]), inks.OPEN + shades[standing])

    def warnings(self, scene: Scene, stage: int) -> None:
        for reason in scene.reasons:
            if reason.places and reason.stage in (None, stage):
                self.stamp(scene.map.cells(np.array(reason.places)), ALARM, inks.ALARM)
        self.stamp(scene.map.cells(np.array(list(scene.proposed), np.int64)), PROPOSED, inks.PROPOSED)

    def cable(self, path: Sequence[int]) -> None:
        joints: dict[tuple[int, int], int] = {}
        for (y, x), (end_y, end_x) in pairwise(map(self.view.spot_of, path)):
            while (y, x) != (end_y, end_x):
                if y != end_y:
                    onward, out, back = ((y + 1, x), SOUTH, NORTH) if y < end_y else ((y - 1, x), NORTH, SOUTH)
                else:
                    onward, out, back = ((y, x + 1), EAST, WEST) if x < end_x else ((y, x - 1), WEST, EAST)
                joints[y, x], joints[onward] = joints.get((y, x), 0) | out, joints.get(onward, 0) | back
                y, x = onward
        height, width = self.chars.shape
        for spot, directions in joints.items():
            if 0 <= spot[0] < height and 0 <= spot[1] < width and spot != self.view.spot_of(path[0]):
                self.chars[spot], self.ink[spot] = self._cable[directions], inks.CABLE

    def cursor(self, place: int, bracketed: bool) -> None:
        if self._in_sight(np.array([place]))[0]:
            y, x = self.view.spot_of(place)
            self.ink[y, x] = inks.CURSOR
            for beside, bracket in ((x - 1, "["), (x + 1, "]")) if bracketed else ():
                if 0 <= beside < self.chars.shape[1]:
                    self.chars[y, beside], self.ink[y, beside] = bracket, inks.CURSOR


def _window(view: Viewport, cells: NDArray[Any]) -> NDArray[Any]:
    (rows, cols), down, across = view.shown, view.down, view.across
    return cells[view.top * down : (view.top + rows) * down, view.left * across : (view.left + cols) * across]


def _whole_tiles(view: Viewport, cells: NDArray[Any]) -> NDArray[Any]:
    (rows, cols), window = view.shown, _window(view, cells)
    return np.pad(window, [(0, rows * view.down - window.shape[0]), (0, cols * view.across - window.shape[1])], "edge")


def _greatest(view: Viewport, cells: NDArray[Any]) -> NDArray[Any]:
    """In each tile."""
    rows, cols = view.shown
    return _whole_tiles(view, cells).reshape(rows, view.down, -1).max(axis=1).reshape(rows, cols, -1).max(axis=2)


def _middle(view: Viewport, cells: NDArray[Any]) -> NDArray[Any]:
    return _whole_tiles(view, cells)[view.down // 2 :: view.down, view.across // 2 :: view.across]


def _tiled(view: Viewport, codes: NDArray[Any], loud: int, is_sparse: bool) -> NDArray[Any]:
    """A code for each tile: its middle cell's, unless that would hide the only thing of note in it."""
    if view.level <= 1:
        return _window(view, codes)
    greatest, middle = _greatest(view, codes), _middle(view, codes)
    if is_sparse:
        return np.where(middle < loud, greatest, middle)
    hides = (middle < loud) & (greatest >= loud)
    if loud == FIRST and view.down * view.across > SMALL_TILE:
        hides &= middle != BLOCKED  # nearly every large tile has some demand, and lakes would vanish
    return np.where(hides, greatest, middle)
