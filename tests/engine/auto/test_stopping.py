"""A solve gives its best at any moment, and uses the cores that it is given."""

import threading
import time

import pytest

import tplan
from tests.benchmarks.generator import made_up_case
from tests.support.processes import PATIENCE, TPLAN, started, wait_for
from tplan.engine.auto import jobs
from tplan.engine.auto.annealing.run import AnnealingRun
from tplan.engine.auto.portfolio import Portfolio
from tplan.engine.options import Options
from tplan.engine.run import Finishing, Run
from tplan.engine.worker.process import start_worker
from tplan.engine.worker.protocol import Finished, Job
from tplan.files.bundled import find_case

CITY = made_up_case("smooth", 60)


@pytest.mark.parametrize("time_limit", [None, 600])
def test_a_stop_in_the_middle_of_a_round_makes_a_plan_of_its_best_layout(monkeypatch, time_limit):
    events, slices, anneal = [], [], AnnealingRun.anneal

    def anneal_until_stopped(self, temperature, work):
        anneal(self, temperature, work)
        if any(getattr(event, "step", "") == "search" and event.iteration for event in events):
            slices.append(len(events))
            if len(slices) == 2:
                run.stopping.set()

    monkeypatch.setattr(AnnealingRun, "anneal", anneal_until_stopped)
    monkeypatch.setattr(jobs, "usual_seconds", lambda instance: 600)
    jobs.search_and_bound(run := Run(tplan.from_dict(CITY), Options(time_limit=time_limit), events.append))
    before, after = events[: slices[1]], events[slices[1] :]
    assert len(slices) <= 3
    assert [event for event in before if isinstance(event, Finishing)][-1].seconds > 0
    assert [event for event in after if isinstance(event, Finishing)][-1].seconds == 0
    assert any(getattr(event, "step", "") == "search" for event in after)


def test_a_worker_process_that_is_asked_to_finish_does_so():
    worker = start_worker(Job(tplan.from_dict(CITY), Options(time_limit=600, gap=0), None, time.monotonic()))
    try:
        wait_for(lambda: isinstance(worker.next_event(PATIENCE), Finishing))
        worker.ask_to_finish()
        assert wait_for(lambda: isinstance(event := worker.next_event(0), Finished) and event).error is None
    finally:
        worker.stop()


def test_a_killed_job_keeps_its_best_plan(tmp_path):
    file = tmp_path / "plan.json"
    with started([*TPLAN, "solve", "expansion", "--time-limit", 600, "--gap", 0, "-q", "-o", file]) as job:
        wait_for(file.exists)
        assert job.poll() is None
    assert tplan.load_plan(file, tplan.load(find_case("expansion"))).cost.total < 1_200_000


@pytest.mark.parametrize(("time_limit", "threads", "workers"), [(5, 5, 5), (5, 1, 2), (None, 5, 2)])
def test_more_threads_are_more_workers_only_with_a_time_limit(time_limit, threads, workers):
    run = Run(tplan.load("hamlet"), Options(time_limit=time_limit, threads=threads))
    assert len(Portfolio(run, 1).workers) == workers


def test_every_further_worker_searches(monkeypatch):
    searchers, anneal = set(), AnnealingRun.anneal

    def noted(self, temperature, work):
        searchers.add(threading.get_ident())
        anneal(self, temperature, work)
        if len(searchers) == 3:
            run.stopping.set()

    monkeypatch.setattr(AnnealingRun, "anneal", noted)
    jobs.search_and_bound(run := Run(tplan.load("expansion"), Options(time_limit=30, threads=4)))
    assert len(searchers) >= 3
