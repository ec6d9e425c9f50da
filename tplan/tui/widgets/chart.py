"""Cost and lower bound over time, as step lines of characters that every terminal has."""

from bisect import bisect_right
from collections.abc import Sequence

from rich.text import Text
from textual.widget import Widget

from tplan.render.figures import money

Series = Sequence[tuple[float, float]]  # seconds and value
COST, BOUND = "bold yellow", "cyan"


class Chart(Widget):
    BORDER_TITLE = "Cost ─── and bound ···"

    def __init__(self) -> None:
        super().__init__()
        self._drawn: tuple[Series, Series, float] = ((), (), 0.0)

    def show(self, costs: Series, bounds: Series, seconds: float) -> None:
        self._drawn = costs, bounds, seconds
        self.refresh()

    def render(self) -> Text:
        return chart(*self._drawn, *self.size)


def chart(costs: Series, bounds: Series, seconds: float, width: int, height: int) -> Text:
    if not (costs or bounds) or height < 3:
        return Text("No plan yet.", "dim")
    low, high = _span(costs, bounds)
    rows = height - 1

    def row_of(value: float) -> int:
        return max(0, min(rows - 1, round((high - value) / (high - low) * (rows - 1))))

    # The lines' last values are labelled, and the ends of the axis where those leave room.
    labelled = [high, low, *(series[-1][1] for series in (bounds, costs) if series)]
    labels = {row_of(value): _figure(value, high - low) for value in labelled}
    gutter = max(map(len, labels.values()))
    columns = max(2, width - gutter - 1)

    def heights(series: Series) -> list[int | None]:
        times = [time for time, _ in series]
        known = [bisect_right(times, seconds * (column + 1) / columns + 1e-9) for column in range(columns)]
        return [row_of(series[count - 1][1]) if count else None for count in known]

    marks = {(row, column): ("·", BOUND) for column, row in enumerate(heights(bounds)) if row is not None}
    before = None
    for column, row in enumerate(heights(costs)):
        if row is not None:
            marks[row, column] = "─", COST
            if before is not None and before < row:
                marks |= {(between, column): ("│", COST) for between in range(before, row)}
                marks[before, column], marks[row, column] = ("┐", COST), ("└", COST)
        before = row
    lines = []
    for row in range(rows):
        axis = f"{labels.get(row, ''):>{gutter}}{'┤' if row in labels else '│'}"
        lines.append(Text.assemble((axis, "dim"), *(marks.get((row, column), " ") for column in range(columns))))
    axis = f"{'0':>{gutter}}└" + f" {seconds:,.1f} s".rjust(columns, "─")
    return Text("\n", no_wrap=True, overflow="crop").join([*lines, Text(axis, "dim")])


def _span(costs: Series, bounds: Series) -> tuple[float, float]:
    """A wild first plan or bound is let off the edge, so as not to flatten the rest."""
    values = [value for _, value in (*costs, *bounds)]
    best, proved = (costs or bounds)[-1][1], (bounds or costs)[-1][1]
    margin = max(best - proved, 0.1 * best)
    low, high = max(min(values), proved - margin), min(max(values), best + 2 * margin)
    if high - low <= 1e-9 * high:
        return 0.99 * high, 1.01 * high or 1.0
    return low, high


def _figure(value: float, span: float) -> str:
    return f"{value:,.0f}" if span >= 100 else money(value, span)
