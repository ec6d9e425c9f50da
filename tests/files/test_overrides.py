import json

import pytest

import tplan
from tplan.files.case_file import vary
from tplan.files.overrides import parse_setting, parse_variation


def exchange(case, name):
    return case.exchanges[case.exchange_index[name]]


@pytest.mark.parametrize(
    ("text", "parsed"),
    [
        ("stages.discount_rate=0.1", ("stages.discount_rate", 0.1)),
        ("demand.scale = [1, 1.2]", ("demand.scale", [1, 1.2])),
        ("exchange.B.area=anywhere", ("exchange.B.area", "anywhere")),
        ('exchange."a=b".area={within_km=1}', ('exchange."a=b".area', {"within_km": 1})),
        ("existing.trunks=[]", ("existing.trunks", [])),
    ],
)
def test_settings(text, parsed):
    assert parse_setting(text) == parsed


@pytest.mark.parametrize(
    ("text", "values"), [("1,2.5", [1, 2.5]), ("[1,2],[3,4]", [[1, 2], [3, 4]]), ("up,down", ["up", "down"])]
)
def test_variations(text, values):
    assert parse_variation(f"key={text}") == ("key", values)


@pytest.mark.parametrize("text", ["demand.scale", "=1", "a=", "a=[1,", "a=0,1", "a=1\nb=2"])
def test_what_is_no_setting(text):
    with pytest.raises(tplan.CaseError, match="Write"):
        parse_setting(text)


def test_a_scenario_scales_sets_and_excludes(grid):
    case = grid.load(scenario="boom")
    assert case.demand.sum(axis=1).tolist() == [1820, 3072, 9420]
    assert exchange(case, "B").max_load.tolist() == [8000] * 3
    assert list(case.exchange_index) == ["Sé", "D", "B", "Near", "Listed"]


def test_overrides_come_after_the_scenario_and_vary_starts_afresh(grid):
    case = grid.load(scenario="boom", overrides={"exchange.B.max_load": 700})
    assert exchange(case, "B").max_load[0] == 700
    assert vary(case).source.digest == grid.clean_digest


def test_unquoted_dotted_keys_in_a_scenario(grid):
    quoted = grid.load(scenario="boom").source.digest
    grid.edit("case.toml", '"demand.scale"', "demand.scale").edit(
        "case.toml", '"exchange.B.max_load"', "exchange.B.max_load"
    )
    assert grid.load(scenario="boom").source.digest == quoted


def test_a_key_takes_the_place_of_its_rival(grid):
    assert grid.load(overrides={"stages.discount_factors": [1, 0.5, 0.25]}).discount.tolist() == [1, 0.5, 0.25]


def test_pools_list_items_and_names_with_dots(grid):
    grid.edit("case.toml", '"Near"', '"St. Anne"')
    changes = {"exchange.R.max_load": 5, "exchange.St. Anne.fixed_cost": 6, "trunks.cables.2.cost_per_km": 7}
    case = grid.load(overrides=changes)
    assert (exchange(case, "R2").max_load[0], exchange(case, "St. Anne").fixed_cost[0]) == (5, 6)
    assert case.traffic.cable.cost_per_km[0].tolist() == [17000, 7]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"scenario": "bom"}, 'Did you mean "boom"?'),
        ({"overrides": {"demand.scal": 2}}, 'override demand.scal: unknown key, set to 2. Did you mean "scale"?'),
        ({"overrides": {"demand.scale": -1}}, "override demand.scale: -1 is negative"),
        ({"overrides": {"exchange.Nea.max_load": 1}}, 'Did you mean "Near"?'),
        ({"overrides": {"exchange.R1.max_load": 1}}, 'one of the pool "R"'),
        ({"overrides": {"exclude": ["D"]}}, "exists already, and never closes"),
    ],
)
def test_faulty_overrides(grid, options, words):
    assert words in grid.fault(**options)


def test_a_fault_in_a_scenario_names_its_line(grid):
    fault = grid.edit("case.toml", "= 8000", "= -1").fault(scenario="boom")
    assert "line 109, exchange.B.max_load in scenario boom: -1 is negative" in fault


def test_a_broken_scenario_is_told_before_it_is_run(grid):
    (notice,) = grid.edit("case.toml", "B.max_load", "B.max_lod").load().notices
    assert notice.startswith("Scenario boom cannot be run")
    assert 'Did you mean "max_load"?' in notice


def test_a_plan_records_its_overrides_and_they_apply_again(grid):
    plan = tplan.load_plan(grid.folder / "boom-plan.json", grid.load())
    assert plan.case.discount[1] == pytest.approx(1.1**-5)
    tplan.save_plan(plan, grid.folder / "again.json")
    saved = json.loads(grid.text("again.json"))
    assert (saved["scenario"], saved["overrides"]) == ("boom", {"stages.discount_rate": 0.1})


def test_the_readers_own_override_wins_over_the_plans(grid):
    plan = tplan.load_plan(grid.folder / "boom-plan.json", grid.load(overrides={"stages.discount_rate": 0}))
    assert (plan.case.discount.tolist(), plan.case.source.scenario) == ([1, 1, 1], "boom")


def test_a_plan_whose_scenario_has_gone(grid):
    case = grid.edit("case.toml", "scenario.boom", "scenario.bust").load()
    with pytest.raises(tplan.CaseError, match="no longer fit the case"):
        tplan.load_plan(grid.folder / "boom-plan.json", case)
