"""Cable routes, on grids and on networks."""

import base64
import csv
import io
import json
import re
from pathlib import Path

import numpy as np
import pyogrio
import pyproj
import pytest
from PIL import Image, ImageColor

import tplan
from tests.support.odd_plans import odd_plans
from tests.support.small_cases import searched
from tests.support.street_towns import street_town
from tplan.model.cable_routes import PAIRS, TRUNKS, cable_routes
from tplan.render.exporting.picture import EMPTY

SAMPLE = Path(__file__).parents[1] / "fixtures" / "v1-network"


def features(plan, folder, kind):
    collection = json.loads(tplan.export(plan, folder / "plan.geojson")[0].read_text())
    return [one for one in collection["features"] if one["properties"]["kind"] == kind]


def drawn_km(feature):
    return pyproj.Geod(ellps="WGS84").line_length(*zip(*feature["geometry"]["coordinates"], strict=True)) / 1000


@pytest.mark.parametrize("seed", range(1, 19))
def test_counts_times_lengths_are_the_plan_s_pair_km_and_trunk_km(seed, tmp_path):
    plan, _ = odd_plans(seed, "nearly idle", tmp_path)
    if "distances" in (tmp_path / "case.toml").read_text():
        assert cable_routes(plan) is None
        return
    routes, cables = cable_routes(plan), features(plan, tmp_path, "cable")
    for stage, year in enumerate(plan.case.years):
        own = [one["properties"] for one in cables if one["properties"]["year"] == year]
        pair_km = plan.added_pairs[stage] @ plan.link_km
        assert sum(one["new_pairs"] * one["km"] for one in own) == pytest.approx(pair_km)
        assert routes.laid[PAIRS, stage + 1] @ routes.km == pytest.approx(pair_km)
        trunk_km = np.vdot(plan.routes.installed[stage], plan.routes.km) if plan.routes else 0
        assert sum(one["trunks"] * one["km"] for one in own) == pytest.approx(trunk_km)
        assert routes.installed[TRUNKS, stage] @ routes.km == pytest.approx(trunk_km)
    for one in cables + features(plan, tmp_path, "trunk"):
        assert drawn_km(one) == pytest.approx(one["properties"]["km"], rel=2e-3)


def test_a_street_town_s_routes_add_up_and_a_shared_stretch_counts_once(tmp_path):
    calls = {
        "traffic": {"grade_of_service": 0.01, "erlangs_per_line": 0.03},
        "trunks": {"cables": [{"cost_per_km": 6}]},
    }
    plan = searched(tplan.from_dict(street_town(14, 2, 600) | calls), gap=0.1)[0].best
    last = [one["properties"] for one in features(plan, tmp_path, "cable") if one["properties"]["year"] == 2040]
    assert sum(one["pairs"] * one["km"] for one in last) == pytest.approx(plan.added_pairs.sum(axis=0) @ plan.link_km)
    with tplan.export(plan, tmp_path / "bill.csv", table="materials")[0].open() as file:
        route_km = sum(float(row["quantity"]) for row in csv.DictReader(file) if row["item"] == "new cable route")
    assert route_km == pytest.approx(sum(one["km"] for one in last))
    assert route_km < plan.case.geometry.metres.sum() / 1000 < plan.link_km.sum()
    trunks = features(plan, tmp_path, "trunk")
    assert trunks and all(drawn_km(one) == pytest.approx(one["properties"]["km"], rel=3e-3) for one in trunks)


def test_a_route_keeps_its_street_s_shape_and_every_export_gives_credit(tmp_path):
    plan = searched(tplan.load(SAMPLE))[0].best
    cables = sorted(features(plan, tmp_path, "cable"), key=lambda one: one["properties"]["pairs"])
    assert [(one["properties"]["pairs"], len(one["geometry"]["coordinates"])) for one in cables] == [(5, 3), (8, 2)]
    assert drawn_km(cables[0]) == pytest.approx(0.14142, rel=1e-3)
    for name in ("plan.geojson", "plan.html", "plan.csv", "plan.gpkg"):
        assert b"Made-up streets" in tplan.export(plan, tmp_path / name)[-1].read_bytes()
    assert "Made-up streets" in tplan.report(plan)
    assert pyogrio.read_info(tmp_path / "plan.gpkg", "cables")["features"] == 2
    with pytest.raises(tplan.CaseError, match="has a network"):
        tplan.export(plan, tmp_path / "plan.tif")


def test_the_page_s_map_keeps_its_background(tmp_path):
    page = tplan.export(searched(tplan.load(SAMPLE))[0].best, tmp_path / "plan.html")[0].read_text()
    image = Image.open(io.BytesIO(base64.b64decode(re.search(r'base64,([^"]*)', page)[1])))
    assert image.convert("RGB").getpixel((0, 0)) == ImageColor.getrgb(EMPTY)


def test_both_reports_and_a_comparison_have_maps():
    plan = searched(tplan.load(SAMPLE))[0].best
    assert "X...x" in tplan.report(plan) and "X...x" in tplan.report(plan, classic=True, lang="pt")
    moved = searched(tplan.load(SAMPLE, overrides={"exchange.X.at": "c"}))[0].best
    assert tplan.compare(plan, moved).differences[0].cost.total == pytest.approx(
        100 * (3 * 0.14142 - 0.3 - 5 * 0.24142)
    )
