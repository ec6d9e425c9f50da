import pytest

from tests.support.small_cases import design_of, grid_case
from tplan import CaseError, Infeasible
from tplan.model.costing import evaluate
from tplan.model.design import UNBUILT
from tplan.model.transfer import hold, restore, transfer

SPARE, A, B = ({"name": name, "area": "anywhere", "fixed_cost": 10} for name in ("Spare", "A", "B"))


def case_with(*exchanges, picture="0000", **sections):
    traffic = {"traffic": {"grade_of_service": 0.01, "interest": 0.01}, "trunks": {"cables": [{"cost_per_km": 1}]}}
    return grid_case(picture, [[1, 2, 5, 5], [1, 4, 0, 4]], list(exchanges), **traffic, **sections)


CASE = case_with(SPARE, A, B)
DESIGN = design_of(CASE, {"A": (0, 0), "B": (3, 1)}, {(1, "A"): [5, 5], (3, "B"): [0, 4]})


def test_exchanges_are_matched_by_name():
    other = case_with(B, A)
    moved = transfer(DESIGN, CASE, other)
    assert (moved.sites.tolist(), moved.opens.tolist()) == ([3, 0], [1, 0])
    assert evaluate(other, moved).cost == evaluate(CASE, DESIGN).cost


def test_an_exchange_the_case_lacks_is_left_out_with_its_subscribers():
    moved = transfer(DESIGN, CASE, case_with(SPARE, A))
    assert moved.opens.tolist() == [UNBUILT, 0]
    assert moved.homing.place.tolist() == [1]


@pytest.mark.parametrize(
    ("change", "words"), [({"picture": "00000"}, "another shape"), ({"stages": {"years": [1, 2]}}, "years")]
)
def test_another_map_or_calendar_is_refused(change, words):
    with pytest.raises(CaseError, match=words):
        transfer(DESIGN, CASE, case_with(A, B, **change))


def test_holding_every_stage_pins_the_built_and_drops_the_rest():
    held = [(one.name, one.area.tolist(), one.offered_from, one.opens_by) for one in hold(CASE, DESIGN, 2).exchanges]
    assert held == [("A", [0], 0, 0), ("B", [3], 1, 1)]


def test_holding_the_first_stage_leaves_later_ones_free():
    held = [(one.name, len(one.area), one.offered_from, one.opens_by) for one in hold(CASE, DESIGN, 1).exchanges]
    assert held == [("Spare", 4, 1, None), ("A", 1, 0, 0), ("B", 4, 1, None)]


@pytest.mark.parametrize(
    ("exchanges", "words"),
    [
        ((SPARE | {"opens_by": 2031}, A, B), "Spare must be open"),
        ((SPARE, A | {"offered_from": 2031}, B), "offered only from 2031"),
        ((SPARE, A, B | {"area": {"sites": [[1, 1]]}}), "B stands at"),
    ],
)
def test_decisions_that_the_case_forbids_cannot_be_held(exchanges, words):
    with pytest.raises(Infeasible, match=words):
        hold(case_with(*exchanges), DESIGN, 2)


def test_a_held_plan_is_restored_to_the_whole_case():
    held = hold(CASE, DESIGN, 2)
    restored, direct = restore(evaluate(held, transfer(DESIGN, CASE, held)), CASE), evaluate(CASE, DESIGN)
    assert restored.case is CASE
    assert (restored.exchanges, restored.stage_costs) == (direct.exchanges, direct.stage_costs)
    assert restored.routes.exchanges.tolist() == direct.routes.exchanges.tolist() == [1, 2]
