"""The regret table, and the decisions that its rows stand for."""

from rich.console import RenderableType
from rich.text import Text

from tplan.render.figures import counted, money
from tplan.render.sheet import TITLE_STYLE, Facts, Sheet
from tplan.render.text import plain
from tplan.study.regret import RegretRow
from tplan.study.study import Study
from tplan.study.tables import decision_text

TITLE = "Regret: the extra cost of a first stage when another run's assumptions hold"
MOST_RUNS_NAMED = 3
ROUNDING = 1e-9
WITHOUT_A_PLAN = {"infeasible": "no plan", "no plan": "none found", "failed": "failed", "pending": "to do"}


def regret_sections(study: Study) -> list[RenderableType]:
    regret = study.regret
    untried = (
        f"{counted(regret.untried, 'first-stage decision')} not tried: "
        f"sweep again with --regret {regret.untried + len(regret.rows)} for them all."
    )
    if not regret.rows:
        return [Text.assemble((f"{TITLE}\n", TITLE_STYLE), (untried, "dim"))]
    least_worst, scale = regret.least_worst, max(run.total or 0 for run in study.runs)
    rows = [
        [
            _label(row) + (" *" if row is least_worst else ""),
            _worst(row, scale),
            *(WITHOUT_A_PLAN[cell.status] if cell.regret is None else money(cell.regret, scale) for cell in row.cells),
        ]
        for row in regret.rows
    ]
    headers = ["First stage of", "Worst", *(f"Under {run}" for run in regret.under)]
    decisions = Facts([(_label(row), plain(decision_text(row.decision))) for row in regret.rows])
    notes = [untried] if regret.untried else []
    if regret.noise > scale * ROUNDING:
        notes.append(f"A run's own plan was beaten by {money(regret.noise, scale)}: so small a regret may be chance.")
    sheet = Sheet(TITLE, headers, rows, note=" ".join(notes))
    return [sheet, Text(_verdict(least_worst, scale), "bold"), decisions]


def _label(row: RegretRow) -> str:
    more = len(row.taken_by) - MOST_RUNS_NAMED
    numbers = ", ".join(map(str, row.taken_by[:MOST_RUNS_NAMED])) + (f" +{more}" if more > 0 else "")
    return f"run{'s' if len(row.taken_by) > 1 else ''} {numbers}"


def _worst(row: RegretRow, scale: float) -> str:
    statuses = {cell.status for cell in row.cells}
    return next((word for status, word in WITHOUT_A_PLAN.items() if status in statuses), None) or money(
        row.worst, scale
    )


def _verdict(row: RegretRow | None, scale: float) -> str:
    if row is None:
        return "Some solves are missing: run the sweep again to finish the table."
    start = f"* The least worst first stage is that of {_label(row)}"
    if row.failures:
        return f"{start}, but under {counted(row.failures, 'run')} even it has no plan."
    return f"{start}: it never costs more than {money(row.worst, scale)} extra."
