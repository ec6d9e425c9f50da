"""The regret table, and the decisions that its rows stand for."""

from itertools import groupby

from rich.console import Group, RenderableType
from rich.text import Text

from tplan.model.geometry import label_text
from tplan.render.figures import money, percent
from tplan.render.sheet import TITLE_STYLE, Facts, Sheet
from tplan.render.text import plain
from tplan.study.decisions import Decision
from tplan.study.regret import RegretRow
from tplan.study.study import Study
from tplan.wording import counted

TITLE = "Regret: the extra cost of a first stage when another run's assumptions hold"
MOST_SPANS, MOST_NAMED = 3, 4
ROUNDING = 1e-9
WITHOUT_A_PLAN = {"infeasible": "no plan", "no plan": "none found", "failed": "failed", "pending": "to do"}


def regret_sections(study: Study) -> list[RenderableType]:
    regret, scale = study.regret, _scale(study)
    if not regret.rows:
        return [Text.assemble((f"{TITLE}\n", TITLE_STYLE), (_untried(study), "dim"))]
    least_worst = regret.least_worst
    rows = []
    for row in regret.rows:
        cells = [
            WITHOUT_A_PLAN[cell.status] if cell.regret is None else money(cell.regret, scale) for cell in row.cells
        ]
        rows.append([_label(row) + " *" * (row is least_worst), _worst(row, scale), *cells])
    headers = ["First stage of", "Worst", *(f"Under {run}" for run in regret.under)]
    notes = ["* Minimax regret: the smallest worst case."] if least_worst else []
    notes += [_untried(study)] if regret.untried else []
    if regret.noise > scale * ROUNDING:
        notes.append(f"A run's own plan was beaten by {money(regret.noise, scale)}: so small a regret may be chance.")
    decisions = Facts([(_label(row), _built(row.decision)) for row in regret.rows])
    key = Group(Text("What each first stage builds", TITLE_STYLE), decisions)
    return [Sheet(TITLE, headers, rows, note=" ".join(notes)), *_coverage(study), key, *advice(study)]


def _coverage(study: Study) -> list[Sheet]:
    """A regret may be the price of leaving subscribers out, which the table of regrets does not show."""
    regret = study.regret
    if all(cell.coverage in (None, 1) for row in regret.rows for cell in row.cells):
        return []
    rows = [
        [_label(row), *("-" if cell.coverage is None else percent(cell.coverage) for cell in row.cells)]
        for row in regret.rows
    ]
    headers = ["First stage of", *(f"Under {run}" for run in regret.under)]
    return [Sheet("The coverage of those plans, over all stages", headers, rows)]


def advice(study: Study) -> list[RenderableType]:
    """The regret table in a sentence, if there is a table."""
    return [Text(_verdict(study), "bold")] if study.regret.rows else []


def _verdict(study: Study) -> str:
    row, scale = study.regret.least_worst, _scale(study)
    if row is None:
        return "Some solves are missing: run the sweep again to finish the regret table."
    built = _built(row.decision) if len(row.decision) <= MOST_NAMED else counted(len(row.decision), "exchange")
    if len(row.taken_by) == len(study.solved):
        return f"Every run with a plan has the same first stage, which builds {built}."
    start = f"The minimax regret first stage is that of {_label(row)}, which builds {built}."
    if row.failures:
        return f"{start} Under {counted(row.failures, 'run')}, even that has no plan."
    return f"{start} It never costs more than {money(row.worst, scale)} extra."


def _scale(study: Study) -> float:
    return max(run.total or 0 for run in study.runs)


def _untried(study: Study) -> str:
    regret = study.regret
    if any(run.status == "pending" for run in study.runs):
        return "It is worked out once the runs are done."
    remedy = f"sweep again with --regret {regret.untried + len(regret.rows)} for them all."
    return f"{counted(regret.untried, 'first-stage decision')} not tried: {remedy}"


def _label(row: RegretRow) -> str:
    """As in "runs 1-4, 6", with any beyond a few spans counted."""
    consecutive = groupby(enumerate(row.taken_by), lambda pair: pair[1] - pair[0])
    spans = [[number for _, number in span] for _, span in consecutive]
    named = ", ".join(f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in spans[:MOST_SPANS])
    more = sum(map(len, spans[MOST_SPANS:]))
    return f"run{'s' if len(row.taken_by) > 1 else ''} {named}" + (f" and {more} more" if more else "")


def _built(decision: Decision) -> str:
    by_offer = groupby(decision, lambda opening: opening[0])
    sites = (f"{offer} at {', '.join(label_text(at) for _, at in openings)}" for offer, openings in by_offer)
    return plain("; ".join(sites)) or "nothing new"


def _worst(row: RegretRow, scale: float) -> str:
    statuses = {cell.status for cell in row.cells}
    words = (word for status, word in WITHOUT_A_PLAN.items() if status in statuses)
    return next(words, None) or money(row.worst, scale)
