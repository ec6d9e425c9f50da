"""A study's tables, as CSV."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from tplan.files.spreadsheet import csv_text
from tplan.model.geometry import label_text
from tplan.model.plan import PARTS, SPENT_PARTS
from tplan.study.runs import written
from tplan.study.study import Study

MEASURES = ("coverage", "spending")  # of a run, and of each of its stages


def _results(study: Study) -> Iterator[list[Any]]:
    years = sorted({stage.year for run in study.runs for stage in run.outcome.stages})
    parts, measures = (PARTS, MEASURES) if years else (SPENT_PARTS, ())
    by_year = list(product(measures, years))
    headers = [*study.keys, "status", "total", *parts, "bound", "exchanges_built", "seconds", "run", "plan", "message"]
    yield [*headers, *measures, *(f"{measure}_{year}" for measure, year in by_year)]
    for run in study.runs:
        outcome = run.outcome
        if outcome.status != "pending":
            values = [value if type(value) in (int, float) else written(value) for value in run.values.values()]
            costs = [run.total, *(outcome.cost and getattr(outcome.cost, part) for part in parts), outcome.lower_bound]
            built, seconds = outcome.cost and len(outcome.openings), outcome.seconds and round(outcome.seconds, 2)
            stages = {stage.year: stage for stage in outcome.stages}
            measured = [getattr(run, measure) for measure in measures]
            measured += [getattr(stages[year], measure) if year in stages else None for measure, year in by_year]
            yield [
                *values,
                outcome.status,
                *costs,
                built,
                seconds,
                run.number,
                run.plan_file,
                outcome.message,
                *measured,
            ]


def _sites(study: Study) -> Iterator[list[Any]]:
    yield ["name", "at", "spread_km", "runs_built", "runs_with_a_plan", *study.opening_years]
    for site in study.sites:
        opens = (site.opens.get(year, 0) for year in study.opening_years)
        at = site.at and label_text(site.at)
        yield [site.name, at, round(site.spread_km, 3), site.built, len(study.solved), *opens]


def _regret(study: Study) -> Iterator[list[Any]]:
    more = ["unserved", "coverage"] if study.regret.has_coverage else []
    yield ["decision_of_run", "under_run", "status", "total", "regret", "least_worst", *more]
    least_worst = study.regret.least_worst
    for row in study.regret.rows:
        for taker in row.taken_by:
            for under, cell in zip(study.regret.under, row.cells, strict=True):
                chosen = "yes" if row is least_worst else "no"
                measured = (None if cell.total is None else getattr(cell, name) for name in more)
                yield [taker, under, cell.status, cell.total, cell.regret, chosen, *measured]


TABLES = {"results.csv": _results, "sites.csv": _sites, "regret.csv": _regret}


def table_bytes(name: str, study: Study) -> bytes:
    return csv_text(TABLES[name](study)).encode(errors="backslashreplace")
