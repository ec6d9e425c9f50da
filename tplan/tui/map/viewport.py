"""Which part of the grid is in the window, and at what scale."""

from dataclasses import dataclass, replace
from math import ceil
from typing import Any

CLOSEST = -2
NEARLY_ALL = 0.7
RULER_LINES, LABEL_EVERY = 2, 10


@dataclass(frozen=True)
class Viewport:
    """A *tile* is a block of cells drawn as one, or one cell drawn as a block of characters.

    At level 1 a cell is a character. Above, a line holds `level` rows; below, cells grow. Characters are about twice
    as tall as wide, and every level but 1 allows for that.
    """

    rows: int
    cols: int
    width: int = 1  # in characters
    height: int = 1
    level: int = 1
    top: int = 0  # in tiles
    left: int = 0

    @property
    def down(self) -> int:
        """Rows in a tile."""
        return max(1, self.level)

    @property
    def across(self) -> int:
        # A little stretching is a fair price for showing every column.
        if self.level <= 5 and self.cols <= self.width:
            return 1
        fewer, more = max(1, self.level // 2), max(1, ceil(self.level / 2))
        return more if fewer * self.width < self.cols <= more * self.width else fewer

    @property
    def tall(self) -> int:
        """Lines in a tile."""
        return max(1, 1 - self.level)

    @property
    def wide(self) -> int:
        return 1 if self.level > 0 else 2 * self.tall

    @property
    def tiles(self) -> tuple[int, int]:
        """In the whole grid, down and across."""
        return ceil(self.rows / self.down), ceil(self.cols / self.across)

    @property
    def room(self) -> tuple[int, int]:
        """Tiles that the window can hold."""
        return max(1, self.height // self.tall), max(1, self.width // self.wide)

    @property
    def shown(self) -> tuple[int, int]:
        return min(self.tiles[0], self.room[0]), min(self.tiles[1], self.room[1])

    def tile_of(self, place: Any) -> tuple[Any, Any]:
        """Of one place or an array of them, counted from the window's corner."""
        return place // self.cols // self.down - self.top, place % self.cols // self.across - self.left

    def spot_of(self, place: Any) -> tuple[Any, Any]:
        """The line and column of the tile's middle character."""
        row, col = self.tile_of(place)
        return row * self.tall + (self.tall - 1) // 2, col * self.wide + (self.wide - 1) // 2

    def place_at(self, y: int, x: int) -> int:
        row = (y // self.tall + self.top) * self.down + self.down // 2
        col = (x // self.wide + self.left) * self.across + self.across // 2
        return self.place(row, col)

    def place(self, row: int, col: int) -> int:
        """The nearest on the grid."""
        return max(0, min(row, self.rows - 1)) * self.cols + max(0, min(col, self.cols - 1))

    def panned(self, down: int, across: int) -> "Viewport":
        (rows, cols), (shown_rows, shown_cols) = self.tiles, self.shown
        top, left = min(self.top + down, rows - shown_rows), min(self.left + across, cols - shown_cols)
        return replace(self, top=max(0, top), left=max(0, left))

    def centred(self, place: int) -> "Viewport":
        row, col = self.tile_of(place)
        return self.panned(row - self.room[0] // 2, col - self.room[1] // 2)

    def showing(self, place: int) -> "Viewport":
        """Panned as little as will bring a place in sight, with a margin."""
        moves = []
        for at, room in zip(self.tile_of(place), self.room, strict=True):
            margin = min(2, room // 4)
            moves.append(min(0, at - margin) + max(0, at - (room - 1 - margin)))
        return self.panned(*moves)

    def fitted(self) -> "Viewport":
        """At the closest level that shows the whole grid."""
        view = replace(self, level=CLOSEST, top=0, left=0)
        while view.shown != view.tiles:
            view = replace(view, level=view.level + 1)
        return view

    def opening(self, place: int) -> "Viewport":
        """Fitted, unless nearly all of the grid can be had cell by cell."""
        fitted = self.fitted()
        if fitted.level > 1 and self.height >= NEARLY_ALL * self.rows and self.width >= self.cols:
            return replace(self, level=0 if self.width >= 2 * self.cols else 1).centred(place)
        return fitted

    def zoomed(self, closer: bool, place: int) -> "Viewport":
        if closer:
            level = max(CLOSEST, min(self.level - 1, round(self.level / 1.5)))
        else:
            farthest = max(1, self.level, self.fitted().level)
            level = min(farthest, max(self.level + 1, round(self.level * 1.5)))
        return replace(self, level=level).centred(place)


def column_ruler(view: Viewport) -> tuple[str, str]:
    """Every tenth column in full above, and below a units digit for each, or a tick when zoomed out."""
    above, below = [" "] * view.width, [" "] * view.width
    for number in range(view.shown[1]):
        tile = view.left + number
        column, x = tile * view.across + 1, number * view.wide + (view.wide - 1) // 2
        marked = (tile + 1) % LABEL_EVERY == 0 if view.across == 1 else tile % LABEL_EVERY == 0
        if x < view.width:
            below[x] = str(column % 10) if view.across == 1 else "│" if marked else "·"
        label = str(column)
        start = x + 1 - len(label) if view.across == 1 else x
        if marked and 0 <= start <= view.width - len(label):
            above[start : start + len(label)] = label
    return "".join(above), "".join(below)


def row_number(view: Viewport, y: int) -> str:
    tile, line = divmod(y, view.tall)
    return str((view.top + tile) * view.down + 1) if line == (view.tall - 1) // 2 else ""
