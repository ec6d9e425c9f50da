"""A solve's chart and log."""

from textwrap import wrap

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Container
from textual.geometry import Size
from textual.widgets import Log

from tplan.tui.case.solving import Solve
from tplan.tui.widgets.chart import Chart
from tplan.tui.widgets.panel import Panel

MOST_LINES = 20_000


class ProgressView(Container):
    """With the `whole` log, to scroll through; or else with its last lines, wrapped so that no cost is cut short."""

    def __init__(self, id: str, whole: bool) -> None:
        super().__init__(id=id)
        self._chart, self._log = Chart(), Log(max_lines=MOST_LINES) if whole else Panel(self._last_lines, id="tail")
        self._log.border_title = "Log"
        self._solve: Solve | None = None
        self._written = 0

    def compose(self) -> ComposeResult:
        yield self._chart
        yield self._log

    def follow(self, solve: Solve) -> None:
        is_new, self._solve = solve is not self._solve, solve
        if isinstance(self._log, Panel):
            self._log.rewrite()
        else:
            if is_new:
                self._written = 0
                self._log.clear()
            if lines := solve.log[self._written :]:
                self._log.write_lines(lines)
                self._written += len(lines)
        self._chart.show(solve.costs[:], solve.bounds[:], solve.seconds)

    def _last_lines(self, room: Size) -> list[Text]:
        entries = self._solve.messages[-room.height :] if self._solve else []
        lines = [line for entry in entries for line in wrap(entry, max(room.width, 20), subsequent_indent="  ")]
        return [Text(line) for line in lines[-room.height :]]

    def on_show(self) -> None:
        self._log.scroll_end(animate=False, x_axis=False)
