"""The frozen samples mean what they meant when format 1 was released."""

import json
import shutil
import tomllib
from dataclasses import fields, make_dataclass

import numpy as np
import pytest

import tplan
from tests.support.reference import REFERENCE, needs_reference, referee
from tplan.files.case.digest import digest
from tplan.files.schema import json_schema
from tplan.study.folder import load_study
from tplan.study.task import Task

PLANS = [
    ("grid/case.toml", "grid/plan.json", 49_564_483.82),
    ("grid/layers.toml", "grid/layers-plan.json", 212),
    ("table/case.toml", "table/plan.json", 337_760),
    ("grid/case.toml", "grid/boom-plan.json", 70_928_137.86),
]
DIGESTS = {
    "grid/plan.json": "2fffb8ec2f3bdc25eb3d391eaa8181c1",
    "grid/layers-plan.json": "3a301f040f7cb115ebbb27e8ddfe9d0d",
    "table/plan.json": "b17fe648e13866e1c88423182f72f20f",
    "grid/boom-plan.json": "ef039b23b04e11e52c423c8a7e211c54",
}


@pytest.mark.parametrize(("case", "plan", "total"), PLANS)
def test_a_frozen_plan_costs_what_it_did(samples, case, plan, total):
    read = tplan.load_plan(samples / plan, tplan.load(samples / case))
    assert read.cost.total == pytest.approx(total, abs=0.005)
    stated = json.loads((samples / plan).read_text())["cost"]
    assert {part: getattr(read.cost, part) for part in stated} == pytest.approx(stated, rel=1e-12)


@needs_reference
@pytest.mark.parametrize(("case", "plan", "total"), PLANS[:3])
def test_the_referee_agrees(samples, case, plan, total):
    assert referee(samples / case, samples / plan)["total"] == pytest.approx(total, abs=0.005)


def test_the_grid_sample(samples):
    case = tplan.load(samples / "grid")
    grid = case.geometry
    assert (case.name, case.currency, case.years, case.notices) == ("São João", "Cr$", (1985, 1990, 2000), ())
    assert case.discount == pytest.approx([1, 1.12**-5, 1.12**-15])
    assert (grid.width_m, grid.height_m, grid.crs, grid.origin) == (300, 200, "EPSG:31983", (690000, 7470000.5))
    assert np.flatnonzero(~grid.free).tolist() == [0, 1, 5, 9, 15]
    assert case.demand[:, 2].tolist() == [1100, 1300, 2100]
    assert case.land_zones.labels == ("1", "2")
    assert case.land_prices.tolist() == [[1500, 1200], [1500, 1300], [1500, 1400.5]]
    assert dict(zip(case.line_zones.labels, (cable.reach_km for cable in case.line_cables), strict=True)) == {
        "u": 8,
        "r": np.inf,
    }
    assert case.traffic.zones.index[:, 3].tolist() == [1, 1, 0]
    assert case.traffic.interest[0].tolist() == [[2e-6, 1e-6], [3e-6, 4e-6]]
    assert case.traffic.existing_trunks == {("Sé", "D"): 3}


def test_the_grid_samples_exchanges(samples):
    exchanges = {exchange.name: exchange for exchange in tplan.load(samples / "grid").exchanges}
    areas = {name: (exchange.area + 1).tolist() for name, exchange in exchanges.items()}
    everywhere = [cell for cell in range(1, 25) if cell not in (1, 2, 6, 10, 16)]
    assert areas == {
        "Sé": [3],
        "D": [20],
        "B": [3, 4, 5, 9, 11, 12],
        "Near": [17, 22, 23, 24],
        "Listed": [7, 24],
        "R1": everywhere,
        "R2": everywhere,
    }
    assert (exchanges["B"].offered_from, exchanges["B"].opens_by, exchanges["D"].opens_by) == (1, 2, 0)
    assert exchanges["Sé"].pairs_at(np.array([2, 6, 19])).tolist() == [1150, 200, 0]
    assert exchanges["Near"].max_load.tolist() == [np.inf] * 3


def test_the_layers_sample(samples):
    case = tplan.load(samples / "grid/layers.toml")
    assert case.demand.tolist() == [[1, 0, 2, 0, 3, 0], [10, 0, 12, 0, 13, 4]]
    assert case.traffic.interest.ravel() == pytest.approx([0.3 / 6, 0.2 / 39])


