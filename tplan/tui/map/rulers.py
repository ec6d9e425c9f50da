"""The column ruler and the row numbers."""

from tplan.tui.map.viewport import Viewport

RULER_LINES = 2
EVERY = 10


def column_ruler(view: Viewport) -> tuple[str, str]:
    """Every tenth column in full above, and below a units digit for each, or a tick when zoomed out."""
    above, below = [" "] * view.width, [" "] * view.width
    for number in range(view.shown[1]):
        tile = view.left + number
        column, x = tile * view.across + 1, number * view.wide + (view.wide - 1) // 2
        marked = (tile + 1) % EVERY == 0 if view.across == 1 else tile % EVERY == 0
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
