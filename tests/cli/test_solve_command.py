import json
import os
import signal
from pathlib import Path

import pytest

import tplan
from tests.support.processes import TPLAN, has_ended, read_until, solvers_of, started
from tests.support.road import ROAD, SLOW_FLAGS, write_road_plan, write_slow_case


@pytest.fixture
def solves(monkeypatch):
    """The options of each solve asked for; none is carried out."""
    asked = []

    def refuse(case, **options):
        asked.append(options)
        raise tplan.NoPlanFound("Nothing was tried.")

    monkeypatch.setattr("tplan.engine.solve.solve", refuse)
    return asked


def test_the_summary_goes_to_standard_output_and_progress_to_standard_error(tplan_command):
    result = tplan_command("solve", ".", "--method", "thesis", "-o", "plan.json")

    assert result.code == 0
    assert "800" in result.out
    assert "better plan" in result.err
    assert "\x1b" not in result.out + result.err
    assert tplan.load_plan("plan.json", tplan.load(".")).cost.total == 800


def test_a_plan_records_its_overrides_and_reads_back_under_them(tplan_command):
    overrides = ["--scenario", "boom", "--set", "exchange.East.fixed_cost=1200"]
    result = tplan_command("solve", ".", "--method", "thesis", "--json", "--quiet", "-o", "plan.json", *overrides)

    plan = json.loads(result.out)
    assert (plan["scenario"], plan["overrides"]) == ("boom", {"exchange.East.fixed_cost": 1200})
    assert (plan["cost"]["total"], result.err) == (1200, "")
    assert json.loads(tplan_command("report", ".", "plan.json", "--json").out)["cost"]["total"] == 1200


def test_keep_tries_a_plan_under_another_forecast(tplan_command):
    write_road_plan(Path("late.json"), 2040)
    result = tplan_command("solve", ".", "--method", "thesis", "--json", "--scenario", "boom", "--keep", "late.json")

    plan = json.loads(result.out)
    assert [exchange["opens"] for exchange in plan["exchanges"]] == [2030, 2040]
    assert plan["cost"]["total"] == 1600 + 1000


def test_start_never_returns_a_more_expensive_plan_even_with_no_time(tplan_command):
    write_road_plan(Path("plan.json"), 2030)
    result = tplan_command("solve", ".", "--json", "--start", "plan.json", "-o", "plan.json", "--time-limit", "0.001")

    assert json.loads(result.out)["cost"]["total"] <= 1000


def test_a_start_from_another_forecast_is_called_a_hint(tplan_command, solves):
    write_road_plan(Path("plan.json"), 2030)
    result = tplan_command("solve", ".", "--scenario", "boom", "--start", "plan.json")

    assert "only a hint" in result.err
    assert solves[0]["start"].opens.tolist() == [0, 0]


def test_overrides_that_a_start_records_are_not_left_out_silently(tplan_command, solves):
    plan = write_road_plan(Path("plan.json"))
    recorded = {"scenario": "no_land", "overrides": {"stages.discount_rate": 0.1}}
    plan.write_text(json.dumps(json.loads(plan.read_text()) | recorded))
    same = ["--scenario", "no_land", "--set", "stages.discount_rate=0.1"]

    assert "--scenario no_land and --set stages.discount_rate" in tplan_command("solve", ".", "--start", plan).err
    assert "Notice" not in tplan_command("solve", ".", "--start", plan, *same).err


def test_a_kept_exchange_that_is_not_on_offer_is_not_dropped_silently(tplan_command, solves):
    write_road_plan(Path("plan.json"), 2030)
    assert "builds East" in tplan_command("solve", ".", "--scenario", "no_land", "--keep", "plan.json").err


def test_options_reach_the_solver_and_loading_counts_against_the_limit(tplan_command, solves):
    flags = "--method thesis --gap 0.02 --seed 7 --threads 1 --group-km 0.5 --no-phased --time-limit 600"
    result = tplan_command("solve", ".", *flags.split())

    expected = {"method": "thesis", "gap": 0.02, "seed": 7, "threads": 1, "group_km": 0.5, "phased": False}
    assert expected.items() <= solves[0].items()
    assert 0 < solves[0]["time_limit"] < 600
    assert (result.code, result.err) == (4, "Nothing was tried.\n")


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["-o", "missing/plan.json"], "missing"),
        (["-o", "."], "folder"),
        (["-o", "case.toml"], "would be overwritten"),
        (["-o", "link.toml"], "would be overwritten"),
        (["--time-limit", "0"], "--time-limit"),
        (["--gap", "nan"], "--gap"),
        (["--keep-stages", "1"], "--keep"),
        (["--keep", "plan.json", "--keep-stages", "3"], "--keep-stages takes a number from 1 to 2"),
        (["--keep", "plan.json", "--set", "stages.years=[2030, 2050]"], "2040 is not the year of a stage"),
        (["--start", "plan.json", "--set", "stages.years=[2030, 2050]"], "2040 is not the year of a stage"),
        (["--no-phased"], "--method thesis"),
        (["--keep", "absent.json"], "absent.json"),
        (["--scenario", "bom"], "boom"),
        (["--set", "demand.scale"], "KEY=VALUE"),
    ],
)
def test_bad_input_is_reported_before_the_solve(tplan_command, solves, flags, named):
    Path("link.toml").symlink_to("case.toml")
    write_road_plan(Path("plan.json"))
    result = tplan_command("solve", ".", *flags)

    assert (result.code, result.out, solves) == (2, "", [])
    assert named in result.err
    assert Path("case.toml").read_text() == ROAD


def test_a_case_with_no_plan_exits_3_and_writes_nothing(tplan_command):
    result = tplan_command("solve", ".", "--set", "demand.scale=9", "--json", "-o", "plan.json")

    assert (result.code, result.out) == (3, "")
    assert "390 short" in result.err
    assert not Path("plan.json").exists()


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_prints_and_saves_the_best_plan(tmp_path, number, code):
    case, saved = write_slow_case(tmp_path), tmp_path / "plan.json"
    with started([*TPLAN, "solve", case, *SLOW_FLAGS, "--json", "-o", saved]) as process:
        read_until(process.stderr, "better plan")
        (solver,) = solvers_of(process.pid)
        process.send_signal(number)
        printed, _ = process.communicate()

    assert process.returncode == code
    assert has_ended(solver)
    assert json.loads(printed)["cost"]["total"] == pytest.approx(tplan.load_plan(saved, tplan.load(case)).cost.total)


def test_a_terminal_shows_live_progress_and_a_dropped_connection_saves_the_plan(tmp_path):
    case, saved = write_slow_case(tmp_path), tmp_path / "plan.json"
    ours, theirs = os.openpty()
    options = {
        "stdout": theirs,
        "stderr": theirs,
        "env": os.environ | {"TERM": "xterm", "COLUMNS": "100"},
        "preexec_fn": lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),  # the tests may be under nohup
    }
    with started([*TPLAN, "solve", case, *SLOW_FLAGS, "-o", saved], **options) as process:
        os.close(theirs)
        with os.fdopen(ours, errors="replace") as terminal:
            assert "\x1b[" in read_until(terminal, "better plan")
        process.send_signal(signal.SIGHUP)
        assert process.wait() == 129

    assert tplan.load_plan(saved, tplan.load(case)).cost.total > 0
