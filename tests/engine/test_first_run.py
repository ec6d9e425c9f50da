"""While the solver compiles, and afterwards."""

import os
import subprocess
import threading
from pathlib import Path

import tplan
from tests.support.processes import TPLAN, solvers_of
from tplan.jit.cache import cache_root


def test_a_plan_comes_while_compiling_and_is_kept_after_a_stop(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    stop, steps = threading.Event(), []

    def follow(event):
        steps.append(event.step)
        if event.plan:
            stop.set()

    plan = tplan.solve(tplan.load("expansion"), on_progress=follow, cancel=stop)
    assert "compile" in steps and "interim" in steps and "search" not in steps
    assert plan.cost.total < 1_500_000
    assert solvers_of() == []


def test_tplan_compile_fills_the_cache_with_every_kernel():
    done = subprocess.run([*TPLAN, "compile"], capture_output=True, text=True, check=True)
    assert done.stdout == f"The compiled solver is in {cache_root()}\n"
    sources = [file.read_text() for file in Path(tplan.__file__).parent.rglob("*.py")]
    kernels = {text.split("(")[0] for source in sources for text in source.split("@kernel\ndef ")[1:]}
    assert len(kernels) > 10
    assert kernels <= {file.parent.name.split("-")[0] for file in cache_root().glob("*/checksum")}


def test_tplan_compile_says_when_the_cache_cannot_be_written(tmp_path):
    (blocked := tmp_path / "file").write_text("")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(blocked)}
    done = subprocess.run([*TPLAN, "compile"], capture_output=True, text=True, env=environment, check=False)
    assert done.returncode == 2
    assert "the compile cache cannot be used" in done.stderr and "NUMBA_CACHE_DIR" in done.stderr
