"""The figures of the thesis's chapter VI, with the scan's misread digits restored from the printed totals."""

import pytest

from tests.support.small_cases import design_of, printout_case, searched
from tplan.model.costing import evaluate


@pytest.fixture(scope="module", params=["as printed", "as solved"])
def plan(request):
    case = printout_case()
    if request.param == "as solved":
        return searched(case)[0].best
    loads = {(39, "A"): [1409, 2423, 3829], (70, "B"): [1500, 2299, 6109], (0, "C"): [0, 0, 1576]}
    return evaluate(case, design_of(case, {"A": (39, 0), "B": (70, 0), "C": (0, 2)}, loads))


def test_totals(plan):
    assert plan.cost.construction == pytest.approx(74_092_401, abs=1)
    assert plan.cost.equipment == pytest.approx(143_043_877, abs=1)
    assert plan.cost.trunks == pytest.approx(7_557_343_944, abs=1)


def test_costs_by_stage(plan):
    assert [stage.construction for stage in plan.stage_costs] == pytest.approx([72_318_526, 0, 1_773_875], abs=1)
    assert [stage.equipment for stage in plan.stage_costs] == pytest.approx([80_388_768, 28_190_933, 34_464_176], abs=1)
    assert plan.routes.termination_cost.sum(axis=(1, 2)) == pytest.approx([4_340_000, 1_191_540, 2_250_864], abs=1)
    assert plan.routes.cable_cost.sum(axis=(1, 2)) == pytest.approx([3_267_400_000, 897_059_400, 3_385_102_140], abs=1)


def test_traffic_and_trunks(plan):
    routes = [0, 1, 2, 2, 2], [0, 0, 0, 0, 1], [1, 1, 1, 2, 2]
    assert plan.routes.erlangs[routes] == pytest.approx([21.980, 35.094, 60.818, 15.690, 25.032], abs=5e-4)
    assert plan.routes.needed[routes].tolist() == [31, 46, 75, 24, 35]
    assert plan.routes.erlangs[2].diagonal() == pytest.approx([38.119, 97.032, 6.458], abs=5e-4)
    assert not plan.routes.needed[2].diagonal().any()
