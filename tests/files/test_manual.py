"""The manual's examples are true."""

import re
import tomllib
from pathlib import Path

import pytest

import tplan
from tplan.files import limits
from tplan.files.plan_file import plan_from_json
from tplan.files.schema import json_schema


def page(name):
    return (Path(__file__).parents[2] / "docs" / f"{name}.md").read_text("utf-8")


def examples(name, language):
    return re.findall(rf"```{language}\n(.*?)```", page(name), re.DOTALL)


def test_the_example_case_and_scenario_load():
    case, *_, scenario = examples("case-format", "toml")
    assert tplan.from_dict(tomllib.loads(case + scenario), scenario="boom").demand.sum(axis=1).tolist() == [110, 630]


def test_the_example_plan_has_the_worked_costs_and_map():
    plan = plan_from_json(examples("plan-format", "json")[0], tplan.load("hamlet"))
    worked = re.findall(r"(?m)^\| (\w+) \|.*\| ([\d,]+) \|$", page("model"))
    assert [getattr(plan.cost, part) for part, _ in worked] == pytest.approx(
        [int(n.replace(",", "")) for _, n in worked]
    )
    assert len(worked) == 5
    assert examples("reports", "text")[0] in tplan.report(plan)


def test_every_key_is_described():
    schema, words = json_schema(), set(re.findall(r"\w+", page("case-format")))
    assert {key for table in (schema, *schema["$defs"].values()) for key in table["properties"]} <= words


@pytest.mark.parametrize("limit", [limit for limit in vars(limits).values() if isinstance(limit, limits.Limit)])
def test_every_limit_is_stated(limit):
    assert f"| {limit.most:,} |" in page("case-format")
