"""Cost and lower bound over time, as step lines of characters that every terminal has.

Each line has its own scale: the gap between them is often far larger than the progress of either.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

from rich.text import Text
from textual.widget import Widget

from tplan.model.plan import relative_gap
from tplan.render.figures import money

Series = Sequence[tuple[float, float]]  # seconds and value
COST, BOUND = "bold yellow", "cyan"
SCALE = 3  # the most that a scale spans, in times the progress of its line's later half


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
    if not (costs or bounds) or height < 4:
        return Text("No plan yet.", "dim")
    rows = height - 2 if costs and bounds else height - 1
    lower = rows // 2 if costs and bounds else rows if bounds else 0
    bands = [_Band(series, seconds, tall) for series, tall in ((costs, rows - lower), (bounds, lower))]
    gutter = max(len(label) for band in bands for label in band.labels.values())
    columns = max(2, width - gutter - 1)
    lines = [*bands[0].lines(gutter, columns, is_cost=True)]
    if costs and bounds:
        lines.append(Text(f"{'':{gutter}}: gap {relative_gap(costs[-1][1], bounds[-1][1]):.2%}", "dim"))
    lines += bands[1].lines(gutter, columns, is_cost=False)
    axis = f"{'0':>{gutter}}└" + f" {seconds:,.1f} s".rjust(columns, "─")
    return Text("\n", no_wrap=True, overflow="crop").join([*lines, Text(axis, "dim")])


class _Band:
    """One line's rows of the chart."""

    def __init__(self, series: Series, seconds: float, rows: int) -> None:
        self._series, self._seconds, self._rows = series, seconds, rows
        values = _on_scale(series, seconds) if series else []
        self._low, self._high = min(values, default=0.0), max(values, default=0.0)
        ends = (self._high, self._low, values[-1]) if values else ()
        self.labels = {self._row_of(value): _figure(value, self._high - self._low) for value in ends}

    def _row_of(self, value: float) -> int:
        """Just outside the rows, if it is off the scale."""
        if not self._low <= value <= self._high:
            return -1 if value > self._high else self._rows
        span = self._high - self._low
        return round((self._high - value) / span * (self._rows - 1)) if span else self._rows // 2

    def lines(self, gutter: int, columns: int, is_cost: bool) -> Iterator[Text]:
        times, marks = [time for time, _ in self._series], dict[tuple[int, int], str]()
        known = [bisect_right(times, self._seconds * (column + 1) / columns + 1e-9) for column in range(columns)]
        heights = [self._row_of(self._series[count - 1][1]) if count else None for count in known]
        for column, (before, row) in enumerate(pairwise([None, *heights])):
            if row in (-1, self._rows):
                marks[max(0, row - 1), column] = "↑" if row < 0 else "↓"
            elif row is not None and is_cost and before is not None and before < row:
                marks |= {(between, column): "│" for between in range(before, row)}
                marks[before, column], marks[row, column] = "┐", "└"
            elif row is not None:
                marks[row, column] = "─" if is_cost else "·"
        for row in range(self._rows):
            axis = f"{self.labels.get(row, ''):>{gutter}}{'┤' if row in self.labels else '│'}"
            drawn = "".join(marks.get((row, column), " ") for column in range(columns))
            line = Text.assemble((axis, "dim"), (drawn, COST if is_cost else BOUND))
            line.highlight_regex("[↑↓]+", "dim not bold")
            yield line


def _on_scale(series: Series, seconds: float) -> list[float]:
    """Without a poor start, which would flatten all that follows."""
    times, values = [time for time, _ in series], [value for _, value in series]
    halfway = bisect_right(times, (times[0] + seconds) / 2) - 1
    progress = abs(values[-1] - values[max(0, min(halfway, len(values) - 2))])
    return [value for value in values if abs(values[-1] - value) <= SCALE * progress]


def _figure(value: float, span: float) -> str:
    return f"{value:,.0f}" if (span or value) >= 100 else money(value, span or value)
