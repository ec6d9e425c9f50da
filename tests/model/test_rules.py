import pytest

from tests.support.small_cases import design_of, grid_case
from tplan import InvalidPlan
from tplan.model.costing import evaluate

BUILT = {"A": (0, 0), "B": (3, 1)}
LINKS = {(1, "A"): [5, 5], (4, "B"): [0, 4]}
TRAFFIC = {"grade_of_service": 0.01, "interest": 0.01}


def faults(built=None, links=None, a=None, b=None, **sections):
    exchanges = [
        {"name": "A", "at": [1, 1]} | (a or {}),
        {"name": "B", "area": {"rows": [1, 1], "cols": [4, 5]}} | (b or {}),
    ]
    case = grid_case("00000", [[1, 2, 5, 5], [1, 5, 0, 4]], exchanges, **sections)
    try:
        evaluate(case, design_of(case, BUILT | (built or {}), LINKS | (links or {})))
    except InvalidPlan as error:
        return error.faults
    return ()


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"b": {"min_load": 4, "max_load": 4, "offered_from": 2031, "opens_by": 2031}},
        {"lines": {"cables": [{"up_to_km": 1, "cost_per_km": 1}]}},
        {"traffic": TRAFFIC, "trunks": {"cables": [{"up_to_km": 3, "cost_per_km": 1}]}},
        {"traffic": TRAFFIC | {"interest": 0}, "trunks": {"cables": [{"up_to_km": 1, "cost_per_km": 1}]}},
    ],
)
def test_a_plan_right_at_its_limits_is_valid(change):
    assert faults(**change) == ()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"built": {"B": (2, 1)}}, "B stands at [1, 3]"),
        ({"built": {"B": (-1, 1)}}, "B opens in 2031, but has no site"),
        ({"built": {"B": (-1, -1)}}, "B carries 4 in 2031, when it is not open"),
        ({"built": {"A": (0, 1)}}, "A carries 5 in 2030, when it is not open"),
        ({"built": {"B": (3, 0)}, "b": {"offered_from": 2031}}, "offered only from 2031"),
        ({"b": {"opens_by": 2030}}, "B must be open in 2030"),
        ({"b": {"max_load": 3}}, "above its max_load of 3"),
        ({"b": {"min_load": 5}}, "below its min_load of 5"),
        ({"links": {(1, "A"): [5, 3]}}, "in 2031, 2 left unserved at [1, 2]"),
        ({"links": {(2, "A"): [1, 0]}}, "in 2030, 1 served beyond the demand at [1, 3]"),
        ({"links": {(1, "A"): [5, 6], (1, "B"): [0, -1]}}, "negative number is homed at [1, 2]"),
        (
            {"links": {(4, "B"): [0, 3], (4, "A"): [0, 1]}, "lines": {"cables": [{"up_to_km": 3, "cost_per_km": 1}]}},
            "no new pair reaches A from [1, 5]",
        ),
    ],
)
def test_each_breach_is_named(change, words):
    (fault,) = faults(**change)
    assert words in fault


def test_an_existing_exchange_cannot_be_left_out():
    assert "A exists already and must be open in 2030" in faults(built={"A": (-1, -1)}, a={"existing": True})


def test_exchanges_with_traffic_must_be_within_trunk_reach():
    found = faults(traffic=TRAFFIC, trunks={"cables": [{"up_to_km": 2, "cost_per_km": 1}]})
    assert found == tuple(f"there is traffic from {a} to {b}, but no new trunk reaches" for a, b in ("AB", "BA"))


@pytest.mark.parametrize(("pairs", "valid"), [(5, True), (4, False)])
def test_only_existing_pairs_serve_beyond_reach(pairs, valid):
    found = faults(
        built={"B": (4, 1)},
        a={"existing": True},
        lines={"cables": [{"up_to_km": 0.5, "cost_per_km": 1}]},
        existing={"lines": {"cells": [[1, 2, "A", pairs]]}},
    )
    assert (not found) == valid


def test_all_breaches_come_together():
    assert len(faults(built={"B": (2, 1)}, links={(1, "A"): [5, 3]}, b={"max_load": 3})) == 3
