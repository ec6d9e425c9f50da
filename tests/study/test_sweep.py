"""Sweeps on this machine. The road case's costs can be checked by hand."""

import csv
import json
import shutil
import signal
import threading
from contextlib import closing

import numpy as np
import pytest

import tplan
from tests.support.processes import TPLAN, has_ended, read_until, solvers_of, started, wait_for
from tests.support.road import ROAD, write_road
from tplan.cli.main import run
from tplan.study import workers
from tplan.study.folder import StudyFolder, load_study
from tplan.study.runs import Outcome
from tplan.study.task import Answer

SCALES = {"demand.scale": [1, 2, 3, 9, -1]}  # the last two: too much demand, and not a scale at all


def sweep(folder, vary=SCALES, **options):
    return tplan.sweep(tplan.load(folder), vary, folder / "study", **{"method": "thesis", "jobs": 2} | options)


def table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder, events = tmp_path_factory.mktemp("swept"), []
    write_road(folder)
    return folder, sweep(folder, on_progress=events.append), events


@pytest.fixture
def again(swept, tmp_path):
    """A copy of the finished sweep."""
    return shutil.copytree(swept[0], tmp_path / "copy")


@pytest.fixture
def asked(monkeypatch):
    """Each solve asked for, with its threads; none is carried out."""
    tasks = []

    def give_up(task, threads, cancel):
        tasks.append((task, threads))
        return Answer(Outcome("no plan"))

    monkeypatch.setattr(workers, "perform", give_up)
    return tasks


def scales(asked):
    return sorted(task.variant.values["demand.scale"] for task, _ in asked if task.held is None)


def test_each_run_is_a_row_whatever_became_of_it(swept):
    rows = table(swept[0] / "study/results.csv")

    assert list(rows[0])[:10] == [
        *("demand.scale", "status", "total", "construction", "equipment", "lines", "trunks"),
        *("bound", "exchanges_built", "seconds"),
    ]
    assert [(row["demand.scale"], row["total"], row["exchanges_built"]) for row in rows] == [
        ("1", "800.0", "0"),
        ("2", "1000.0", "1"),
        ("3", "1000.0", "1"),
        ("9", "", ""),
        ("-1", "", ""),
    ]
    assert [row["status"] for row in rows[3:]] == ["infeasible", "failed"]
    assert "390 short" in rows[3]["message"]
    assert "scale" in rows[4]["message"]


def test_each_plan_reads_back_under_its_own_overrides(swept):
    folder, study, _ = swept
    totals = [tplan.load_plan(folder / "study" / run.plan_file, tplan.load(folder)).cost.total for run in study.solved]
    assert totals == [800, 1000, 1000]
    assert load_study(folder / "study") == study


def test_regret_holds_each_first_stage_under_the_other_runs(swept):
    folder, study, events = swept
    wait, build = study.regret.rows

    assert (wait.taken_by, [cell.regret for cell in wait.cells]) == ((1,), [0, 600, 1400])
    assert (build.taken_by, [cell.regret for cell in build.cells]) == ((2, 3), [200, 0, 0])
    assert study.regret.least_worst is build
    assert (events[-1].step, events[-1].done, events[-1].total) == ("regret", 3, 3)  # runs 2 and 3 share their solve
    assert len(table(folder / "study/regret.csv")) == 9


def test_run_again_it_solves_nothing(swept, again, asked):
    assert sweep(again, jobs=1) == swept[1]
    assert asked == []


def test_run_again_it_solves_new_values_and_lost_or_damaged_plans(swept, again, asked):
    lost, damaged, _ = (again / "study" / run.plan_file for run in swept[1].solved)
    lost.unlink()
    damaged.write_text("{")
    sweep(again, {"demand.scale": [1.5, 9, 3, 2, 1]})

    assert scales(asked) == [1, 1.5, 2]


@pytest.mark.parametrize(
    ("text", "options", "redone"),
    [
        (ROAD.replace("fixed_cost = 1000", "fixed_cost = 1001"), {}, [1, 2, 3, 9]),
        (ROAD, {"seed": 1}, [1, 2, 3, 9]),
        (f"# only a comment\n{ROAD}", {}, []),
    ],
    ids=["a changed price", "another seed", "a comment"],
)
def test_it_notices_what_could_change_the_answer(again, asked, text, options, redone):
    (again / "case.toml").write_text(text)
    study = sweep(again, **options)

    assert scales(asked) == redone
    assert len(list(again.glob("study/plans/*"))) == len(study.solved)


def test_scenarios_multiply_the_values_and_runs_share_the_cores(tmp_path, asked, monkeypatch):
    monkeypatch.setattr(workers, "usable_cores", lambda: 8)
    write_road(tmp_path)
    study = sweep(tmp_path, {"stages.discount_rate": np.array([0.1, 0.2, 0.1])}, scenarios=True, jobs=3)

    assert [tuple(run.values.values()) for run in study.runs] == [
        (scenario, rate) for scenario in ("(base)", "boom", "no_land") for rate in (0.1, 0.2)
    ]
    assert [threads for _, threads in asked] == [2] * 6


