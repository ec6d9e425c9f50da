"""Nothing that goes wrong in a solve is hidden."""

import numba
import pytest
from numba.core import event
from ortools.math_opt.python import mathopt

import tplan
from tests.support.sketch import sketched
from tests.support.small_cases import design_of
from tplan.engine.auto.jobs import CompileListener
from tplan.engine.pipeline import run_pipeline
from tplan.engine.program import Program
from tplan.engine.progress import ERROR, WARNING
from tplan.engine.run import Clock, Run

CASE = sketched("00000", [[1, 1, 10]], {"at": [1, 2]}, {"at": [1, 5]}, {"at": [1, 1], "max_load": 4})
NEAR, FAR, SMALL = (
    design_of(CASE, {name: (site, 0)}, {(0, name): [10]}) for name, site in (("A", 1), ("B", 4), ("C", 0))
)


def logged(case=CASE):
    events = []
    return Run(case, send=events.append), events


@pytest.mark.parametrize("bound_first", [True, False])
def test_a_bound_above_a_plan_is_an_error_and_its_method_is_not_believed_again(bound_first):
    run, events = logged()
    run.submit(FAR, "search")
    run.prove(6, "counting")
    steps = [lambda: run.prove(11, "faulty"), lambda: run.submit(NEAR, "search")]
    for step in steps if bound_first else steps[::-1]:
        step()
    run.prove(9, "faulty")
    assert (run.cost, run.lower_bound, run.gap_reached) == (10, 6, False)
    [error] = [event.message for event in events if event.step == ERROR]
    assert error.startswith("The faulty bound of 11.00 is above a plan's cost of 10.00, so it is withdrawn.")


def test_a_bound_above_a_plan_by_rounding_proves_it_optimal():
    run, events = logged()
    run.submit(NEAR, "search")
    run.prove(10 + 1e-9, "MILP")
    assert run.lower_bound == 10 and ERROR not in [event.step for event in events]


def test_a_plan_does_not_take_a_bound_that_it_contradicts():
    plan = logged()[0].submit(NEAR, "search")
    assert (plan.with_bound(11).lower_bound, plan.with_bound(11).status) == (None, "feasible")


def test_a_rejected_design_is_logged_with_the_rule_it_breaks():
    run, events = logged()
    assert run.submit(SMALL, "search") is None
    assert [event.message for event in events] == ["plan rejected: C carries 10 in 2030, above its max_load of 4"]


def test_a_solver_that_breaks_down_is_a_status_and_a_warning(monkeypatch):
    def break_down(*_, **__):
        raise AttributeError("'StatusNotOk' object has no attribute 'canonical_code'")

    monkeypatch.setattr(mathopt, "solve", break_down)
    program = Program()
    program.variables([1.0])
    assert program.solve().status == "failed"
    run, events = logged()
    run_pipeline(run)
    assert run.cost == pytest.approx(6)
    assert any(event.step == WARNING and "HiGHS failed" in event.message for event in events if hasattr(event, "step"))


@pytest.mark.parametrize("method", ["auto", "thesis"])
@pytest.mark.parametrize(("room", "cost"), [(10, 10 * 4 + 7), (6, 1e25)], ids=["avoidable", "needed"])
def test_a_site_at_an_enormous_price(method, room, cost):
    case = sketched(
        "00000", [[1, 1, 10]], {"at": [1, 1], "fixed_cost": 1e25}, {"at": [1, 5], "max_load": room, "fixed_cost": 7}
    )
    events = []
    plan = tplan.solve(case, method, on_progress=events.append)
    assert (plan.cost.total, plan.status) == (pytest.approx(cost), "optimal")
    assert not {event.step for event in events} & {"warning", "error", "crash"}


def test_compiling_is_announced_and_stops_the_clock():
    run, events = logged()
    with event.install_listener("numba:compile", CompileListener(run)):
        numba.njit(lambda number: number + 1)(1)
    stopped, told, started = events
    assert (stopped, started) == (Clock(False, stopped.seconds), Clock(True, stopped.seconds))
    assert "compiling" in told.message
