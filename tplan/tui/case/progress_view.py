"""A solve's chart and log."""

from textual.app import ComposeResult
from textual.containers import Container
from textual.widgets import Log

from tplan.tui.case.solving import Solve
from tplan.tui.widgets.chart import Chart

MOST_LINES = 20_000


class ProgressView(Container):
    def __init__(self, id: str, focusable: bool) -> None:
        super().__init__(id=id)
        self._chart, self._log = Chart(), Log(max_lines=MOST_LINES)
        self._log.can_focus, self._log.border_title = focusable, "Log"
        self._solve: Solve | None = None
        self._written = 0

    def compose(self) -> ComposeResult:
        yield self._chart
        yield self._log

    def follow(self, solve: Solve) -> None:
        if solve is not self._solve:
            self._solve, self._written = solve, 0
            self._log.clear()
        if lines := solve.log[self._written :]:
            self._log.write_lines(lines)
            self._written += len(lines)
        self._chart.show(solve.costs[:], solve.bounds[:], solve.latest.seconds if solve.latest else 0.0)

    def on_show(self) -> None:
        self._log.scroll_end(animate=False, x_axis=False)
