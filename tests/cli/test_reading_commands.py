"""report, check, compare, new and schema."""

import json
import re
from pathlib import Path

import pytest

from tests.support.road import write_road, write_road_plan

HOSTILE = "[red]E[/]\x1b[2J:smile:"


def test_report_costs_a_hand_made_plan_in_each_form(tplan_command):
    write_road_plan(Path("plan.json"), 2040)
    modern, classic, portuguese, as_json = (
        tplan_command("report", ".", "plan.json", *flags).out
        for flags in ([], ["--classic"], ["--classic", "--lang", "pt"], ["--json"])
    )

    assert "1,800" in modern
    assert "1,800" in classic
    assert classic.isascii()
    assert "1800,00" in portuguese
    assert json.loads(as_json)["cost"]["total"] == 1800


def test_report_takes_overrides(tplan_command):
    write_road_plan(Path("plan.json"), 2030)
    result = tplan_command("report", ".", "plan.json", "--json", "--set", "exchange.East.fixed_cost=7")
    assert json.loads(result.out)["cost"]["total"] == 7


def test_a_plan_that_breaks_a_rule_exits_3(tplan_command):
    write_road_plan(Path("plan.json"))
    result = tplan_command("report", ".", "plan.json", "--set", "exchange.West.max_load=105")

    assert (result.code, result.out) == (3, "")
    assert "West carries 110 in 2030" in result.err


def test_check_summarises_and_gives_notices_apart(tplan_command):
    result = tplan_command("check", ".", "--set", "demand.cells=[[1, 1, 1.5, 2.25], [1, 2, 1.5, 2]]")

    assert result.code == 0
    assert "Road" in result.out
    assert result.err.startswith("Notice:")


def test_check_finds_a_shortage_without_solving(tplan_command):
    result = tplan_command("check", ".", "--scenario", "no_land", "--set", "exchange.West.max_load=109")
    assert result.code == 3
    assert "1 short" in result.err


def test_check_lists_every_fault(tplan_command):
    case = Path("case.toml")
    case.write_text(case.read_text().replace("fixed_cost", "fixed_cots").replace("= 400", "= -4"))
    result = tplan_command("check", ".")

    assert (result.code, result.out) == (2, "")
    assert "fixed_cots" in result.err
    assert "-4" in result.err


def test_compare_shows_dates_costs_and_a_map(tplan_command):
    plans = [
        write_road_plan(Path(f"{name}.json"), year) for name, year in (("now", 2030), ("late", 2040), ("no", None))
    ]
    result = tplan_command("compare", ".", *plans)

    assert result.code == 0
    assert re.search(r"East +later +\[1, 9\] 2030 +\[1, 9\] 2040", result.out)
    assert re.search(r"East +dropped", result.out)
    assert re.search(r"Total +1,000\S* +1,800\S* +\+800", result.out)
    assert "001 O.......X" in result.out


def test_compare_names_the_plan_at_fault(tplan_command):
    plans = write_road_plan(Path("good.json"), 2030), write_road_plan(Path("bad.json"))
    result = tplan_command("compare", ".", *plans, "--set", "exchange.West.max_load=105")

    assert result.code == 3
    assert "bad.json: West carries 110" in result.err
    assert tplan_command("compare", ".", plans[0]).code == 2
    stranger = write_road_plan(Path("stranger.json"), 2030, east="Far")
    assert "  - stranger.json, line 1" in tplan_command("compare", ".", plans[0], stranger).err


@pytest.mark.parametrize(
    "arguments",
    [
        ["report", ".", "built.json"],
        ["compare", ".", "unbuilt.json", "built.json"],
        ["report", ".", "built.json", "--set", "demand.cells=[[1, 1, 100, 100], [1, 9, 10, 10]]", "--classic"],
        ["report", ".", "overloaded.json"],
    ],
)
def test_names_stay_text(tplan_command, arguments):
    write_road(Path(), east=HOSTILE)
    write_road_plan(Path("unbuilt.json"))
    built = write_road_plan(Path("built.json"), 2030, east=HOSTILE)
    Path("overloaded.json").write_text(built.read_text().replace(", 10]", ", 999]"))
    result = tplan_command(*arguments)

    assert "[red]e[/]" in (result.out + result.err).lower()
    assert "\x1b" not in result.out + result.err


def test_new_writes_a_valid_case_and_overwrites_nothing(tplan_command):
    assert "tplan solve 'my town'" in tplan_command("new", "my town").out
    assert tplan_command("check", "my town").code == 0

    Path("my town/case.toml").write_text("mine")
    assert tplan_command("new", "my town").code == 2
    assert Path("my town/case.toml").read_text() == "mine"


def test_schema_is_json(tplan_command):
    assert {"stages", "exchange", "scenario"} <= json.loads(tplan_command("schema").out)["properties"].keys()
