import json
import os
import subprocess
import sys

import pytest

import tplan
from tests.support.processes import TPLAN, started
from tests.support.road import write_road, write_road_plan
from tplan.cli.main import COMMANDS


def test_help_imports_no_heavy_library():
    script = "import sys; from tplan.cli.main import run; run(['--help']); print(*sys.modules, file=sys.stderr)"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)

    assert {"numpy", "rich", "pydantic", "textual", "scipy"}.isdisjoint(result.stderr.split())
    assert all(f"  {word} " in result.stdout for word in [*COMMANDS, "--ascii", "--plan"])


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_explains_itself(tplan_command, name):
    result = tplan_command(name, "-h")
    assert result.code == 0
    assert result.out.startswith(f"Usage: tplan {name}")


def test_version(tplan_command):
    assert tplan_command("--version").out == f"tplan {tplan.__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ([], "use `tplan solve CASE`"),
        (["case.toml", "--ascii"], "use `tplan solve CASE`"),
        (["pendotiba"], "use `tplan solve CASE`"),
        (["slove", ".", "--json"], "Did you mean `tplan solve`?"),
        (["Report"], "Did you mean `tplan report`?"),
        (["pendotba"], "Did you mean `tplan pendotiba`?"),
        (["--scenario", "boom", "solve", "."], "The command comes first"),
        (["help"], "`tplan --help`"),
        (["nowhere.toml"], "nowhere.toml"),
        (["sweep", ".", "-o", "study", "--jobs", "0"], "--jobs: invalid value 0"),
        (["report", ".", "plan.json", "--lang", "pt", "--json"], "not both"),
        (["solve"], "Missing argument 'CASE'"),
        (["solve", ".", "--time-limt", "3"], "--time-limit"),
    ],
)
def test_a_wrong_command_line_gets_advice(tplan_command, arguments, advice):
    result = tplan_command(*arguments)
    assert (result.code, result.out) == (2, "")
    assert advice in result.err


def test_on_a_terminal_the_interface_opens_with_its_options(tplan_command, monkeypatch):
    calls = []
    monkeypatch.setattr(
        "tplan.tui.app.run_interface", lambda *target, **options: calls.append((target, options)) or 143
    )
    monkeypatch.setattr("tplan.cli.interface._has_terminal", lambda: True)

    result = tplan_command("--ascii", ".", "--scenario", "boom", "--set", "demand.scale=3")

    assert result.code == 143
    assert calls == [((".",), {"ascii_only": True, "scenario": "boom", "overrides": {"demand.scale": 3}, "plan": None})]


def test_a_closed_pipe_is_no_error(tmp_path):
    with started([*TPLAN, "report", write_road(tmp_path), write_road_plan(tmp_path / "plan.json")]) as process:
        process.stdout.close()
        assert process.stderr.read() == ""
        assert process.wait() == 0


def test_an_ascii_locale_spoils_neither_reports_nor_json(tmp_path):
    files = [write_road(tmp_path, east="Niterói"), write_road_plan(tmp_path / "plan.json", 2030, east="Niterói")]
    locale = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    report, as_json = (
        subprocess.run([*TPLAN, "report", *files, *flags], env=locale, capture_output=True, check=True).stdout
        for flags in ([], ["--json"])
    )

    assert "Niter" in report.decode("ascii")
    assert json.loads(as_json)["exchanges"][1]["name"] == "Niterói"
