import io
import json
import re
import tomllib

import pytest
from rich.console import Console

import tplan
from tests.support.road import ROAD, write_road_plan
from tplan.files.plan_file import plan_from_json
from tplan.model.plan import Cost
from tplan.render.studies.comparison import comparison_report

POOL = {
    "format": 1,
    "name": "Pool",
    "stages": {"years": [2030]},
    "grid": {"cell_size_m": 500, "rows": 1, "cols": 9},
    "demand": {"cells": [[1, 1, 10], [1, 5, 10], [1, 9, 10]]},
    "lines": {"cables": [{"cost_per_km": 1}]},
    "exchange": [{"name": "P", "count": 3, "area": "anywhere"}],
}


def one_stage_plan(case, sites, homing):
    exchanges = [{"name": name, "at": at, "opens": 2030} for name, at in sites.items()]
    return plan_from_json(json.dumps({"exchanges": exchanges, "assignments": [[2030, *row] for row in homing]}), case)


def pool_plan(columns, homing):
    sites = {name: [1, col] for name, col in columns.items()}
    return one_stage_plan(tplan.from_dict(POOL), sites, [[1, *row] for row in homing])


def printed(comparison, width=80):
    console = Console(file=io.StringIO(), width=width)
    console.print(*comparison_report(comparison))
    return console.file.getvalue()


def test_each_plan_is_set_against_the_first(tmp_path):
    case = tplan.from_dict(tomllib.loads(ROAD))
    plans = [tplan.load_plan(write_road_plan(tmp_path / "plan.json", year), case) for year in (2040, 2030, None)]
    sooner, never = tplan.compare(*plans).differences

    assert [change.kinds for change in sooner.exchanges] == [(), ("earlier",)]
    assert [change.kinds for change in never.exchanges] == [(), ("dropped",)]
    assert (sooner.cost, never.cost) == (Cost(0, 0, -800, 0), Cost(-1000, 0, 0, 0))
    assert (sooner.homed_elsewhere[:, 8].tolist(), never.homed_elsewhere[:, 8].tolist()) == ([10, 0], [0, 10])


def test_swapping_the_names_of_a_pools_members_changes_nothing():
    first = pool_plan({"P1": 1, "P2": 9}, [(1, "P1", 10), (5, "P1", 10), (9, "P2", 10)])
    second = pool_plan({"P3": 1, "P1": 9}, [(1, "P3", 10), (5, "P3", 10), (9, "P1", 10)])
    comparison = tplan.compare(first, second)

    assert [change.kinds for change in comparison.differences[0].exchanges] == [(), ()]
    assert not comparison.differences[0].homed_elsewhere.any()
    assert "plan 2 costs the same as plan 1" in printed(comparison)


def test_a_member_that_moves_is_known_by_its_subscribers():
    first = pool_plan({"P1": 1, "P2": 9}, [(1, "P1", 10), (5, "P1", 10), (9, "P2", 10)])
    second = pool_plan({"P2": 3, "P1": 9}, [(1, "P2", 10), (5, "P2", 6), (5, "P1", 4), (9, "P1", 10)])
    comparison = tplan.compare(first, second, names=["old", "new"])

    assert comparison.differences[0].homed_elsewhere.sum() == 4
    assert re.search(r"P1/P2 +moved 1 km +\[1, 1\] 2030 +\[1, 3\] 2030", printed(comparison))
    assert "001 X.N.*...O" in printed(comparison)
    assert "001 XN*.O" in printed(comparison, width=10)


def test_growth_alone_is_not_a_change_of_homing():
    first = pool_plan({"P1": 1}, [(col, "P1", 10) for col in (1, 5, 9)])
    doubled = tplan.from_dict(POOL, overrides={"demand.scale": 2})
    second = one_stage_plan(doubled, {"P1": [1, 1]}, [(1, col, "P1", 20) for col in (1, 5, 9)])
    comparison = tplan.compare(first, second)

    assert not comparison.differences[0].homed_elsewhere.any()
    assert "demand.scale" in printed(comparison)


def test_a_distance_table_lists_points_in_place_of_a_map(tmp_path):
    (tmp_path / "km.csv").write_text("point,Quay,Hill\nFarm,1,2\n")
    document = POOL | {"distances": {"file": "km.csv"}, "demand": {"cells": [["Farm", 5]]}}
    del document["grid"]
    document["exchange"] = [{"name": "A", "at": "Quay"}, {"name": "B", "at": "Hill"}]
    case = tplan.from_dict(document, tmp_path)
    plans = [one_stage_plan(case, {name: at}, [("Farm", name, 5)]) for name, at in (("A", "Quay"), ("B", "Hill"))]

    assert re.search(r"Farm +5 +A +B", printed(tplan.compare(*plans)))


def test_plans_that_cannot_be_compared_are_refused(tmp_path):
    road = tplan.load_plan(write_road_plan(tmp_path / "plan.json"), tplan.from_dict(tomllib.loads(ROAD)))
    with pytest.raises(tplan.CaseError, match="two plans"):
        tplan.compare(road)
    with pytest.raises(tplan.CaseError, match="different years"):
        tplan.compare(road, pool_plan({"P1": 1}, [(col, "P1", 10) for col in (1, 5, 9)]))
