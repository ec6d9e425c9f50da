"""Sweeps on a real Dask scheduler with two workers, all on loopback."""

import json
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import psutil
import pytest

import tplan
from tests.support.processes import PATIENCE, TPLAN, has_ended, read_until, solvers_of, started, wait_for
from tests.support.road import write_road, write_slow_case
from tplan.study import cluster as cluster_module
from tplan.study.folder import load_study

distributed = pytest.importorskip("distributed", reason="needs the cluster extra")

VARY = {"demand.scale": [1, 2]}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as processes:

        def start(role, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, *LOOPBACK]
            return processes.enter_context(started(command, cwd=tmp_path, stdout=None, stderr=subprocess.DEVNULL))

        card = tmp_path / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", card)
        wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", tmp_path]
        workers = [start("worker", address, *options) for _ in range(2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield SimpleNamespace(address=address, scheduler=scheduler, workers=workers)


def test_a_cluster_gives_the_local_totals_with_no_shared_disk_and_a_worker_killed(tmp_path, cluster):
    (home := tmp_path / "home").mkdir()
    (home / "demand.csv").write_text("row,col,2030,2040\n1,1,100,100\n1,9,10,10\n")
    case_file = write_road(home)
    case_file.write_text(
        case_file.read_text().replace("cells = [[1, 1, 100, 100], [1, 9, 10, 10]]", 'file = "demand.csv"')
    )
    case = tplan.load(home)
    local = tplan.sweep(case, VARY, tmp_path / "local")

    def hide_the_files(event):
        if home.exists():
            home.rename(tmp_path / "hidden")

    def kill_a_busy_worker():
        (solver,) = wait_for(lambda: solvers_of(cluster.workers[0].pid))
        cluster.workers[0].kill()
        return solver

    with ThreadPoolExecutor(1) as thread:
        orphan = thread.submit(kill_a_busy_worker)
        remote = tplan.sweep(case, VARY, tmp_path / "remote", scheduler=cluster.address, on_progress=hide_the_files)

    assert [run.total for run in remote.runs] == [run.total for run in local.runs] == [800, 1000]
    assert remote.regret == local.regret
    assert len([json.loads(path.read_text()) for path in tmp_path.glob("remote/plans/*")]) == 2
    wait_for(lambda: has_ended(orphan.result()))

    # The scheduler dies next, before a further run is done.
    (tmp_path / "hidden").rename(home)
    with pytest.raises(tplan.NoPlanFound, match="run the sweep again"):
        tplan.sweep(
            case,
            {"demand.scale": [1, 2, 3]},
            tmp_path / "remote",
            scheduler=cluster.address,
            on_progress=lambda event: cluster.scheduler.kill(),
        )
    assert [run.total for run in load_study(tmp_path / "remote").runs] == [800, 1000, None]


def test_a_scheduler_that_goes_silent_holds_up_neither_a_signal_nor_an_end(tmp_path, cluster, monkeypatch):
    slow, scheduler = write_slow_case(tmp_path), psutil.Process(cluster.scheduler.pid)
    options = ["--vary", "demand.scale=1,0.9,0.8", "--method", "thesis", "--scheduler", cluster.address]
    with started([*TPLAN, "sweep", slow, "-o", tmp_path / "study", *options]) as sweep:
        read_until(sweep.stderr, "3 to solve")
        scheduler.suspend()
        sweep.send_signal(signal.SIGTERM)
        assert sweep.wait(PATIENCE) == 143
    scheduler.resume()
    monkeypatch.setattr(cluster_module, "SILENT_SECONDS", 0.5)
    monkeypatch.setattr(cluster_module, "LEAVING_SECONDS", 0.1)
    with pytest.raises(tplan.NoPlanFound, match=r"was lost \(no answer in 0.5 s\)"):
        tplan.sweep(
            tplan.load(slow),
            VARY,
            tmp_path / "again",
            scheduler=cluster.address,
            on_progress=lambda _: scheduler.suspend(),
        )
    scheduler.resume()


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(tplan.CaseError, match=address):
            tplan.sweep(tplan.load(write_road(tmp_path)), VARY, tmp_path / "study", scheduler=address)


@pytest.mark.parametrize("address", ["127.0.0.1", "tcp://127.0.0.1:port", "tcp://127.0.0.1:99999", "tpc://127.0.0.1:1"])
def test_a_malformed_address_is_refused_before_dask_sees_it(tmp_path, monkeypatch, address):
    monkeypatch.setattr(distributed, "Client", None)
    with pytest.raises(tplan.CaseError, match="is not the address of a scheduler"):
        tplan.sweep(tplan.load(write_road(tmp_path)), VARY, tmp_path / "study", scheduler=address)


def test_without_dask_it_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(tplan.CaseError, match=r"\[cluster\]"):
        tplan.sweep(tplan.load(write_road(tmp_path)), VARY, tmp_path / "study", scheduler="tcp://127.0.0.1:0")
