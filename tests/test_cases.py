"""The bundled cases by both methods, and the 1981 method on the reference cases."""

import csv
from functools import cache

import numpy as np
import pytest

import tplan
from tests.support.reference import REFERENCE, needs_reference, referee
from tests.support.small_cases import searched
from tplan.engine.options import Options
from tplan.engine.pipeline import run_pipeline
from tplan.engine.run import Run
from tplan.files.bundled import bundled_cases, find_case

BUNDLED = ["expansion", "fibre", "hamlet", "pendotiba", "streets"]
AUTO = [
    ("expansion", 1_102_280, 0.12),
    ("fibre", 1_231_973, 0.04),
    ("hamlet", 3225, 0),
    ("pendotiba", 313_085_642, 0.07),
]


@cache
def solved(name):
    return searched(tplan.load(name), **({"group_km": 0.6} if name == "streets" else {}))[0].best  # a short MILP


@cache
def solved_by_auto(name):
    run_pipeline(run := Run(tplan.load(name)))
    return run.best.with_bound(run.lower_bound)


def refereed(case_file, plan, folder):
    tplan.save_plan(plan, folder / "plan.json")
    return referee(case_file, folder / "plan.json")


def test_the_bundled_cases_say_that_they_are_made_up_and_each_scenario_changes_them():
    assert sorted(bundled_cases()) == BUNDLED
    for name in BUNDLED:
        case = tplan.load(name)
        assert "made" in case.description.lower()
        assert case.notices == ()
        for scenario in case.source.scenarios:
            assert tplan.load(name, scenario).source.digest != case.source.digest


def test_pendotiba_has_the_printed_figures():
    case = tplan.load("pendotiba")
    assert "reconstruction" in case.name
    assert (case.geometry.free.shape, np.count_nonzero(~case.geometry.free)) == ((56, 50), 2302)
    assert np.count_nonzero(case.demand, axis=1).tolist() == [418, 442, 448]
    assert case.demand.sum(axis=1).tolist() == [2909, 4722, 11514]
    assert case.land_prices[0].tolist() == [1500, 1200, 1000]
    assert case.traffic.termination_cost.tolist() == [70_000] * 3
    table = [
        (
            one.at + 1,
            one.offered_from,
            one.min_load.tolist(),
            one.max_load.tolist(),
            one.fixed_cost[0],
            one.cost_per_line[0],
        )
        for one in case.exchanges
    ]
    assert table == [
        (1416, 0, [404] * 3, [3500, 3500, 4000], 8_209_225, 26_052),
        (2329, 0, [1500, 2000, 2000], [10_000] * 3, 60_059_301, 29_121),
        (379, 2, [404] * 3, [3500] * 3, 8_209_225, 26_052),
    ]
    assert all(len(one.area) == 498 and (one.land_m2 == 1500).all() for one in case.exchanges)


def test_pendotiba_solves_to_the_dates_loads_and_trunks_of_1981():
    plan = solved("pendotiba")
    assert [one.opens for one in plan.exchanges] == [1985, 1985, 2000]
    assert plan.loads.tolist() == [[1409, 1500, 0], [2423, 2299, 0], [3829, 6109, 1576]]
    assert plan.routes.needed[[0, 1, 2, 2, 2], [0, 0, 0, 0, 1], [1, 1, 1, 2, 2]].tolist() == [31, 46, 75, 24, 35]
    assert (plan.cost.construction, plan.cost.equipment) == pytest.approx((74_092_401, 143_043_877), abs=1)


def test_hamlet_costs_what_the_manual_works_out():
    cost = solved("hamlet").cost
    assert (cost.construction, cost.equipment, cost.lines, cost.trunks) == (1500, 275, 1150, 300)


def test_the_expansion_adds_to_its_network_and_keeps_the_pairs_it_has():
    plan = solved("expansion")
    assert len(plan.design.built) > 2
    assert plan.added_pairs[0].sum() < plan.case.demand[0].sum() / 4


def test_the_fibre_pool_is_held_to_its_reach():
    plan = solved("fibre")
    assert plan.link_km.max() <= 6
    assert 1 < len(plan.design.built) < len(plan.case.exchanges)


@pytest.mark.parametrize(("name", "cost", "gap"), AUTO)
def test_auto_solves_each_bundled_case_at_least_as_well_as_the_1981_method(name, cost, gap):
    plan = solved_by_auto(name)
    assert plan.cost.total <= min(solved(name).cost.total * (1 + 1e-9), cost * 1.002)
    assert plan.gap <= gap + 1e-6


@needs_reference
@pytest.mark.parametrize("name", BUNDLED)
def test_the_referee_accepts_each_bundled_case(name, tmp_path):
    for plan in (solved(name), solved_by_auto(name)):
        assert refereed(find_case(name), plan, tmp_path)["total"] == pytest.approx(plan.cost.total)


@needs_reference
def test_the_reference_printout_gives_the_printed_costs(tmp_path):
    file = REFERENCE / "cases" / "printout" / "case.toml"
    cost = refereed(file, solved(file), tmp_path)
    printed = [74_092_401, 143_043_877, 7_557_343_944]
    assert [cost["construction"], cost["equipment"], cost["trunks"]] == pytest.approx(printed, abs=1)


@needs_reference
@pytest.mark.parametrize("name", ["sites", "free"])
def test_the_referee_accepts_the_town(name, tmp_path):
    file = REFERENCE / "cases" / "town" / f"{name}.toml"
    plan = searched(tplan.load(file), group_km=1.5, gap=0.1)[0].best  # these keep the MILP short
    assert refereed(file, plan, tmp_path)["total"] == pytest.approx(plan.cost.total)


@needs_reference
def test_the_tiny_cases_get_the_right_verdict_and_never_beat_their_optimum():
    folder = REFERENCE / "cases" / "tiny"
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        run = Run(tplan.load(folder / row["case"]), Options("thesis"))
        if row["optimum"] == "infeasible":
            with pytest.raises(tplan.Infeasible):
                run_pipeline(run)
        else:
            run_pipeline(run)
            assert run.best is not None, row
            assert (run.lower_bound or 0) - 1e-5 <= float(row["optimum"]) <= run.cost + 1e-5, row
