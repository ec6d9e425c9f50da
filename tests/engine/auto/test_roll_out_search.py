"""The search and the bound under a budget, a cost for the unserved and unsplit places."""

from dataclasses import replace
from functools import cache
from statistics import mean

import numpy as np
import pytest

import tplan
from tests.benchmarks.generator import made_up_case
from tests.support.brute_force import optimum
from tests.support.random_cases import random_case, with_roll_out
from tests.support.random_towns import random_town
from tests.support.sketch import sketched
from tplan.engine.auto import jobs, params
from tplan.engine.auto.annealing.budget import BudgetTerms
from tplan.engine.auto.annealing.run import AnnealingRun
from tplan.engine.auto.arcs import ArcBuilder
from tplan.engine.auto.assignment.places import assign_places
from tplan.engine.auto.assignment.spending import spending
from tplan.engine.auto.assignment.subproblem import Assignment
from tplan.engine.auto.assignment.trimming import trimmed
from tplan.engine.auto.assignment.trunk_model import trunk_model
from tplan.engine.auto.assignment.trunks import trunk_correction
from tplan.engine.auto.bound.trunks import trunk_bound
from tplan.engine.auto.budget import factors_of
from tplan.engine.auto.cohorts import place_cohorts
from tplan.engine.auto.construction import first_layout
from tplan.engine.auto.instance import Instance
from tplan.engine.auto.shortlist import Shortlist
from tplan.engine.exact.route import best_homing
from tplan.engine.infeasibility.precheck import find_causes
from tplan.engine.run import ProvedInfeasible, Run
from tplan.model import Design, Homing, evaluate
from tplan.model.transfer import hold


@cache
def town():
    """Three stages and trunks, with a first layout and its plan."""
    pool = {"name": "P", "count": 12, "area": "anywhere", "max_load": 3000, "fixed_cost": 150_000, "cost_per_line": 80}
    return homed(tplan.from_dict(made_up_case("smooth", 24) | {"exchange": [pool]}))


def homed(case, layout=None):
    instance = Instance(case)
    layout = layout or first_layout(instance, np.random.default_rng(0))
    *_, last = assign_places(ArcBuilder(instance, place_cohorts(instance)), layout, thorough=True)
    return layout, evaluate(case, last.design)


def with_rules(case, budget=None, unserved=None, split=True):
    by_stage = [None if value is None else value * np.ones(case.stages) for value in (budget, unserved)]
    return replace(case, budget=by_stage[0], unserved_cost=by_stage[1], split=split)


def test_small_cases_get_nearly_the_best_plan_and_no_bound_is_above_it(searched):
    excesses = []
    for seed in range(2000, 2016):
        case = tplan.from_dict(with_roll_out(random_case(seed, exchanges=2), seed))
        if least := optimum(case):
            run = searched(case, work=0.15)
            assert run.lower_bound <= least * (1 + 1e-9) <= run.cost * (1 + 2e-9), seed
            excesses.append(run.cost / least - 1)
    assert len(excesses) > 8 and mean(excesses) < 0.01


def test_a_budget_is_spent_and_its_price_foretells_a_larger_one(searched):
    everyone = town()[1]
    budget = everyone.spending * [0.55, 1, 1]
    run = searched(with_rules(everyone.case, budget, 400), work=0.7)
    plan = run.best
    assert 0.995 * budget[0] < plan.spending[0] <= budget[0] and plan.coverage[0] < 0.9
    assert run.lower_bound > 0.88 * run.cost
    more = 0.03 * budget * [1, 0, 0]
    richer = searched(hold(with_rules(plan.case, budget + more, 400), plan.design, 3), work=0.2).best
    saving = factors_of(plan)[0] - 1
    assert plan.cost.total - richer.cost.total == pytest.approx(saving * more[0], rel=0.35)


def test_a_firm_budget_changes_the_layout_or_is_proved_short(searched, monkeypatch):
    case = town()[1].case
    free = searched(case, work=0.4).best
    budget = 1.02 * searched(replace(case, discount=np.array([1.0, 3, 3])), work=0.4).best.spending
    assert (free.spending > budget).any()
    plan = searched(with_rules(case, budget), work=0.6).best
    assert (plan.spending <= budget).all() and plan.cost.total < 1.2 * free.cost.total

    short = with_rules(case, free.spending * [0.8, 2, 2])
    assert not find_causes(short)
    monkeypatch.setattr(jobs, "usual_seconds", lambda instance: 3)
    with pytest.raises(ProvedInfeasible) as proof:
        jobs.search_and_bound(Run(short))
    stage, least = proof.value.least_spending
    assert stage == 0 and short.budget[0] < least <= free.spending[0]


