"""The limits that a solve names, and their estimates against solving again."""

import json
from dataclasses import replace

import pytest

import tplan
from tests.benchmarks.generator import made_up_case
from tests.support.sketch import sketched
from tplan.engine.auto import jobs
from tplan.engine.auto.arcs import TooManyArcs
from tplan.engine.auto.bound import bounding
from tplan.engine.pipeline import run_pipeline
from tplan.engine.run import Run
from tplan.files.plan_file import plan_from_json, plan_to_json
from tplan.model import limits
from tplan.render.limit_sheet import easings

POOL = {"name": "P", "area": "anywhere", "fixed_cost": 150_000, "cost_per_line": 80}


def solved(case, start=None):
    run_pipeline(run := Run(case, start=start))
    return replace(run.best, limits=limits.binding_limits(run.best, (*run.estimates, *run.best.limits)))


def with_more_room(case, more):
    return replace(case, exchanges=tuple(replace(one, max_load=one.max_load + more) for one in case.exchanges))


def named(plan):
    return {(limit.key, limit.name): limit.saving for limit in plan.limits}


def test_a_small_case_s_limits_are_priced_exactly():
    near, far = {"at": [1, 1], "max_load": 10}, {"at": [1, 6], "max_load": 50}
    assert named(solved(sketched("000000", [[1, 2, 30]], near, far))) == {("max_load", "A"): pytest.approx(4 - 1)}
    towns, pool = [[1, 1, 10], [1, 5, 10], [1, 9, 10]], {"area": "anywhere", "count": 2, "fixed_cost": 15}
    assert named(solved(sketched("0" * 9, towns, pool))) == {("count", "A"): pytest.approx(10 * 4 - 15)}
    assert named(solved(sketched("0" * 9, towns, pool | {"fixed_cost": 50}))) == {}


def test_a_reach_that_binds_is_priced_for_a_tenth_more():
    offers = {"at": [1, 1], "fixed_cost": 1}, {"at": [1, 21], "fixed_cost": 100}
    plan = solved(sketched("0" * 22, [[1, 1, 50], [1, 10, 1], [1, 12, 1]], *offers, reach_km=10))
    assert [(row.limit, row.change, row.saving) for row in easings(plan)] == [
        ("reach of lines", "10% longer", pytest.approx(100 + 9 - 11))
    ]


@pytest.mark.parametrize(
    ("pool", "reach", "key", "units", "eased"),
    [
        ({"count": 3, "fixed_cost": 40_000}, {}, "count", 1, lambda case: limits.with_larger_pool(case, "P", 1)),
        (
            {"count": 8, "max_load": 1200, "opens_by": 2030},
            {},
            "max_load",
            40,
            lambda case: with_more_room(case, 40),
        ),
        ({"count": 12, "max_load": 3000}, {"up_to_km": 1.0}, "up_to_km", 0.1, limits.with_longer_reach),
    ],
    ids=["count", "max_load", "reach"],
)
def test_an_estimate_is_near_what_solving_again_saves(monkeypatch, pool, reach, key, units, eased):
    monkeypatch.setattr(jobs, "usual_seconds", lambda instance: 0.3)
    document = made_up_case("smooth", 24) | {
        "exchange": [POOL | pool],
        "lines": {"cables": [{"cost_per_km": 120} | reach]},
    }
    if reach:
        document["demand"] = document["demand"] | {"unserved_cost": 120}
    plan = solved(case := tplan.from_dict(document))
    (estimate,) = (limit.saving * units for limit in plan.limits if limit.key == key)
    again = solved(eased(case), None if key == "count" else plan.design)
    assert estimate / 2 < plan.cost.total - again.cost.total < 2 * estimate


def test_a_map_too_large_to_price_the_reach_says_so_and_goes_on(monkeypatch):
    def too_large(*arguments):
        raise TooManyArcs

    monkeypatch.setattr(jobs, "usual_seconds", lambda instance: 0.3)
    monkeypatch.setattr(bounding, "priced_reach", too_large)
    document = made_up_case("smooth", 24) | {
        "exchange": [POOL | {"count": 12, "max_load": 3000}],
        "lines": {"cables": [{"cost_per_km": 120, "up_to_km": 1.0}]},
    }
    document["demand"] = document["demand"] | {"unserved_cost": 120}
    events = []
    run_pipeline(run := Run(tplan.from_dict(document), send=events.append))
    log = " ".join(getattr(event, "message", "") for event in events)
    assert "too large to estimate what a longer reach would save" in log and "too large to tighten" not in log
    assert 0 < run.lower_bound <= run.best.cost.total


def test_the_limits_are_shown_and_saved_and_the_1981_method_only_names_them():
    case = sketched("000000", [[1, 2, 30]], {"at": [1, 1], "max_load": 10}, {"at": [1, 6]})
    plan = tplan.solve(case, "thesis")
    assert json.loads(text := plan_to_json(plan))["limits"] == [
        {"key": "max_load", "saving": None, "year": None, "name": "A"}
    ]
    assert plan_from_json(text, case).limits == plan.limits
    assert "max_load of A  full  1 more" in tplan.report(plan) and "estimate" not in tplan.report(plan)
    report = tplan.report(solved(case))
    assert "1 more     about 3" in report and "Each saving is an estimate" in report


def test_many_full_exchanges_share_a_row():
    offers = [{"at": [1, col], "max_load": 5} for col in range(2, 12)]
    plan = solved(sketched("0" * 12, [[1, 1, 52]], *offers, {"at": [1, 12]}))
    *first, rest = easings(plan)
    assert [row.saving for row in first] == pytest.approx([10, 9, 8, 7, 6, 5])
    assert (rest.limit, rest.saving) == ("max_load of 4 others", pytest.approx(4 + 3 + 2 + 1))
    assert len(easings(plan, None)) == 10