def test_text_stays_text_in_the_tables(tmp_path, asked):
    write_road(tmp_path, east="@East")
    sweep(tmp_path, {"name": ["=1+1"]})

    assert table(tmp_path / "study/results.csv")[0]["name"] == "'=1+1"
    assert table(tmp_path / "study/sites.csv")[0]["name"] == "'@East"


@pytest.mark.parametrize(
    ("vary", "options", "named"),
    [
        ({}, {}, "nothing to sweep"),
        ({"demand.scal": [1, 2]}, {}, "scale"),
        ({"demand.scale": 2}, {}, "list"),
        ({1: [1, 2]}, {}, "for each key"),
        ({"demand.scale": range(101), "stages.discount_rate": range(100)}, {}, "10,100 runs"),
        (SCALES, {"jobs": 0}, "jobs"),
        (SCALES, {"regret": -1}, "regret"),
    ],
)
def test_a_sweep_that_makes_no_sense_is_refused_before_it_writes(tmp_path, vary, options, named):
    write_road(tmp_path)
    with pytest.raises(tplan.CaseError, match=named):
        sweep(tmp_path, vary, **options)
    assert not (tmp_path / "study").exists()


def test_a_folder_with_other_results_or_another_sweep_is_left_alone(again):
    with closing(StudyFolder(again / "study")), pytest.raises(tplan.CaseError, match="another sweep"):
        sweep(again)

    (again / "results.csv").write_text("mine")
    with pytest.raises(tplan.CaseError, match="would be overwritten"):
        tplan.sweep(tplan.load(again), SCALES, again)
    assert (again / "results.csv").read_text() == "mine"


def test_a_cancelled_sweep_keeps_no_half_done_run(tmp_path):
    write_road(tmp_path)
    cancel = threading.Event()
    threading.Thread(target=lambda: wait_for(solvers_of) and cancel.set()).start()
    study = sweep(tmp_path, {"demand.scale": [1, 2]}, jobs=1, cancel=cancel)

    assert study.runs[1].status == "pending"
    assert len(table(tmp_path / "study/results.csv")) == len(study.solved)
    assert not solvers_of()


def test_ctrl_c_ends_a_sweep_with_the_study_so_far(tmp_path):
    flags = ["--vary", "demand.scale=1,2,3", "--method", "thesis", "--jobs", "1", "-o", tmp_path / "study"]
    with started([*TPLAN, "sweep", write_road(tmp_path), *flags]) as process:
        (solver,) = wait_for(lambda: solvers_of(process.pid))
        process.send_signal(signal.SIGINT)
        printed, told = process.communicate()

    assert (process.returncode, has_ended(solver)) == (130, True)
    assert "pending" in printed
    assert "run the same command again" in told


def test_a_killed_solver_is_tried_again(tmp_path):
    write_road(tmp_path)
    killer = threading.Thread(target=lambda: wait_for(solvers_of)[0].kill())
    killer.start()
    study = sweep(tmp_path, {"demand.scale": [2]})
    killer.join()

    assert study.runs[0].total == 1000


def test_a_failure_is_a_row_and_is_tried_again_next_time(tmp_path, asked, monkeypatch):
    write_road(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(workers, "perform", lambda *arguments: 1 / 0)
        assert "ZeroDivisionError" in sweep(tmp_path, {"demand.scale": [2]}).runs[0].outcome.message
    sweep(tmp_path, {"demand.scale": [2]})

    assert scales(asked) == [2]


def test_a_killed_sweep_run_again_loses_no_finished_run(tmp_path, capsys):
    study = tmp_path / "study"
    flags = ["--vary", "demand.scale=2,3", "--method", "thesis", "--jobs", "1", "-o", str(study)]
    arguments = ["sweep", str(write_road(tmp_path)), *flags]
    with started([*TPLAN, *arguments]) as process:
        read_until(process.stderr, "1/2")
        (solver,) = wait_for(lambda: solvers_of(process.pid))
        process.kill()
    wait_for(lambda: has_ended(solver))
    first_row = table(study / "results.csv")[0]
    finished = study / first_row["plan"]
    written = finished.stat().st_mtime_ns
    assert all(json.loads(path.read_text()) for path in study.rglob("*.json"))
    (study / ".solves/.staged").write_text('{"half')

    assert run(arguments) == 0

    assert finished.stat().st_mtime_ns == written
    assert table(study / "results.csv")[0] == first_row
    assert [row["total"] for row in table(study / "results.csv")] == ["1000.0", "1000.0"]
    assert all(json.loads(path.read_text()) for path in study.glob("*/*"))
    assert "Minimax regret" in capsys.readouterr().out
