"""The library inside a user's own script."""

import subprocess
import sys

from tests.support.processes import has_ended, read_until, solvers_of, started, wait_for
from tests.support.road import SLOW_OPTIONS, write_road, write_slow_case


def test_a_script_needs_no_main_guard(tmp_path):
    write_road(tmp_path)
    (tmp_path / "script.py").write_text(
        "import tplan\n"
        "case = tplan.load('.')\n"
        "print(tplan.solve(case, 'thesis').cost.total)\n"
        "print(tplan.sweep(case, {'demand.scale': [2]}, 'study', method='thesis').runs[0].total)\n"
    )
    result = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, check=False)

    assert (result.stdout, result.stderr) == ("800.0\n1000.0\n", "")


def test_a_killed_script_leaves_no_solver(tmp_path):
    case = str(write_slow_case(tmp_path))
    script = f"import tplan; tplan.solve(tplan.load({case!r}), on_progress=print, **{SLOW_OPTIONS})"
    with started([sys.executable, "-u", "-c", script]) as parent:
        read_until(parent.stdout, "better plan")
        (solver,) = solvers_of(parent.pid)
        parent.kill()

    wait_for(lambda: has_ended(solver))
