"""Budgets, unserved demand and unsplit places, on cases small enough to work by hand or to try every plan."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import tplan
from tests.support.brute_force import optimum
from tests.support.random_cases import random_case, with_roll_out
from tests.support.reference import REFERENCE, needs_reference
from tests.support.sketch import calls, sketch
from tplan.engine.options import Options
from tplan.engine.pipeline import run_pipeline
from tplan.engine.run import Run
from tplan.model import Design, Homing, evaluate
from tplan.model.limits import binding_limits
from tplan.model.transfer import hold

ROAD = "0" * 10


def case_of(demand, *exchanges, budget=None, unserved=None, split=True, years=(2030,), **more):
    document = sketch(ROAD, demand, *exchanges, years=years, **more)
    document["stages"] |= {} if budget is None else {"budget": budget}
    document["demand"] |= {"split": split} | ({} if unserved is None else {"unserved_cost": unserved})
    return tplan.from_dict(document)


def best(case):
    run_pipeline(run := Run(case))
    return replace(run.best.with_bound(run.lower_bound), limits=binding_limits(run.best, run.estimates))


def reasons(case):
    with pytest.raises(tplan.Infeasible) as raised:
        best(case)
    return [reason.message for reason in raised.value.reasons]


def design(case, *rows):
    sites = np.array([exchange.area[0] for exchange in case.exchanges])
    return Design(sites, 0 * sites, Homing.from_rows(case.stages, rows))


def test_a_remote_farm_is_left_out_at_its_price_and_the_explanation_offers_that():
    town_and_farm = [[1, 2, 10, 10], [1, 10, 0, 1]], {"at": [1, 1]}
    settings = {"reach_km": 5, "years": (2030, 2040)}
    with pytest.raises(tplan.Infeasible, match=r"(?s)beyond the reach.*\nTo leave out .* demand\.unserved_cost"):
        tplan.solve(case_of(*town_and_farm, **settings))
    plan = best(case_of(*town_and_farm, unserved=[7, 30], **settings))
    assert (plan.cost.lines, plan.cost.unserved, plan.cost.total) == pytest.approx((10, 30, 40))
    assert plan.coverage.tolist() == [1, 10 / 11]
    assert plan.unserved_since(1)[[1, 9]].tolist() == [-1, 1]
    assert not plan.rehomed.any()


def test_the_key_is_not_offered_where_it_would_not_help():
    with pytest.raises(tplan.Infeasible, match="2 too few") as raised:
        best(case_of([[1, 2, 3]], {"at": [1, 1], "existing": True, "min_load": 5}))
    assert not raised.value.hint


def test_those_left_out_make_no_traffic_but_count_in_erlangs_per_line():
    ends = {"at": [1, 1], "existing": True}, {"at": [1, 10], "existing": True}
    traffic = calls() | {"traffic": {"grade_of_service": 0.01, "erlangs_per_line": 0.5}}
    case = case_of([[1, 1, 10], [1, 10, 40]], *ends, unserved=1, **traffic)
    plan = evaluate(case, design(case, [0, 0, 0, 10], [0, 9, 1, 20]))
    assert plan.routes.erlangs[0, 0, 1] == pytest.approx(10 * 20 * 0.5 / 50)


def test_a_budget_buys_the_cheapest_subscribers_and_says_what_more_would_save():
    demand, exchange = [[1, 2, 10], [1, 5, 10]], {"at": [1, 1], "fixed_cost": 20}
    plan = best(case_of(demand, exchange, budget=50, unserved=12))
    assert (plan.loads.sum(), plan.spending[0]) == (15, pytest.approx(20 + 10 * 1 + 5 * 4))
    # Four more would connect one more subscriber, and save 12.
    (limit,) = plan.limits
    assert (limit.key, limit.year, limit.saving) == ("budget", 2030, pytest.approx((12 - 4) / 4))
    assert best(case_of(demand, exchange, budget=500, unserved=12)).limits == ()


def test_a_budget_that_forces_another_layout_binds_too():
    offers = {"at": [1, 1], "fixed_cost": 30}, {"at": [1, 5], "fixed_cost": 1}
    plan = best(case_of([[1, 1, 1, 21]], *offers, budget=[10, 200], years=(2030, 2040)))
    assert plan.cost.total == pytest.approx(1 + 4 + 30)
    assert [(limit.year, limit.saving) for limit in plan.limits] == [(2030, pytest.approx(5 / 20))]


def test_spending_is_undiscounted_even_where_the_factor_is_zero():
    document = sketch(ROAD, [[1, 3, 5, 8]], {"at": [1, 1]}, years=(2030, 2040))
    document["stages"] |= {"discount_factors": [0.5, 0], "budget": [10, 5.9]}
    case = tplan.from_dict(document)
    everyone = design(case, [0, 2, 0, 5], [1, 2, 0, 8])
    assert evaluate(replace(case, budget=None), everyone).spending.tolist() == pytest.approx([10, 6])
    with pytest.raises(tplan.InvalidPlan, match=r"6\.00 is spent in 2040, 0\.10 above the budget of 5\.9"):
        evaluate(case, everyone)


def test_a_short_budget_names_its_stage_and_a_budget_that_is_enough():
    growing = [[1, 3, 5, 8, 20]], {"at": [1, 1], "fixed_cost": 7}
    settings = {"years": (2030, 2040, 2050)}
    found = reasons(case_of(*growing, budget=[100, 100, 20], **settings))
    assert found[0].startswith("In 2050, any plan spends at least 24.00, and the budget is 20: at least 4.00 short")
    assert found[-1].endswith("raise the budget of 2050 from 20 to 24.")
    assert best(case_of(*growing, budget=[17, 6, 24], **settings)).spending.tolist() == pytest.approx([17, 6, 24])


def test_a_place_goes_whole_to_one_exchange_or_is_named():
    offers = {"at": [1, 1], "max_load": 100}, {"at": [1, 4], "max_load": 120}
    plan = best(case_of([[1, 1, 60], [1, 2, 60]], *offers, split=False))
    assert plan.loads.tolist() == [[60, 60]]
    with pytest.raises(tplan.InvalidPlan, match=r"more than one exchange serves \[1, 2\]"):
        evaluate(plan.case, design(plan.case, [0, 0, 0, 60], [0, 1, 0, 40], [0, 1, 1, 20]))
    assert (
        "cell [1, 2] has 150 subscribers, and no exchange takes more than 120"
        in (reasons(case_of([[1, 2, 150]], *offers, split=False))[0])
    )
    beyond = reasons(case_of([[1, 1, 110]], *offers, {"at": [1, 1], "max_load": 50}, split=False, reach_km=2))
    assert "cell [1, 1] has 110 subscribers, and no exchange within reach takes more than 100" in beyond[0]
    assert best(case_of([[1, 2, 150]], *offers, split=False, unserved=50)).loads.tolist() == [[0, 120]]


@pytest.mark.parametrize(
    ("rule", "key"),
    [({"unserved": 5}, "demand.unserved_cost"), ({"budget": 99}, "stages.budget"), ({"split": False}, "demand.split")],
)
def test_the_1981_method_refuses_each_rule_by_name(rule, key):
    with pytest.raises(tplan.CaseError, match=f"{key}: the 1981 method has no such rule"):
        tplan.solve(case_of([[1, 2, 3]], {"at": [1, 1]}, **rule), method="thesis")


def test_a_kept_plan_that_builds_nothing_has_a_price():
    quiet = best(case_of([[1, 2, 1]], {"at": [1, 1], "fixed_cost": 100}, unserved=5, budget=200))
    boom = case_of([[1, 2, 90]], {"at": [1, 1], "fixed_cost": 100}, unserved=5, budget=200)
    assert not len(quiet.design.built)
    assert best(hold(boom, quiet.design, 1)).cost.total == pytest.approx(450)


def test_the_exact_route_agrees_with_trying_every_plan(tmp_path):
    verdicts = []
    for seed in range(28):
        document = random_case(seed, exchanges=2, table=tmp_path if seed % 4 == 0 else None)
        case = tplan.from_dict(with_roll_out(document, seed), tmp_path)
        verdicts.append((least := optimum(case)) is not None)
        if least is None:
            assert reasons(case), seed
        else:
            plan = best(case)
            assert (plan.cost.total, plan.status) == (pytest.approx(least), "optimal"), seed
    assert 2 < verdicts.count(False) < 20


@needs_reference
def test_reference_choices_have_their_optima_and_verdicts():
    """A quarter of them; the benchmark checks them all."""
    folder = REFERENCE / "cases/choices"
    for name, least in list(csv.reader((folder / "optima.csv").read_text().splitlines()))[3::4]:
        if least == "infeasible":
            assert "short" in reasons(tplan.load(folder / name))[0], name
        else:
            run_pipeline(run := Run(tplan.load(folder / name), Options()))
            assert run.cost == pytest.approx(float(least), abs=1e-6), name


@needs_reference
def test_four_sites_put_the_published_number_of_san_francisco_within_5_km():
    document = {
        "stages": {"years": [2000]},
        "distances": {"file": "distances.csv", "unit": "m"},
        "demand": {"file": "tracts.csv", "columns": ["NAME", "POP2000"], "unserved_cost": 1},
        "lines": {"cables": [{"cost_per_km": 0, "up_to_km": 5}]},
        "exchange": [{"name": "S", "area": "anywhere", "count": 4}],
    }
    assert best(tplan.from_dict(document, REFERENCE / "data/sanfrancisco")).loads.sum() == 875_247