def test_the_table_sample(samples):
    case = tplan.load(samples / "table")
    names = case.geometry.names
    from_south = dict(zip(names, case.geometry.km_from(names.index("South")).tolist(), strict=True))
    assert from_south == {"Icaraí": 4.25, "Ingá": 0.75, "Farm": np.inf, "North": 4.5, "South": 0, "Hill top": 2}
    assert [names[site] for site in case.exchanges[2].area] == ["North", "South", "Hill top"]


def test_the_sample_with_places(samples):
    case = tplan.load(samples.with_name("v1-places"))
    table = case.geometry
    assert (table.names, case.notices) == (("P1", "P2", "P3", "A", "B"), ())
    assert table.km[:, :3].tolist() == [[1, 6, np.inf], [5, 1, 2]]
    assert case.demand[:, :3].tolist() == [[100, 300, 0], [110, 300, 400]]
    assert (table.positions.xy[4].tolist(), table.label(case.exchanges[0].at)) == ([5.06, 45], "A")


def test_the_sample_with_a_network(samples):
    case = tplan.load(samples.with_name("v1-network"))
    network = case.geometry
    assert (network.names, network.credit, case.notices) == (("a", "b", "c"), "Made-up streets", ())
    assert (network.km_from(case.exchanges[0].at)[2], case.demand.tolist()) == (pytest.approx(0.24142), [[0, 3, 5]])
    assert network.bends.xy.tolist() == [[500150, 200050]]


def test_the_samples_use_every_key(samples):
    def keys(node):
        if isinstance(node, dict):
            yield from node
        for item in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
            yield from keys(item)

    used = {
        key for file in samples.parent.glob("v1*/**/*.toml") for key in keys(tomllib.loads(file.read_text("utf-8")))
    }
    schema = json_schema()
    assert {key for table in (schema, *schema["$defs"].values()) for key in table["properties"]} <= used


@needs_reference
@pytest.mark.parametrize("pattern", ["tiny/*.toml", "town/*.toml", "printout/*.toml", "published/cap4*.toml"])
def test_reference_cases_are_read_without_guessing(pattern):
    cases = [tplan.load(file) for file in (REFERENCE / "cases").glob(pattern)]
    assert cases
    assert [notice for case in cases for notice in case.notices if "no subscribers" not in notice] == []


@pytest.mark.parametrize(("case", "plan", "total"), PLANS)
def test_a_frozen_plan_has_the_digest_of_its_case(samples, case, plan, total):
    read = tplan.load_plan(samples / plan, tplan.load(samples / case))
    assert read.case.source.digest == DIGESTS[plan]


def test_a_new_field_changes_only_the_digests_of_cases_that_use_it(samples):
    case = tplan.load(samples / "grid")
    later = make_dataclass("Case", [("added", object, None)], bases=(tplan.Case,), frozen=True, eq=False)
    same = {field.name: getattr(case, field.name) for field in fields(case)}
    assert digest(later(**same)) == DIGESTS["grid/plan.json"]
    assert len({digest(later(**same, added=value)) for value in (None, 0, np.ones(3), np.zeros(3))}) == 4


def test_a_place_has_the_label_that_the_manual_uses(samples):
    grid, table = (tplan.load(samples / name).geometry for name in ("grid", "table"))
    assert (grid.label(8), table.label(0)) == ((2, 3), "Icaraí")


def test_a_frozen_sweep_opens_and_needs_no_solve(samples, tmp_path, monkeypatch):
    folder = shutil.copytree(samples.with_name("v1-sweep"), tmp_path / "road")
    frozen = load_study(folder / "study")
    assert [run.total for run in frozen.runs] == [800, 1000, None]
    assert frozen.runs[1].outcome.openings[0].xy_km == (9, 1)
    assert frozen.regret.least_worst.taken_by == (2,)
    # A sweep solves again whatever another version solved.
    monkeypatch.setattr(Task.__init__, "__defaults__", (None, "1.0.0"))
    monkeypatch.setattr("tplan.study.workers.perform", lambda *_: pytest.fail("solved again"))
    assert tplan.sweep(tplan.load(folder), {"demand.scale": [1, 2, 9]}, folder / "study", method="thesis") == frozen
