import pickle

import pytest

import tplan
from tests.support.small_cases import design_of, grid_case
from tplan.model.costing import evaluate

A, B = {"name": "A", "at": [1, 1]}, {"name": "B", "at": [1, 4]}
BOTH = {"A": (0, 0), "B": (3, 0)}
TRUNKS = {"termination_cost": 100, "cables": [{"cost_per_km": 1}]}


def costed(case, built, links):
    return evaluate(case, design_of(case, built, links))


def test_uneven_years_are_discounted_to_the_first():
    stages = {"years": [0, 1, 5, 15], "discount_rate": 0.1}
    case = grid_case("000", [[1, 3, 1, 2, 3, 4]], [A], stages=stages)
    plan = costed(case, {"A": (0, 0)}, {(2, "A"): [1, 2, 3, 4]})
    assert plan.cost.total == pytest.approx(2 * (1 + 1.1**-1 + 1.1**-5 + 1.1**-15))


def test_land_is_paid_at_the_site_once_for_the_building_and_again_for_each_line():
    exchange = A | {"land_m2": 10, "land_m2_per_line": 0.5, "fixed_cost": [1, 70, 1], "cost_per_line": 3}
    land = {"zones": {"map": "12"}, "price_per_m2": {"1": [2, 4, 8], "2": 1000}}
    case = grid_case("00", [[1, 2, 0, 5, 6]], [exchange], land=land)
    plan = costed(case, {"A": (0, 1)}, {(1, "A"): [0, 5, 6]})
    assert [stage.construction for stage in plan.stage_costs] == [0, 10 * 4 + 70, 0]
    assert [stage.equipment for stage in plan.stage_costs] == [0, 5 * (2 + 3), 1 * (4 + 3)]


def test_plant_is_kept_when_demand_falls():
    case = grid_case("00", [[1, 2, 10, 4, 12]], [A | {"cost_per_line": 2}])
    plan = costed(case, {"A": (0, 0)}, {(1, "A"): [10, 4, 12]})
    assert [stage.total for stage in plan.stage_costs] == [30, 0, 6]


def test_nothing_is_bought_ahead_of_rising_prices():
    case = grid_case("00", [[1, 2, 1, 3]], [A], lines={"cables": [{"cost_per_km": [1, 100]}]})
    assert costed(case, {"A": (0, 0)}, {(1, "A"): [1, 3]}).cost.lines == 201


def test_rehoming_pays_for_a_new_pair_and_going_back_does_not():
    plan = costed(grid_case("0000", [[1, 2, 5, 5, 5]], [A, B]), BOTH, {(1, "A"): [5, 2, 5], (1, "B"): [0, 3, 0]})
    assert [stage.lines for stage in plan.stage_costs] == [5, 6, 0]
    assert plan.rehomed[:, 1].tolist() == [0, 3, 3]


def test_existing_plant_is_free():
    existing = A | {"existing": True, "installed_lines": 8, "fixed_cost": 999, "cost_per_line": 10}
    case = grid_case("000", [[1, 3, 10]], [existing], existing={"lines": {"cells": [[1, 3, "A", 7]]}})
    cost = costed(case, {"A": (0, 0)}, {(2, "A"): [10]}).cost
    assert (cost.construction, cost.equipment, cost.lines) == (0, 20, 6)


def test_a_pair_is_priced_by_the_subscribers_zone_in_that_stage():
    cables = {"1": [{"cost_per_km": 1}], "2": [{"cost_per_km": 50}]}
    case = grid_case("00", [[1, 2, 1, 2]], [A], lines={"zones": [{"map": "21"}, {"map": "12"}], "cables": cables})
    assert [stage.lines for stage in costed(case, {"A": (0, 0)}, {(1, "A"): [1, 2]}).stage_costs] == [1, 50]


def test_routes_are_one_way():
    interest = {"1": {"1": 0, "2": 0.1}, "2": {"1": 0, "2": 0}}
    traffic = {"grade_of_service": 0.01, "zones": {"map": "1122"}, "interest": interest}
    case = grid_case("0000", [[1, 1, 10], [1, 4, 10]], [A, B], traffic=traffic, trunks=TRUNKS)
    plan = costed(case, BOTH, {(0, "A"): [10], (3, "B"): [10]})
    assert plan.routes.needed[0].tolist() == [[0, 18], [0, 0]]
    assert plan.cost.trunks == 18 * 103


def test_existing_trunks_and_special_terminations():
    case = grid_case(
        "0000",
        [[1, 1, 10], [1, 4, 10]],
        [A | {"existing": True}, B | {"existing": True}],
        traffic={"grade_of_service": 0.01, "interest": 0.1},
        trunks=TRUNKS | {"routes": [{"from": "B", "to": "A", "termination_cost": 7}]},
        existing={"trunks": [{"from": "A", "to": "B", "count": 15}]},
    )
    assert costed(case, BOTH, {(0, "A"): [10], (3, "B"): [10]}).cost.trunks == 3 * 103 + 18 * 10


def test_a_trunk_on_a_table_runs_from_the_row_to_the_column(tmp_path):
    (tmp_path / "km.csv").write_text("point,a,b\na,0,2\nb,9,0\n")
    document = {
        "format": 1,
        "name": "Table",
        "stages": {"years": [2030]},
        "distances": {"file": "km.csv"},
        "demand": {"cells": [["a", 1], ["b", 1]]},
        "lines": {"cables": [{"cost_per_km": 1}]},
        "traffic": {"grade_of_service": 0.01, "interest": 0.1},
        "trunks": TRUNKS,
        "exchange": [{"name": "A", "at": "a"}, {"name": "B", "at": "b"}],
    }
    case = tplan.from_dict(document, tmp_path)
    a, b = map(case.geometry.names.index, "ab")
    plan = costed(case, {"A": (a, 0), "B": (b, 0)}, {(a, "A"): [1], (b, "B"): [1]})
    assert plan.routes.km.tolist() == [[0, 2], [9, 0]]


def test_a_plan_stays_read_only_through_pickling():
    plan = pickle.loads(pickle.dumps(costed(grid_case("00", [[1, 2, 1]], [A]), {"A": (0, 0)}, {(1, "A"): [1]})))
    for array in (plan.loads, plan.design.homing.subscribers, plan.case.demand):
        with pytest.raises(ValueError, match="read-only"):
            array[0, 0] = 9
