"""`tplan.solve`, called as a script would call it."""

import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor

import pytest

import tplan
from tests.support.processes import solvers_of
from tests.support.road import ROAD, SLOW_OPTIONS, slow_case, write_road_plan


def road(**variation):
    return tplan.from_dict(tomllib.loads(ROAD), **variation)


def road_plan(tmp_path, east_opens):
    return tplan.load_plan(write_road_plan(tmp_path / "plan.json", east_opens), road())


def opening_years(plan):
    return [exchange.opens for exchange in plan.exchanges]


@pytest.fixture(scope="module")
def slow():
    return tplan.from_dict(slow_case())


def test_a_solve_in_a_thread_streams_its_progress_and_prints_nothing(capfd):
    events = []
    with ThreadPoolExecutor(1) as thread:
        plan = thread.submit(tplan.solve, road(), "thesis", on_progress=events.append).result()

    assert (plan.cost.total, plan.method, plan.seed) == (800, "thesis", 0)
    assert all(isinstance(event, tplan.Progress) for event in events)
    assert [event.plan for event in events if event.plan][-1].cost.total == 800
    assert [event.seconds for event in events] == sorted(event.seconds for event in events)
    assert capfd.readouterr() == ("", "")
    assert not solvers_of()


def test_cancel_returns_the_best_plan_so_far(slow):
    cancel, costs = threading.Event(), []

    def stop_at_first_plan(event):
        if event.plan:
            costs.append(event.plan.cost.total)
            cancel.set()

    plan = tplan.solve(slow, on_progress=stop_at_first_plan, cancel=cancel, **SLOW_OPTIONS)

    assert plan.cost.total <= costs[0]
    assert not solvers_of()


def test_cancel_before_any_plan_is_not_a_proof():
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(tplan.NoPlanFound, match="stopped"):
        tplan.solve(road(), cancel=cancel)


def test_the_time_limit_ends_a_solver_that_has_hung(tmp_path):
    def freeze_the_solver(event):
        for solver in solvers_of():
            solver.suspend()

    start = road_plan(tmp_path, 2040)
    plan = tplan.solve(road(), "thesis", time_limit=1, on_progress=freeze_the_solver, start=start)

    assert plan.cost.total <= start.cost.total
    assert not solvers_of()


def test_a_killed_solver_leaves_its_best_plan_and_says_so(slow):
    events = []

    def kill_at_first_plan(event):
        events.append(event)
        if event.plan:
            for solver in solvers_of():
                solver.kill()

    plan = tplan.solve(slow, on_progress=kill_at_first_plan, **SLOW_OPTIONS)

    assert events[-1].step == "crash"
    assert "killed by signal 9" in events[-1].message
    assert plan.cost.total == events[-1].cost


def test_an_error_in_on_progress_is_raised_and_ends_the_solver(slow):
    with pytest.raises(ZeroDivisionError):
        tplan.solve(slow, on_progress=lambda event: 1 / 0, **SLOW_OPTIONS)
    assert not solvers_of()


def test_a_start_is_returned_if_there_is_no_time_to_better_it(tmp_path):
    cancel = threading.Event()
    cancel.set()
    assert tplan.solve(road(), start=road_plan(tmp_path, 2040), cancel=cancel).cost.total == 1800


def test_keep_holds_sites_and_dates_under_another_forecast(tmp_path):
    plan = tplan.solve(road(scenario="boom"), "thesis", keep=road_plan(tmp_path, None))

    assert opening_years(plan) == [2030, None]
    assert plan.cost.total == 1600
    assert plan.lower_bound is None or plan.lower_bound <= 1000  # what a free plan costs


def test_keep_stages_leaves_later_decisions_free(tmp_path):
    late_boom = road(overrides={"demand.scale": [1, 3]})
    plan = tplan.solve(late_boom, "thesis", keep=road_plan(tmp_path, None), keep_stages=1)

    assert opening_years(plan) == [2030, 2040]
    assert plan.cost.total == 800 + 1000


def test_a_kept_plan_that_cannot_serve_the_forecast_says_so(tmp_path):
    with pytest.raises(tplan.Infeasible, match="kept sites and dates"):
        tplan.solve(road(overrides={"demand.scale": 4}), "thesis", keep=road_plan(tmp_path, None))


@pytest.mark.parametrize(
    "options", [{"method": "best"}, {"time_limit": -1}, {"gap": float("nan")}, {"seed": 1.5}, {"keep_stages": 1}]
)
def test_a_bad_option_is_named(options):
    with pytest.raises(tplan.CaseError, match=next(iter(options))):
        tplan.solve(road(), **options)
