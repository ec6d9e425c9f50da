"""The map itself. It draws only the window, however large the grid."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import zip_longest

import numpy as np
from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.color import TRANSPARENT
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from tplan.tui.glyphs import Glyphs
from tplan.tui.keys import key
from tplan.tui.look import Look
from tplan.tui.map import inks
from tplan.tui.map.layers import Picture
from tplan.tui.map.painting import Painting
from tplan.tui.map.scene import Scene
from tplan.tui.map.viewport import RULER_LINES, Viewport, column_ruler, row_number

WHEEL_TILES = 3


class MapView(Widget, can_focus=True):
    ALLOW_SELECT = False
    BINDINGS = [
        key("up,k", "move(-1, 0)", "Up", "Move the cursor north"),
        key("down,j", "move(1, 0)", "Down", "Move the cursor south"),
        key("left,h", "move(0, -1)", "Left", "Move the cursor west"),
        key("right,l", "move(0, 1)", "Right", "Move the cursor east"),
        key("K,pageup", "pan(-1, 0)", "Pan", "Pan north"),
        key("J,pagedown", "pan(1, 0)", "Pan", "Pan south"),
        key("H,home", "pan(0, -1)", "Pan", "Pan west"),
        key("L,end", "pan(0, 1)", "Pan", "Pan east"),
        key("plus,equals_sign", "zoom(True)", "Zoom", "Zoom in", show=True),
        key("minus", "zoom(False)", "Zoom", "Zoom out", show=True),
        key("f", "fit", "Zoom", "Fit the map to the window", show=True),
    ]

    class Moved(Message):
        """The cursor or the window has."""

    def __init__(self, look: Look) -> None:
        super().__init__()
        self._look = look
        self.scene: Scene | None = None
        self.picture: Picture | None = None
        self.view = Viewport(1, 1)
        self.stage = self.cursor = self.place = 0  # the cursor is on a cell, and the place is that or the nearest
        self.with_splits = False
        self.path: Sequence[int] = ()
        self._steered = False  # the user has chosen a scale, which resizing then leaves alone
        self._dragged_from: tuple[int, int] | None = None
        self._strips: list[Strip] = []

    def show(self, scene: Scene, picture: Picture) -> None:
        self.scene, self.picture, grid = scene, picture, scene.grid
        if (grid.rows, grid.cols) != (self.view.rows, self.view.cols):
            self.view, self._steered = Viewport(grid.rows, grid.cols), False
            places = scene.case.inhabited if len(scene.case.inhabited) else scene.case.geometry.sites
            middle = self.view.place(grid.rows // 2, grid.cols // 2)
            self.place = int(places[np.argmin(grid.direct_km(middle, scene.map.cells(places)))])
            self.cursor = int(scene.map.cells(self.place))
            self.on_resize()
        elif self.place >= scene.case.geometry.size or scene.map.spots is None:
            self.place = scene.map.place_near(self.cursor)
        self.redraw()

    def redraw(self) -> None:
        """Only the lines that differ are sent, which tells over a slow connection."""
        before, self._strips = self._strips, self._draw()
        for y, (old, new) in enumerate(zip_longest(before, self._strips)):
            if old is None or new is None or old != new:
                self.refresh(Region(0, y, self.size.width, 1))

    @property
    def _gutter(self) -> int:
        return len(str(self.view.rows)) + 1

    def on_resize(self) -> None:
        if self.size.area:
            width, height = max(1, self.size.width - self._gutter), max(1, self.size.height - RULER_LINES)
            view = replace(self.view, width=width, height=height)
            self._set(view.showing(self.cursor) if self._steered else view.opening(self.cursor), self.cursor)

    def _set(self, view: Viewport, cursor: int, place: int | None = None) -> None:
        if place is None:
            place = self.scene.map.place_near(cursor) if self.scene and cursor != self.cursor else self.place
        if place != self.place:
            self.path = ()
        self.view, self.cursor, self.place = view, cursor, place
        self.redraw()
        self.post_message(self.Moved())

    def go_to(self, place: int) -> None:
        if self.scene is not None and place < self.scene.case.geometry.size:  # a new map may be on its way
            self._set(self.view.centred(cell := int(self.scene.map.cells(place))), cell, place)

    def action_move(self, down: int, across: int) -> None:
        view, (row, col) = self.view, divmod(self.cursor, self.view.cols)
        place = view.place(row + down * view.down, col + across * view.across)
        self._set(view.showing(place), place)

    def action_pan(self, down: int, across: int) -> None:
        """By half a window, taking the cursor along."""
        view, (row, col) = self.view, divmod(self.cursor, self.view.cols)
        down, across = down * max(1, view.room[0] // 2), across * max(1, view.room[1] // 2)
        place = view.place(row + down * view.down, col + across * view.across)
        self._set(view.panned(down, across).showing(place), place)

    def action_zoom(self, closer: bool) -> None:
        self._steered = True
        self._set(self.view.zoomed(closer, self.cursor), self.cursor)

    def action_fit(self) -> None:
        self._steered = True
        self._set(self.view.fitted(), self.cursor)

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self._dragged_from = event.y, event.x
        y, x = event.y - RULER_LINES, event.x - self._gutter
        if self.scene is not None and y >= 0 and x >= 0:
            # Zoomed out, a click on an exchange's letter means the exchange, not the middle of its tile.
            place, sites = self.view.place_at(y, x), self.scene.map.cells(self.scene.sites[self.scene.sites >= 0])
            (row, col), (rows, cols) = self.view.tile_of(place), self.view.tile_of(sites)
            self._set(self.view, int(next(iter(sites[(rows == row) & (cols == col)]), place)))

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if not event.button:
            self._dragged_from = None
        elif self._dragged_from:
            view, (y, x) = self.view, self._dragged_from
            down, across = int((y - event.y) / view.tall), int((x - event.x) / view.wide)
            self._dragged_from = y - down * view.tall, x - across * view.wide
            self._set(view.panned(down, across), self.cursor)

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self._wheel(event, -WHEEL_TILES)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self._wheel(event, WHEEL_TILES)

    def _wheel(self, event: events.MouseEvent, by: int) -> None:
        if event.ctrl:
            self.action_zoom(by < 0)
        else:
            self._set(self.view.panned(0, by) if event.shift else self.view.panned(by, 0), self.cursor)

    def render_lines(self, crop: Region) -> list[Strip]:
        """Textual would pass each of some thousands of runs through its filters; the few inks are passed instead."""
        blank = Strip.blank(crop.width, self._inks[inks.RULER])
        rows = self._strips[crop.y : crop.bottom]
        return [*(row.crop(crop.x, crop.right) for row in rows), *[blank] * (crop.height - len(rows))]

    @cached_property
    def _inks(self) -> list[Style]:
        samples = [Segment("", self.rich_style + ink) for ink in inks.inks(self._look)]
        for line_filter in self.app.get_line_filters():
            samples = line_filter.apply(samples, self.background_colors[1])
        return [sample.style or Style() for sample in samples]

    def _draw(self) -> list[Strip]:
        if self.scene is None or self.picture is None or not self.size.area:
            return []
        view, scene, stage = self.view, self.scene, min(self.stage, self.scene.case.stages - 1)
        painting = Painting(view, self.picture, stage)
        if self.with_splits:
            painting.split_cells(scene, stage)
        painting.cable(self.path)
        painting.exchanges(scene, stage)
        painting.warnings(scene, stage)
        painting.cursor(self.cursor, bracketed=False)
        painting.cursor(int(scene.map.cells(self.place)), bracketed=view.wide > 1 or not self._look.colours)

        styles = self._inks
        ruled, pointing = styles[inks.RULER], styles[inks.POINTER]
        (cursor_y, cursor_x), (above, below) = view.spot_of(self.cursor), column_ruler(view)
        margin = " " * self._gutter
        lines = [[Segment(margin + above, ruled)], [Segment(margin + below, ruled)]]
        if 0 <= cursor_x < len(below):
            before, after = Segment(margin + below[:cursor_x], ruled), Segment(below[cursor_x + 1 :], ruled)
            lines[1] = [before, Segment(below[cursor_x], pointing), after]
        for y, runs in enumerate(painting.lines(styles)):
            number = Segment(row_number(view, y).rjust(self._gutter - 1), pointing if y == cursor_y else ruled)
            lines.append([number, Segment(" ", ruled), *runs])
        width, glyphs = self.size.width, Glyphs(self._look)
        lengths = [view.width] * RULER_LINES + [painting.chars.shape[1]] * len(painting.chars)
        return [
            Strip(glyphs.apply(line, TRANSPARENT), self._gutter + length).adjust_cell_length(width, ruled)
            for line, length in zip(lines, lengths, strict=True)
        ]
