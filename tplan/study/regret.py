"""How much more expensive each first-stage decision turns out when other assumptions come true."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tplan.study.decisions import Decision, distinct_decisions
from tplan.study.runs import Outcome, Status, StudyRun

DEFAULT_SOLVES = 150  # enough for the full table of twelve runs


@dataclass(frozen=True)
class RegretCell:
    """One decision under one run's assumptions, with the later stages planned afresh."""

    status: Status
    total: float | None = None
    regret: float | None = None  # above the cheapest plan known under these assumptions
    unserved: float = 0.0  # that part of the total
    coverage: float | None = None  # as in `Outcome`


@dataclass(frozen=True)
class RegretRow:
    taken_by: tuple[int, ...]  # the runs whose plans begin so
    decision: Decision
    cells: tuple[RegretCell, ...]

    @property
    def failures(self) -> int:
        """Under how many sets of assumptions the decision has no plan, or none yet."""
        return sum(cell.regret is None for cell in self.cells)

    @property
    def worst(self) -> float:
        """The greatest regret where there is a plan."""
        return max((cell.regret for cell in self.cells if cell.regret is not None), default=math.inf)


@dataclass(frozen=True)
class Regret:
    under: tuple[int, ...] = ()  # the run of each column: all that have a plan
    rows: tuple[RegretRow, ...] = ()
    untried: int = 0  # decisions left out

    @property
    def has_coverage(self) -> bool:
        return any(cell.coverage is not None for row in self.rows for cell in row.cells)

    @property
    def noise(self) -> float:
        """The most by which a run's own plan was beaten. Exact solves would leave none."""
        cells = ((row, run, cell) for row in self.rows for run, cell in zip(self.under, row.cells, strict=True))
        return max((cell.regret or 0.0 for row, run, cell in cells if run in row.taken_by), default=0.0)

    @property
    def least_worst(self) -> RegretRow | None:
        """The decision that fails least often, and then regrets least; None while solves are missing."""
        if any(cell.status in ("pending", "failed") for row in self.rows for cell in row.cells):
            return None
        return min(self.rows, key=lambda row: (row.failures, row.worst), default=None)


def decisions_to_try(runs: Sequence[StudyRun], most: int | None) -> dict[Decision, list[int]]:
    """The commonest decisions; among equally common ones, those of runs nearest the median cost."""
    by_cost = sorted((run for run in runs if run.total is not None), key=lambda run: run.total or 0)
    from_middle = {run.number: abs(2 * rank - len(by_cost) + 1) for rank, run in enumerate(by_cost)}
    if most is None:
        most = max(2, DEFAULT_SOLVES // max(1, len(by_cost) - 1))
    decisions = distinct_decisions(runs).items()
    chosen = sorted(decisions, key=lambda item: (-len(item[1]), min(from_middle[number] for number in item[1])))[:most]
    return dict(sorted(chosen, key=lambda item: item[1]))


def regret_table(
    runs: Sequence[StudyRun], tried: Mapping[Decision, list[int]], held: Mapping[tuple[Decision, int], Outcome]
) -> Regret:
    """`held` has the outcome of each decision under each run that did not take it, as far as solved."""
    solved = [run for run in runs if run.total is not None]
    columns = [
        _column(run, [run.outcome if run.number in tried[d] else held.get((d, run.number), Outcome()) for d in tried])
        for run in solved
    ]
    cells = list(zip(*columns, strict=True))
    rows = (RegretRow(tuple(tried[decision]), decision, cells[row]) for row, decision in enumerate(tried))
    return Regret(tuple(run.number for run in solved), tuple(rows), len(distinct_decisions(runs)) - len(tried))


def _column(run: StudyRun, outcomes: Sequence[Outcome]) -> list[RegretCell]:
    # A search with decisions held can stumble on a cheaper plan than the run's own.
    best = min(outcome.cost.total for outcome in (run.outcome, *outcomes) if outcome.cost)
    return [_cell(outcome, best) for outcome in outcomes]


def _cell(outcome: Outcome, best: float) -> RegretCell:
    if (cost := outcome.cost) is None:
        return RegretCell(outcome.status)
    return RegretCell(outcome.status, cost.total, cost.total - best, cost.unserved, outcome.coverage)
