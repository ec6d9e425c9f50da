"""The exact route agrees with trying every plan, and with published optima."""

import csv

import pytest

import tplan
from tests.support.brute_force import optimum
from tests.support.random_cases import random_case
from tests.support.reference import REFERENCE, needs_reference, referee
from tests.support.sketch import calls, sketched
from tplan.engine.exact.route import solve_exactly
from tplan.engine.pipeline import run_pipeline
from tplan.engine.run import ProvedInfeasible, Run


def assert_settled(case, best, solve, tolerance=1e-7):
    run = Run(case)
    if best is None:
        with pytest.raises(ProvedInfeasible if solve is solve_exactly else tplan.Infeasible):
            solve(run)
    else:
        solve(run)
        assert run.cost == pytest.approx(best, rel=tolerance, abs=1e-6)
        assert run.lower_bound == pytest.approx(best, rel=tolerance, abs=1e-6)
    return run


def listed_optima(folder):
    with (REFERENCE / "cases" / folder / "optima.csv").open() as file:
        for name, best in list(csv.reader(file))[1:]:
            yield REFERENCE / "cases" / folder / name, None if best == "infeasible" else float(best)


@pytest.mark.parametrize("seed", range(50))
def test_auto_finds_and_proves_the_optimum_of_a_tiny_case(seed, tmp_path):
    case = tplan.from_dict(random_case(seed, table=tmp_path if seed % 4 == 0 else None), tmp_path)
    assert_settled(case, optimum(case), run_pipeline)


@pytest.mark.parametrize("seed", range(100, 130))
def test_the_program_alone_gives_the_right_verdict(seed):
    case = tplan.from_dict(random_case(seed, trunks=True))
    assert_settled(case, optimum(case), solve_exactly)


def test_trunks_can_make_one_exchange_cheaper_than_two():
    town = "00000", [[1, 1, 10], [1, 5, 10]], {"at": [1, 1]}, {"at": [1, 5]}
    assert_settled(sketched(*town), 0, solve_exactly)
    # Two would need 18 trunks each way, at 2 each; one needs 10 pairs of 4 km.
    assert_settled(sketched(*town, **calls(interest=0.1, termination_cost=2)), 40, solve_exactly)
    assert_settled(sketched(*town, **calls(interest=0.1, termination_cost=1)), 36, solve_exactly)


def test_no_demand_costs_only_what_must_open():
    case = sketched(
        "00", [[1, 1, 0]], {"at": [1, 1], "fixed_cost": 5}, {"at": [1, 2], "fixed_cost": 7, "opens_by": 2030}
    )
    assert_settled(case, 7, run_pipeline)


@needs_reference
def test_the_tiny_reference_cases(tmp_path):
    for number, (path, best) in enumerate(listed_optima("tiny")):
        run = assert_settled(tplan.load(path), best, run_pipeline)
        if best is not None and number % 8 == 1:
            tplan.save_plan(run.best, tmp_path / "plan.json")
            assert referee(path, tmp_path / "plan.json")["total"] == pytest.approx(best)


@needs_reference
def test_the_small_published_warehouse_problems():
    small = [(path, best) for path, best in listed_optima("published") if path.stem.removeprefix("cap").isdigit()]
    assert small
    for path, best in small[::2]:
        assert_settled(tplan.load(path), best, run_pipeline)
