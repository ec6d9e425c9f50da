"""What scripts and shells use: times and shares with units, tables, completion and a sparse log."""

import os
import subprocess
import sys

import pytest

import tplan
from tplan.cli.solve_progress import _Log, _state
from tplan.engine import solve as solving
from tplan.engine.options import seconds_in, share_in
from tplan.engine.progress import WORKING, Progress
from tplan.files.bundled import bundled_cases


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90", 90), ("1e2", 100), ("45s", 45), ("2m", 120), ("1.5 min", 90), ("1h30m", 5400), (" 1H 2M 3S ", 3723)],
)
def test_a_time_may_have_units(text, seconds):
    assert seconds_in(text) == seconds


@pytest.mark.parametrize("text", ["", "m", "2x", "1.2.3m", "30m1h", "-2m", "5ms"])
def test_anything_else_is_not_a_time(text):
    with pytest.raises(ValueError, match="float"):
        seconds_in(text)


def test_the_flags_take_units_and_name_a_bad_value(monkeypatch, capsys):
    from tplan.cli.main import run

    given = {}

    def note(case, **options):
        given.update(options)
        raise tplan.NoPlanFound

    monkeypatch.setattr(solving, "solve", note)
    assert run(["solve", "hamlet", "--time-limit", "2m", "--gap", "1%"]) == 4
    assert 100 < given["time_limit"] <= 120 and given["gap"] == share_in("0.01")
    for flag, value in (("--time-limit", "soon"), ("--gap", "1%%"), ("--gap", "150%"), ("--time-limit", "0m")):
        assert run(["solve", "hamlet", flag, value]) == 2
        assert flag in capsys.readouterr().err


def test_a_table_is_the_export_s_rows_as_plain_values(tmp_path):
    plan = tplan.solve(tplan.load("hamlet"))
    for file in tplan.export(plan, tmp_path / "plan.csv"):
        rows, (header, *lines) = (
            tplan.table(plan, file.stem.partition("_")[2] or "schedule"),
            file.read_text().splitlines(),
        )
        assert (list(rows[0]), len(rows)) == (header.split(","), len(lines))
        assert {type(value) for row in rows for value in row.values()} <= {int, float, str, type(None)}
    assert [(row["exchange"], row["load"]) for row in tplan.table(plan, "loads", year=2040)] == [
        ("West", 130),
        ("East", 70),
    ]
    for arguments, words in (((plan, "load"), "Give one of schedule"), (("plan.json", "loads"), "needs a plan")):
        with pytest.raises(tplan.CaseError, match=words):
            tplan.table(*arguments)


def completions(line, folder):
    words = line.split(" ")
    asked = {"_TPLAN_COMPLETE": "bash_complete", "COMP_WORDS": line, "COMP_CWORD": str(len(words) - 1)}
    result = subprocess.run(
        [sys.executable, "-m", "tplan"], env=os.environ | asked, cwd=folder, capture_output=True, text=True
    )
    assert (result.returncode, result.stderr) == (0, "")
    return [answer.partition(",")[2] if answer.startswith("plain") else "files" for answer in result.stdout.split()]


def test_a_shell_completes_commands_cases_scenarios_and_flags(tmp_path):
    (tmp_path / "strand.toml").write_text("[scenario.wet]\n[scenario.dry]\n")
    assert completions("tplan s", tmp_path) == ["solve", "sweep", "schema", "streets", "strand.toml"]
    assert completions("tplan solve ", tmp_path) == [*bundled_cases(), "strand.toml"]
    assert completions("tplan check stra", tmp_path) == ["files"]
    assert completions("tplan solve strand.toml --scenario w", tmp_path) == ["wet"]
    assert completions("tplan streets --scenario r", tmp_path) == ["roll_out"]
    assert completions("tplan solve nowhere --scenario ", tmp_path) == []
    assert completions("tplan streets --pl", tmp_path) == ["--plan"]


def test_work_in_progress_reaches_a_pipe_only_after_a_long_silence():
    lines = []
    log = _Log(lines.append)
    for second in range(1, 70):
        log(Progress(second, "search" if second == 5 else WORKING, 0, f"at {second}", share_done=second / 100))
    assert [line.split("at ")[-1] for line in lines] == ["5", "35", "65"]
    assert _state(Progress(50, WORKING, 0, "", 200, 150, share_done=0.5), True).startswith("#####..... 50%  50 s")


def test_a_solve_reports_its_rounds_and_how_far_it_is(monkeypatch):
    monkeypatch.setattr(solving, "REPORT_SECONDS", 0.05)
    events = []
    tplan.solve(tplan.load("fibre"), on_progress=events.append)
    working = [event for event in events if event.step == WORKING]
    assert any("round 2" in event.message and "moves, now about 1," in event.message for event in working)
    shares = [event.share_done for event in working if event.share_done is not None]
    assert shares == sorted(shares) and shares[0] < 0.3 and 0.5 < shares[-1] <= 1
    assert not any(event.plan for event in working)
