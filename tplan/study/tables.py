"""A study's tables, as CSV."""

from collections.abc import Callable, Iterator
from typing import Any

from tplan.files.spreadsheet import csv_text
from tplan.model.plan import PARTS
from tplan.study.runs import Label, written
from tplan.study.study import Study


def place_text(at: Label) -> str:
    return at if isinstance(at, str) else str(list(at))


def _results(study: Study) -> Iterator[list[Any]]:
    yield [*study.keys, "status", "total", *PARTS, "bound", "exchanges_built", "seconds", "run", "plan", "message"]
    for run in study.runs:
        outcome = run.outcome
        if outcome.status != "pending":
            yield [
                *(value if type(value) in (int, float) else written(value) for value in run.values.values()),
                outcome.status,
                run.total,
                *(outcome.cost and getattr(outcome.cost, part) for part in PARTS),
                outcome.lower_bound,
                outcome.cost and len(outcome.openings),
                outcome.seconds and round(outcome.seconds, 2),
                run.number,
                run.plan_file,
                outcome.message,
            ]


def _sites(study: Study) -> Iterator[list[Any]]:
    yield ["name", "at", "spread_km", "runs_built", "runs_with_a_plan", *study.opening_years]
    for site in study.sites:
        opens = (site.opens.get(year, 0) for year in study.opening_years)
        yield [
            site.name,
            site.at and place_text(site.at),
            round(site.spread_km, 3),
            site.built,
            len(study.solved),
            *opens,
        ]


def _regret(study: Study) -> Iterator[list[Any]]:
    yield ["decision_of_run", "under_run", "status", "total", "regret", "least_worst"]
    least_worst = study.regret.least_worst
    for row in study.regret.rows:
        for taker in row.taken_by:
            for under, cell in zip(study.regret.under, row.cells, strict=True):
                yield [taker, under, cell.status, cell.total, cell.regret, "yes" if row is least_worst else "no"]


TABLES: dict[str, Callable[[Study], bytes]] = {
    "results.csv": lambda study: _encoded(_results(study)),
    "sites.csv": lambda study: _encoded(_sites(study)),
    "regret.csv": lambda study: _encoded(_regret(study)),
}


def _encoded(rows: Iterator[list[Any]]) -> bytes:
    return csv_text(rows).encode(errors="backslashreplace")
