import json
import unicodedata
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tplan
from tests.support.sketch import calls, sketched
from tplan.files.plan_file import plan_from_json, plan_to_json
from tplan.model.costing import evaluate
from tplan.model.design import Design, Homing

NAMES = st.lists(st.text(min_size=1, max_size=6), min_size=3, max_size=3)


def read(sample, name="plan.json", **options):
    return tplan.load_plan(sample.folder / name, sample.load(**options))


@given(st.integers(0, 10_000), NAMES)
def test_a_saved_plan_reads_back_to_the_same_cost(seed, names):
    random = np.random.default_rng(seed)
    opens = np.array([0, *random.integers(-1, 2, 2)])
    counts = random.integers(0, 50, (2, 3, 6)) * ((opens >= 0) & (opens <= np.arange(2)[:, None]))[:, :, None]
    demand = [[cell // 3 + 1, cell % 3 + 1, *counts[:, :, cell].sum(axis=1).tolist()] for cell in range(6)]
    offers = [{"name": f"{n}{name}", "area": "anywhere", "fixed_cost": random.random()} for n, name in enumerate(names)]
    case = sketched("000 000", demand, *offers, years=(1, 7), **calls())
    homing = Homing.from_links(np.tile(np.arange(6), 3), np.repeat(np.arange(3), 6), counts.reshape(2, 18))
    plan = evaluate(case, Design(random.integers(0, 6, 3), opens, homing))
    plan = replace(plan, method="auto", seed=seed, lower_bound=plan.cost.total / 3)

    text = plan_to_json(plan)
    again = plan_from_json(text, case)
    assert (again.cost, again.exchanges, again.lower_bound) == (plan.cost, plan.exchanges, plan.lower_bound)
    assert plan_to_json(again) == text


def test_todays_plans_keep_every_key_of_the_frozen_ones(grid, table):
    for sample in (grid, table):
        frozen, written = json.loads(sample.text("plan.json")), json.loads(plan_to_json(read(sample)))
        assert frozen.keys() <= written.keys()
        assert all(written[key] == frozen[key] for key in ("format", "exchanges", "trunks", "assignments"))


def test_only_exchanges_and_assignments_are_needed(grid):
    full, document = read(grid), json.loads(grid.text("plan.json"))
    built = [{key: entry[key] for key in ("name", "at", "opens")} for entry in document["exchanges"] if entry["opens"]]
    grid.write("plan.json", json.dumps({"exchanges": built, "assignments": document["assignments"][::-1]}))
    assert read(grid).cost == full.cost


def test_a_plan_saved_again_by_an_editor(grid):
    full = read(grid)
    text = json.dumps(json.loads(grid.text("plan.json")), ensure_ascii=False).replace("Sé", "Se\\u0301")
    assert read(grid.write("plan.json", unicodedata.normalize("NFD", text).encode("utf-16"))).cost == full.cost


def test_a_stated_cost_is_not_believed(table):
    assert read(table.edit("plan.json", '"total": 337760.0', '"total": 1')).cost.total == 337_760


def test_a_bound_is_believed_only_of_the_case_it_was_proved_for(table):
    tplan.save_plan(replace(read(table), lower_bound=300_000.0), table.folder / "plan.json")
    assert read(table, overrides={"name": "Renamed"}).lower_bound == 300_000
    assert read(table, overrides={"exchange.Spare.fixed_cost": 1}).lower_bound is None


@pytest.mark.parametrize(
    ("old", "new", "error", "words"),
    [
        ('"format": 1', '"format": 2', tplan.CaseError, "Upgrade"),
        ('"assignments"', '"asignments"', tplan.CaseError, 'Is "asignments" meant'),
        ("1100],", "1100]", tplan.CaseError, "line 45: not valid JSON"),
        ("1100]", '"1100"]', tplan.CaseError, "line 44, assignments[1]"),
        ("1100]", "1099]", tplan.InvalidPlan, "1 left unserved at [1, 3]"),
        ("1100]", "1100.5]", tplan.InvalidPlan, "1100.5 subscribers cannot be homed"),
        ("1100]", "NaN]", tplan.InvalidPlan, "nan subscribers cannot be homed"),
        ("[1985, 2, 1,", "[1986, 2, 1,", tplan.InvalidPlan, "line 45, assignments[2]: 1986 is not the year of a stage"),
        ("[1985, 2, 1,", "[1985, 2, 7,", tplan.InvalidPlan, "[2, 7] is outside the grid"),
        ('"name": "Listed"', '"name": "Lusted"', tplan.InvalidPlan, 'Did you mean "Listed"?'),
        ('"name": "R2"', '"name": "R1"', tplan.InvalidPlan, "listed twice"),
        ('"at": [2, 5]', '"at": [4, 1]', tplan.InvalidPlan, "not a free place of its area"),
    ],
)
def test_faulty_plans(grid, old, new, error, words):
    with pytest.raises(error) as refusal:
        read(grid.edit("plan.json", old, new))
    assert words in str(refusal.value)
