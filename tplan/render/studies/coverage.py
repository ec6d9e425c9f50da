"""What each run of a study spends, and how many it serves."""

from dataclasses import dataclass

from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.text import Text

from tplan.model.plan import SPENT_PARTS
from tplan.render.figures import money, percent
from tplan.render.sheet import TITLE_STYLE, Sheet
from tplan.render.text import plain
from tplan.study.runs import StudyRun
from tplan.study.study import Study

MOST_COLUMNS, FEWEST_COLUMNS, LINES = 64, 16, 11
SEVERAL = "*"


def coverage_sections(study: Study) -> list[RenderableType]:
    """Nothing, unless some runs have `unserved_cost` or a `budget`; and a chart only if their coverage differs."""
    runs = sorted((run for run in study.runs if run.outcome.stages), key=_spent)
    if not runs:
        return []
    currency = f" ({plain(study.currency)})" if study.currency else ""
    chart = [CoverageChart(runs, currency)] if len({run.coverage for run in runs}) > 1 else []
    return [*chart, _sheet(runs, currency)]


def _spent(run: StudyRun) -> float:
    """As a present value. A tighter budget often buys the same things later, which a plain sum would not show."""
    assert run.outcome.cost is not None
    return sum(getattr(run.outcome.cost, part) for part in SPENT_PARTS)


def _sheet(runs: list[StudyRun], currency: str) -> Sheet:
    years = sorted({stage.year for run in runs for stage in run.outcome.stages})
    scale, rows = max(run.total or 0 for run in runs), []
    for run in runs:
        assert run.outcome.cost is not None
        shares = {stage.year: percent(stage.coverage) for stage in run.outcome.stages}
        sums = (money(value, scale) for value in (run.spending or 0, _spent(run), run.outcome.cost.unserved))
        rows.append([str(run.number), *sums, percent(run.coverage or 0), *(shares.get(year, "") for year in years)])
    headers = ["Run", "Spending", "Discounted", "Unserved cost", "Coverage", *map(str, years)]
    note = "Spending and coverage are over all stages together. Under each year, the coverage then."
    return Sheet(f"Spending and coverage by run{currency}", headers, rows, note=note)


@dataclass(frozen=True)
class CoverageChart:
    """Each run's number, at its spending across and its coverage up."""

    runs: list[StudyRun]
    currency: str

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        spending, coverage = [*map(_spent, self.runs)], [run.coverage or 0 for run in self.runs]
        low, high, margin = min(coverage), max(coverage), len("100.0% |")
        columns = min(MOST_COLUMNS, options.max_width - margin)
        if columns < FEWEST_COLUMNS:  # the table has the same figures
            return
        room = columns - max(len(str(run.number)) for run in self.runs)
        lines = [[" "] * columns for _ in range(LINES)]
        crowded = False
        for run, column, line in zip(self.runs, _scaled(spending, room), _scaled(coverage, LINES - 1), strict=True):
            label, cells = str(run.number), lines[line]
            # Numbers that touch would read as one. The runs come from left to right.
            if "".join(cells[max(column - 1, 0) :]).strip():
                label, crowded = SEVERAL, True
                while column and cells[column - 1].isdigit():
                    column -= 1
                cells[column:] = " " * (columns - column)
            cells[column : column + len(label)] = label

        upright, corner, rule = "|+-" if options.ascii_only else "│└─"
        yield Text(f"Coverage against discounted spending{self.currency}", TITLE_STYLE)
        for line in reversed(range(LINES)):
            share = percent(low + (high - low) * line / (LINES - 1) if line < LINES - 1 else high)
            axis = f"{share if line % (LINES // 2) == 0 else '':>{margin - 2}} {upright}"
            yield Text.assemble((axis, "dim"), ("".join(lines[line]).rstrip(), "bold"))
        yield Text(corner.rjust(margin) + rule * columns, "dim")
        least, most = (money(end(spending), max(spending)) for end in (min, max))
        yield Text(" " * margin + least + f" {most}".rjust(columns - len(least)) * (most != least), "dim")
        yield Text("Each number is a run" + f", and {SEVERAL} is several" * crowded + ".", "dim")


def _scaled(values: list[float], steps: int) -> list[int]:
    low, span = min(values), max(values) - min(values)
    return [round((value - low) / span * steps) if span else 0 for value in values]
