from itertools import pairwise

import pytest

import tplan
from tests.support.random_cases import random_case
from tests.support.small_cases import design_of, grid_case, searched
from tplan.engine.thesis import sizing

A = {"name": "A", "at": [1, 1]}
REACH = {"cables": [{"up_to_km": 2, "cost_per_km": 1}]}


def steps(events):
    return [event.step for event in events]


def test_a_plan_comes_before_the_milp_and_each_one_after_is_cheaper():
    _, events = searched(tplan.load("pendotiba"))
    assert steps(events)[:3] == ["group", "first", "timing"]
    assert {"siting", "homing"} <= set(steps(events))
    costs = [event.plan.cost.total for event in events if event.plan]
    assert len(costs) > 1
    assert all(later < earlier for earlier, later in pairwise(costs))


def test_groups_that_hide_a_plan_are_made_finer():
    case = grid_case("0" * 9, [[1, 3, 1], [1, 7, 1]], [A, {"name": "B", "at": [1, 9]}], lines=REACH)
    run, events = searched(case, group_km=8)
    assert "retry" in steps(events)
    assert run.cost == 4


def test_a_starting_cell_out_of_reach_is_given_up():
    run, events = searched(grid_case("0" * 9, [[1, 9, 1]], [A | {"area": "anywhere"}], lines=REACH))
    assert "retry" in steps(events)
    assert run.best.exchanges[0].at == (1, 9)


def test_a_pool_starts_on_every_island():
    pool = {"name": "P", "count": 3, "area": "anywhere", "fixed_cost": 1}
    run, events = searched(grid_case("0000+0+0", [[1, 1, 900], [1, 4, 900], [1, 6, 1], [1, 8, 1]], [pool]))
    assert "retry" not in steps(events)
    assert run.cost == 3 + 2700


def test_more_arcs_are_tried_when_the_nearest_exchanges_are_full(monkeypatch):
    monkeypatch.setattr(sizing, "COMFORTABLE_SIZE", 1)
    exchanges = [{"name": f"S{col}", "at": [1, col], "max_load": 1} for col in range(1, 16)]
    assert searched(grid_case("0" * 15, [[1, 1, 12]], exchanges))[0].cost == sum(range(12))


def test_a_case_too_large_for_the_milp_still_gets_a_plan(monkeypatch):
    monkeypatch.setattr(sizing, "LARGEST_SIZE", 0)
    run, events = searched(tplan.load("fibre"))
    assert any("no MILP" in event.message for event in events)
    assert run.cost < next(event.cost for event in events if event.plan)


def test_a_starting_plan_gives_the_starting_cells():
    case = grid_case("0" * 9, [[1, 1, 1], [1, 9, 1]], [A | {"area": "anywhere"}])
    start = design_of(case, {"A": (6, 0)}, {(0, "A"): [1]})
    assert searched(case, start)[0].best.exchanges[0].at == (1, 7)


@pytest.mark.parametrize("phased", [True, False])
def test_the_phased_form_is_an_option(phased):
    run, events = searched(tplan.load("hamlet"), phased=phased)
    assert any("phased" in event.message for event in events) == phased
    assert run.cost == 3225


@pytest.mark.parametrize(
    ("area", "group_km", "bound"), [({}, 0, 5), ({}, 1, None), ({"area": {"within_km": 1}}, 0, None)]
)
def test_only_a_milp_of_the_whole_case_proves_a_bound(area, group_km, bound):
    run, _ = searched(grid_case("0000", [[1, 3, 1], [1, 4, 1]], [A | area]), group_km=group_km)
    assert run.lower_bound == pytest.approx(bound)


def test_with_no_demand_only_the_compulsory_is_built():
    exchanges = [A | {"fixed_cost": 7, "opens_by": 2030}, {"name": "B", "at": [1, 2], "fixed_cost": 1}]
    assert searched(grid_case("00", [[1, 2, 0]], exchanges))[0].cost == 7


def test_every_plan_offered_is_valid_and_reads_back_to_the_same_cost(tmp_path):
    solved = 0
    for seed in range(60):
        case = tplan.from_dict(random_case(seed))
        run, _ = searched(case, group_km=[0, 0.7, 5][seed % 3], phased=bool(seed % 2))
        if run.best is not None:
            solved += 1
            # Reading a plan checks every rule afresh, with distances measured anew.
            tplan.save_plan(run.best, tmp_path / "plan.json")
            assert tplan.load_plan(tmp_path / "plan.json", case).cost == run.best.cost
    assert solved >= 30
