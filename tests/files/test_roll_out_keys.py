"""`budget`, `unserved_cost` and `split`, in a case and in its plans."""

import json

import pytest

import tplan
from tests.support.reference import needs_reference, referee
from tests.support.roll_out import SAMPLE, sample_plan
from tplan.files.plan_file import plan_from_json, plan_to_json
from tplan.model.plan import BindingLimit

KEYS = {"stages.budget": 1e9, "demand.unserved_cost": 0, "demand.split": False}


def test_the_frozen_sample():
    plan = sample_plan()
    case = plan.case
    assert (case.budget.tolist(), case.unserved_cost.tolist(), case.split) == ([3000, 3000, 1000], [60, 80, 80], False)
    assert (case.source.digest, case.notices) == ("19f86b07a56ee7bbad36358f54510e52", ())
    assert (plan.cost.total, plan.cost.unserved, plan.spending.tolist()) == (8015, 4640, [2100, 2550, 0])
    assert plan.limits == (BindingLimit("budget", 1.6, 2030),)
    written, frozen = json.loads(plan_to_json(plan)), json.loads((SAMPLE / "plan.json").read_text())
    assert all(written[key] == frozen[key] for key in ("cost", "stages", "limits", "assignments"))


@needs_reference
def test_the_referee_agrees():
    assert referee(SAMPLE / "case.toml", SAMPLE / "plan.json")["total"] == 8015


@pytest.mark.parametrize("key", ["stages.budget", "demand.unserved_cost"])
@pytest.mark.parametrize("value", [[1, 2], [1, 2, 3, 4], [], -1, [1, -1, 1], "much", True, float("inf"), {"a": 1}])
def test_an_invalid_amount_is_refused_by_its_key(grid, key, value):
    assert key in grid.fault(overrides={key: value})


@pytest.mark.parametrize("value", [0, "no", [False]])
def test_split_is_true_or_false(grid, value):
    assert "demand.split" in grid.fault(overrides={"demand.split": value})


def test_overrides_add_change_and_remove_the_keys(grid):
    case = grid.load(overrides=KEYS)
    assert (case.budget.tolist(), case.unserved_cost.tolist(), case.split) == ([1e9] * 3, [0] * 3, False)
    assert tplan.load(SAMPLE, overrides={"stages.budget.2": 5}).budget.tolist() == [3000, 5, 1000]
    assert tplan.load(SAMPLE, overrides=dict.fromkeys(KEYS)).roll_out_keys == ()


def test_each_key_changes_the_digest_unless_it_has_its_default(grid):
    digests = {grid.load(overrides={key: value}).source.digest for key, value in KEYS.items()}
    assert len(digests - {grid.clean_digest}) == 3
    assert grid.load(overrides={"demand.split": True}).source.digest == grid.clean_digest


@pytest.mark.parametrize("key", ["stages.budget", "demand.unserved_cost"])
def test_a_plan_has_the_entries_of_its_case_s_keys_even_at_zero(grid, key):
    plan = tplan.load_plan(grid.folder / "plan.json", grid.load(overrides={key: KEYS[key]}))
    document, may_leave_out = json.loads(plan_to_json(plan)), key == "demand.unserved_cost"
    stage = document["stages"][0]
    assert ["unserved" in part for part in (document["cost"], stage, stage["cost"])] == [may_leave_out] * 3
    assert ("spending" in stage, "limits" in document) == (not may_leave_out, False)


@pytest.mark.parametrize(
    "change",
    [
        {"assignments": [[2030, 1, 1, "West", 100]]},
        {"overrides": {"stages.budget": 9000}},
        {"cost": None},
        {"limits": {"key": "budget", "saving": 1}},
        {"limits": [None, 3, {}, {"key": "other", "saving": 1}, {"key": ["budget"], "saving": 1}]},
        {"limits": [{"key": "budget", "saving": saving, "year": 2030} for saving in (-1, "1", True, None, 10**400)]},
        {"limits": [{"key": "budget", "saving": 1, **where} for where in ({"year": 1999}, {"year": []}, {"name": {}})]},
    ],
)
def test_estimates_are_dropped_if_the_plan_is_edited_or_they_are_malformed(change):
    document = json.loads((SAMPLE / "plan.json").read_text())
    assert plan_from_json(json.dumps(document | change), tplan.load(SAMPLE)).limits == ()
