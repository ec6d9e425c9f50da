"""Sweeps over a budget, and regret where subscribers may be left out."""

import csv
import io
import shutil
from dataclasses import replace

import pytest
from rich.console import Console

import tplan
from tests.support.road import write_road
from tests.support.roll_out import SAMPLE
from tplan.cli.main import run
from tplan.model import Cost
from tplan.render.studies.answer import study_report
from tplan.render.studies.coverage import coverage_sections
from tplan.study.folder import StudyFolder, load_study
from tplan.study.runs import Outcome, StageResult, StudyRun
from tplan.study.study import Study


def printed(sections, width=120):
    console = Console(file=io.StringIO(), width=width, color_system=None)
    console.print(*sections)
    return console.file.getvalue()


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_a_first_stage_too_small_for_a_boom_has_a_price(tmp_path):
    write_road(tmp_path)
    keys = {"demand.unserved_cost": 100, "stages.budget": [2000, 0], "exchange.West.max_load": 200}
    study = tplan.sweep(tplan.load(tmp_path, overrides=keys), {"demand.scale": [1, 2]}, tmp_path / "study")
    # Without East, which the second stage cannot afford, 20 of 220 are left out in both stages.
    cell = study.regret.rows[0].cells[1]
    assert (cell.total, cell.regret, cell.unserved, cell.coverage) == (4000, 3000, 4000, 200 / 220)
    assert load_study(tmp_path / "study") == study and "90.9%" in printed(study_report(study))
    columns = "unserved", "coverage", "spending", "coverage_2040", "spending_2040"
    results = [[float(row[column]) for column in columns] for row in rows(tmp_path / "study/results.csv")]
    assert results == [[0, 1, 800, 1, 0], [0, 1, 1000, 1, 0]]
    assert float(rows(tmp_path / "study/regret.csv")[1]["unserved"]) == 4000


def study_of(*results):
    """A run for each sum spent and number served of 100."""
    outcomes = (
        Outcome("feasible", Cost(spent, 0, 0, 0, 100 - served), stages=(StageResult(2030, 100, served, spent),))
        for spent, served in results
    )
    runs = (StudyRun(number, {"stages.budget": number}, outcome) for number, outcome in enumerate(outcomes, 1))
    return Study("Made up", "", (), tuple(runs))


def test_the_chart_puts_each_run_at_its_spending_and_coverage():
    sections = coverage_sections(study_of((0, 0), (50, 50), (100, 100), (100, 100)))
    lines = printed(sections, 29).splitlines()
    top = lines.index(f"100.0% │{' ' * 20}*")
    assert (lines[top + 5], lines[top + 10]) == (f" 50.0% │{' ' * 10}2", "  0.0% │1")
    assert "│" not in printed(sections, 20)


def test_there_is_no_chart_of_equal_coverage():
    assert "│" not in (text := printed(coverage_sections(study_of((1, 100), (2, 100))))) and "100.0%" in text


def test_a_coverage_of_nothing_is_saved(tmp_path):
    study = study_of((0, 0))
    study = replace(study, runs=(*study.runs, StudyRun(2, {"stages.budget": 2}, Outcome("infeasible"))))
    (store := StudyFolder(tmp_path)).publish(study)
    store.close()
    assert load_study(tmp_path) == study
    assert [row["coverage"] for row in rows(tmp_path / "results.csv")] == ["0.0", ""]


@pytest.mark.parametrize("variation", ["stages.budget=1,2", "demand.unserved_cost=1,2", "demand.split=true,false"])
def test_the_1981_method_is_refused_before_anything_is_written(variation, tmp_path, capsys):
    assert run(["sweep", "hamlet", "--method", "thesis", "--vary", variation, "-o", str(tmp_path / "study")]) == 2
    assert f"{variation.partition('=')[0]}: the 1981 method has no such rule" in capsys.readouterr().err
    assert not (tmp_path / "study").exists()


def test_a_study_without_the_keys_is_written_as_first_released(tmp_path):
    frozen = SAMPLE.with_name("v1-sweep") / "study"
    study = load_study(frozen)
    (store := StudyFolder(shutil.copytree(frozen, tmp_path / "study"))).publish(study)
    store.close()
    for name in ("study.json", "results.csv", "sites.csv", "regret.csv"):
        assert (tmp_path / "study" / name).read_bytes() == (frozen / name).read_bytes()
    assert coverage_sections(study) == []
