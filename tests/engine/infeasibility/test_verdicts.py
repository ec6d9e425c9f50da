"""A case is called infeasible only with a proof, and the advice given does fix it."""

from dataclasses import replace

import pytest

import tplan
from tests.support.brute_force import optimum
from tests.support.random_cases import random_case
from tests.support.sketch import sketched
from tplan.engine.infeasibility import verdict
from tplan.engine.infeasibility.precheck import precheck
from tplan.engine.infeasibility.relaxation.smallest import smallest_relaxation
from tplan.engine.infeasibility.search import decomposition
from tplan.engine.pipeline import run_pipeline
from tplan.engine.run import Run


def with_a_load_limit_one_step_back(case, relaxed):
    """The relaxed case, with each changed limit in turn one subscriber nearer what it was."""
    for old, new in zip(case.exchanges, relaxed.exchanges, strict=False):
        for stage in range(case.stages):
            for key, step in (("max_load", -1), ("min_load", 1)):
                if getattr(old, key)[stage] != getattr(new, key)[stage]:
                    yield with_limit(relaxed, old.entry, key, stage, getattr(new, key)[stage] + step)


def with_limit(case, name, key, stage, value):
    def changed(exchange):
        limits = getattr(exchange, key).copy()
        limits[stage] = value
        return replace(exchange, **{key: limits})

    return replace(case, exchanges=tuple(changed(e) if e.entry == name else e for e in case.exchanges))


@pytest.mark.parametrize("seed", range(220, 290))
def test_proofs_and_relaxations_agree_with_trying_every_plan(seed, tmp_path):
    case = tplan.from_dict(random_case(seed, table=tmp_path if seed % 4 == 0 else None), tmp_path)
    run = Run(case)
    disproved = decomposition.Decomposition(run).run_to_verdict()
    if optimum(case) is not None:
        precheck(case)
        assert disproved is None
        return
    assert run.best is None
    if plan := smallest_relaxation(case):
        assert len(plan.case.exchanges) > 4 or optimum(plan.case) is not None
        if len(plan.case.exchanges) == len(case.exchanges):
            assert all(optimum(less) is None for less in with_a_load_limit_one_step_back(case, plan.case))


def test_limits_that_clash_only_across_stages_show_the_closest_plan():
    # Both are needed in 2030 and neither can close, but 2040 has too little for both.
    pool = {"area": "anywhere", "count": 2, "min_load": 4, "max_load": 6}
    case = sketched("0", [[1, 1, 10, 6]], pool, years=[2030, 2040])
    precheck(case)
    with pytest.raises(tplan.Infeasible) as raised:
        run_pipeline(Run(case))
    assert "In 2040, the closest plan gives A1 3 subscribers, 1 under its min_load of 4" in str(raised.value)
    assert (
        str(raised.value.reasons[-1]) == "The smallest change that fixes it: lower min_load of A in 2040 from 4 to 3."
    )


def test_no_demand_gives_no_cut():
    run = Run(sketched("0", [[1, 1, 0]], {"at": [1, 1]}))
    assert decomposition.Decomposition(run).run_to_verdict() is None
    assert run.cost == 0


def test_the_search_stops_when_its_siting_comes_back():
    # In this case the cuts are met by leaving an exchange idle, which the subproblem does not do.
    attempt = decomposition.Decomposition(Run(tplan.from_dict(random_case(699))))
    attempt.run_to_verdict()
    assert attempt.iterations < 30


def street(reach_km):
    """Three exchanges for 75 inhabited cells in a row: each must reach 12 cells either way."""
    pool = {"area": "anywhere", "count": 3}
    return sketched("0" * 75, [[1, col, 500 if col == 38 else 1] for col in range(1, 76)], pool, reach_km=reach_km)


def test_a_pool_too_small_to_cover_a_large_case_is_told_a_reach_that_works():
    precheck(street(11))
    with pytest.raises(tplan.Infeasible) as raised:
        verdict.decide_feasibility(Run(street(11)))
    cause, advice = raised.value.reasons
    assert cause.message.startswith("No choice of sites and dates for the 3 exchanges keeps cells")
    assert len(cause.places) > 3
    assert advice.message.endswith("raise the last up_to_km of the line cables from 11 km to 12.4 km.")


def test_the_one_siting_that_covers_a_large_case_is_found():
    run = Run(street(12))
    verdict.decide_feasibility(run)
    assert sorted(run.best.design.sites) == [12, 37, 62]


def test_running_out_of_work_is_no_proof(monkeypatch):
    monkeypatch.setattr(decomposition, "MOST_ITERATIONS", 1)
    monkeypatch.setattr(verdict, "LARGEST_PROGRAM", 0)
    run = Run(street(11))
    verdict.decide_feasibility(run)
    assert run.best is None