@pytest.mark.parametrize("seed", [7, 20])
def test_whole_places_are_priced_as_the_model_costs_them(seed):
    """Existing pairs, and demand that falls."""
    case = replace(tplan.from_dict(random_town(seed)), split=False, traffic=None)
    layout, plan = homed(case)
    instance = Instance(case)
    builder = ArcBuilder(instance, place_cohorts(instance))
    graph = builder.graph(Shortlist.of_layout(instance, layout), np.full(case.geometry.size, np.inf))
    assignment = Assignment(graph, layout)
    assert assignment.solve(1e-6, 200) == pytest.approx(plan.cost.total, rel=0.02)


def test_whole_places_are_packed_as_well_as_by_a_milp():
    rng = np.random.default_rng(1)
    demand = [[1, col + 1, int(size)] for col, size in enumerate(rng.integers(5, 36, 40))]
    room = sum(row[-1] for row in demand) // 4 + 1
    exchanges = [{"at": [1, col], "existing": True, "max_load": room} for col in (1, 5, 9, 30)]
    case = replace(sketched("0" * 40, demand, *exchanges), split=False)
    plan = homed(case)[1]
    assert plan.cost.total == pytest.approx(evaluate(case, best_homing(case, plan.design, 1e6, 5000, 60)).cost.total)


def test_a_layout_gets_more_exchanges_where_its_places_do_not_pack(searched, monkeypatch):
    monkeypatch.setattr(params, "EXACT_HOMING_VARIABLES", 0)
    pool = {"area": "anywhere", "count": 20, "max_load": 100, "fixed_cost": 5000}
    case = replace(sketched("0" * 24, [[1, col, 60] for col in range(1, 24, 2)], pool), split=False)
    assert len(searched(case, work=0.3).best.design.built) == 12


def test_trimming_meets_each_budget_to_within_a_subscriber_and_keeps_the_nearest():
    everyone = town()[1]
    construction = everyone.construction_costs.sum(axis=1) / everyone.case.discount
    case = with_rules(everyone.case, (everyone.spending + construction) / 2, 400)
    within = trimmed(case, everyone.design)
    plan = evaluate(case, within.design)
    assert within.was_cut.all() and not within.is_over.any()
    assert plan.spending == pytest.approx(case.budget, abs=1500)
    left_out = plan.unserved[0, everyone.design.homing.place] == case.demand[0, everyone.design.homing.place]
    is_there = everyone.design.homing.subscribers[0] > 0
    assert everyone.link_km[left_out & is_there].mean() > 1.5 * everyone.link_km[~left_out & is_there].mean()
    assert trimmed(with_rules(case, construction * 0.99, 400), everyone.design).is_over[0]


@pytest.mark.parametrize("split", [True, False])
def test_the_spending_counted_move_by_move_is_that_counted_afresh(split):
    layout, everyone = town()
    instance, rng = Instance(with_rules(everyone.case, unserved=150, split=split)), np.random.default_rng(0)
    sites = Shortlist.sampled(instance, instance.groups(60, rng, of_sites=True), layout)
    graph = ArcBuilder(instance, place_cohorts(instance)).graph(sites, np.full(instance.geometry.size, np.inf))
    terms = BudgetTerms(everyone.spending, np.zeros(3), 1 / everyone.spending, np.zeros(3))
    run = AnnealingRun(graph, layout, rng, budget=terms)
    run._refreshed, at_first, state = np.inf, run.budget.spent.copy(), run.assignment.state
    run.anneal(0.05, 5e7)
    trunks = trunk_model(run.assignment)
    trunk_correction(state, trunks, run.record.all_facilities)
    assert run.record.accepted.sum() > 5 and not np.allclose(run.budget.spent, at_first)
    assert run.budget.spent == pytest.approx(spending(state, trunks, np.zeros(state.born.shape)), rel=1e-6, abs=1)


@pytest.mark.parametrize("seed", range(4))
def test_the_trunk_bound_holds_whoever_is_left_out(seed):
    everyone, rng = town()[1], np.random.default_rng(seed)
    case, homing = with_rules(everyone.case, unserved=1), everyone.design.homing
    constant, pair_share, relief = trunk_bound(Instance(case), 0, everyone.design)
    kept = (rng.random(len(case.exchanges)) > 0.15 * seed)[homing.exchange] & (rng.random(len(homing.place)) > 0.02)
    some = Homing.from_links(homing.place, homing.exchange, homing.subscribers * kept)
    plan = evaluate(case, Design(everyone.design.sites, everyone.design.opens, some))
    bound = constant - pair_share * plan.cost.lines - np.sum(relief * plan.unserved[:, case.inhabited].T)
    assert constant > 0 and bound <= plan.cost.trunks
