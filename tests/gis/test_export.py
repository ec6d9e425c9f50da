"""Exports say what the plan says, in the right place, with names as text."""

import base64
import csv
import json
import re
import shutil
import sqlite3
import subprocess
import zlib
from collections import Counter
from contextlib import closing
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pyogrio.raw
import pytest
import rasterio
import shapely
from pyproj import Transformer

import tplan
from tests.gis.samples import NORTH, UTM, WEST
from tplan.model.costing import evaluate
from tplan.model.design import Design, Homing
from tplan.render.exporting import sheets

FORMULA, SCRIPT = "=1+1", "<script>São</script>"
PLACED = {"crs": UTM, "origin": [WEST, NORTH]}


def document(**parts):
    prices = {"fixed_cost": 1000, "cost_per_line": 2, "land_m2": 10, "land_m2_per_line": 0.5}
    return {
        "format": 1,
        "name": "<b>Two</b> & more",
        "stages": {"years": [2030, 2035], "discount_factors": [1, 0.5]},
        "land": {"price_per_m2": 4},
        "lines": {"cables": [{"up_to_km": 0.3, "cost_per_km": 100}, {"cost_per_km": 150}]},
        "traffic": {"grade_of_service": 0.01, "interest": 10 / 1200},
        "trunks": {"termination_cost": 7, "cables": [{"cost_per_km": 3}]},
        "exchange": [{"name": name, "area": "anywhere", **prices} for name in (FORMULA, "unbuilt", SCRIPT)],
        **parts,
    }


def grid_plan(**grid):
    """The second exchange opens in 2035, and takes the east column and part of the cell beside it."""
    cells = [[1, 1, 10, 10], [1, 2, 20, 20], [1, 3, 5, 15], [2, 3, 5, 20], [2, 1, 0, 5]]
    case = tplan.from_dict(
        document(grid={"rows": 2, "cols": 3, "cell_size_m": [300, 200], **grid}, demand={"cells": cells})
    )
    homing = Homing.from_links(
        [0, 1, 2, 5, 3, 1, 2, 5], [0] * 5 + [2] * 3, [[10, 20, 5, 5, 0, 0, 0, 0], [10, 15, 0, 0, 5, 5, 15, 20]]
    )
    return evaluate(case, Design(np.array([0, -1, 5]), np.array([0, -1, 1]), homing))


@pytest.fixture(scope="module")
def plan():
    return grid_plan(**PLACED)


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def features_of(plan, path, **options):
    tplan.export(plan, path, **options)
    found = {"exchange": [], "service_area": [], "cable": [], "trunk": []}
    for feature in json.loads(path.read_text())["features"]:
        found[feature["properties"]["kind"]].append(
            (shapely.geometry.shape(feature["geometry"]), feature["properties"])
        )
    return found


def test_geojson_puts_everything_in_its_place(plan, tmp_path):
    found = features_of(plan, tmp_path / "plan.geojson")
    to_metres = Transformer.from_crs(4326, UTM, always_xy=True).transform

    def local(shape):
        return shapely.transform(shape, lambda xy: np.column_stack(to_metres(*xy.T.tolist())) - (WEST, NORTH))

    assert [(about["name"], about["opens"]) for _, about in found["exchange"]] == [(FORMULA, 2030), (SCRIPT, 2035)]
    assert np.allclose(
        [local(point).coords[0] for point, _ in found["exchange"]], [(150, -100), (750, -300)], atol=0.02
    )
    areas = {(about["year"], about["name"]): local(shape) for shape, about in found["service_area"]}
    assert {key: round(shape.area / 60_000, 2) for key, shape in areas.items()} == {
        (2030, FORMULA): 4,
        (2035, FORMULA): 3,
        (2035, SCRIPT): 2,
    }
    assert areas[2035, SCRIPT].bounds == pytest.approx((600, -400, 900, 0), abs=0.02)
    [(line, trunk)] = found["trunk"]
    assert (trunk["year"], trunk["trunks_out"], trunk["trunks_back"], trunk["km"]) == (2035, 18, 18, 0.8)
    assert [line.coords[0], line.coords[-1]] == [point.coords[0] for point, _ in found["exchange"]]
    assert (len(line.coords), local(line).length) == (3, pytest.approx(800, abs=0.05))
    first = [(about["pairs"], about["km"]) for _, about in found["cable"] if about["year"] == 2030]
    assert sorted(first) == [(5, 0.2), (10, 0.3), (30, 0.3)]


@pytest.mark.parametrize("seed", range(6))
def test_speckled_areas_are_valid_polygons_even_across_the_antimeridian(tmp_path, seed):
    random = np.random.default_rng(seed)
    places = np.flatnonzero(random.random(400) < 0.85)
    grid = {"rows": 20, "cols": 20, "cell_size_m": 500, **PLACED}
    if seed % 2:
        grid |= {"crs": "EPSG:32760", "origin": [815_000, 8_140_000]}
    cells = [[place // 20 + 1, place % 20 + 1, 1, 1] for place in places.tolist()]
    case = tplan.from_dict(document(grid=grid, demand={"cells": cells}))
    homing = Homing.from_links(places, random.choice([0, 0, 0, 2], len(places)), np.ones((2, len(places))))
    plan = evaluate(case, Design(np.array([0, -1, 399]), np.array([0, -1, 0]), homing))

    found = features_of(plan, tmp_path / "plan.geojson", year=2035)
    one, other = (shape for shape, _ in found["service_area"])
    assert one.is_valid and other.is_valid and one.intersection(other).area < 1e-11
    assert all(part.exterior.is_ccw and not any(hole.is_ccw for hole in part.interiors) for part in one.geoms)
    parts = shapely.get_parts([one, other, found["trunk"][0][0]])
    assert all(-180 <= west <= east <= min(180, west + 1) for west, _, east, _ in shapely.bounds(parts))
    assert (one.bounds[0] == -180) == bool(seed % 2)


def test_exchanges_in_one_cell_have_no_trunk_line(plan, tmp_path):
    together = evaluate(plan.case, Design(np.array([0, -1, 0]), plan.design.opens, plan.design.homing))
    assert together.routes.installed.any()
    assert features_of(together, tmp_path / "plan.geojson")["trunk"] == []


def test_a_geopackage_has_the_same_features_in_layers_and_a_style_for_each(plan, tmp_path):
    (path := tmp_path / "plan.gpkg").write_text("an older file")
    tplan.export(plan, path)
    for kind, features in features_of(plan, tmp_path / "plan.geojson").items():
        meta, _, outlines, columns = pyogrio.raw.read(path, f"{kind}s")
        rows = [dict(zip(meta["fields"], row, strict=True)) | {"kind": kind} for row in zip(*columns, strict=True)]
        assert (meta["crs"], rows) == ("EPSG:4326", [properties for _, properties in features])
        assert shapely.equals(shapely.from_wkb(outlines), [shape for shape, _ in features]).all()
    with closing(sqlite3.connect(path)) as database:
        styles = dict(database.execute("SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault"))
    assert list(styles) == ["service_areas", "cables", "trunks", "exchanges"]
    rules = ElementTree.fromstring(styles["service_areas"]).iter("rule")
    assert [(rule.get("filter"), rule.get("checkstate")) for rule in rules] == [
        ('"year" = 2030', "0"),
        ('"year" = 2035', "1"),
    ]


@pytest.mark.skipif(not shutil.which("ogrinfo"), reason="needs GDAL's ogrinfo")
@pytest.mark.parametrize("name", ["plan.gpkg", "plan.geojson"])
def test_ogrinfo_reads_it_without_a_warning(plan, tmp_path, name):
    read = subprocess.run(
        ["ogrinfo", "-al", *tplan.export(plan, tmp_path / name)], capture_output=True, text=True, check=True
    )
    assert (read.stderr, read.stdout.count("MULTIPOLYGON ((("), SCRIPT in read.stdout) == ("", 3, True)


def test_csv_tables(plan, tmp_path):
    files = tplan.export(plan, tmp_path / "plan.csv")
    names = ["plan", "plan_loads", "plan_homing", "plan_trunks", "plan_costs", "plan_materials"]
    assert [file.stem for file in files] == names
    schedule, loads, homing, trunks, costs, materials = map(read_csv, files)
    assert [(row["exchange"], row["row"], row["col"], row["x"]) for row in schedule] == [
        ("'=1+1", "1", "1", "680150.0"),
        (SCRIPT, "2", "3", "680750.0"),
    ]
    assert [(row["load"], row["installed_lines"], row["max_load"]) for row in loads] == [
        ("40", "40", ""),
        ("30", "40", ""),
        ("40", "40", ""),
    ]
    assert [row["subscribers"] for row in homing if (row["year"], row["col"]) == ("2035", "2")] == ["15", "5"]
    assert [(row["erlangs"], row["trunks"]) for row in trunks] == [("10.0", "18")] * 2
    assert float(costs[-1]["total"]) == plan.cost.total
    assert sum(float(row["cost"]) for row in materials) == pytest.approx(plan.cost.total)
    assert {row["item"]: float(row["quantity"]) for row in materials if row["year"] == "2030"} == {
        "building": 1,
        "land": 30,
        "exchange equipment": 40,
        "subscriber pairs": 40,
        "subscriber cable, runs of 0 to 0.3 km": 6,
        "subscriber cable, runs over 0.3 km": 7,
        "new cable route": 0.8,
    }


def test_one_table_of_one_year(plan, tmp_path):
    assert tplan.export(plan, tmp_path / "a.csv", table="loads", year=2030) == [tmp_path / "a.csv"]
    assert [row["load"] for row in read_csv(tmp_path / "a.csv")] == ["40"]


def test_a_workbook_holds_no_formula_and_spills_long_tables(plan, tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "SHEET_ROWS", 8)
    book = openpyxl.load_workbook(tplan.export(plan, tmp_path / "plan.xlsx")[0])
    assert (book["schedule"]["A2"].value, book["schedule"]["B2"].value) == (FORMULA, 2030)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert (book["homing"].max_row, book["homing 2"].max_row) == (9, 3)


@pytest.mark.parametrize("name", ["homing.asc", "homing.tif"])
def test_rasters_as_gdal_reads_them(plan, tmp_path, name):
    tplan.export(plan, tmp_path / name)
    with rasterio.open(tmp_path / name) as last:
        assert (last.crs.to_epsg(), tuple(last.bounds)) == (31983, (WEST, NORTH - 400, WEST + 900, NORTH))
        assert last.read(last.count, masked=True).tolist() == [[1, 1, 3], [1, None, 3]]
    with rasterio.open(tmp_path / name.replace(".asc", "_2030.asc")) as first:
        assert first.read(1, masked=True).tolist() == [[1, 1, 1], [None, None, 1]]
    assert {row["value"]: row["exchange"] for row in read_csv(tmp_path / "homing_key.csv")} == {
        "1": "'=1+1",
        "3": SCRIPT,
    }


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.addresses = Counter(), "", []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags[tag] += 1
        self.addresses += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


def test_the_page_is_self_contained_and_names_are_text(plan, tmp_path):
    page = Page(tplan.export(plan, tmp_path / "plan.html")[0])
    assert (page.tags["script"], page.tags["svg"], page.tags["circle"]) == (0, 2, 3)
    assert SCRIPT in page.text and "<b>Two</b> & more" in page.text and f"{plan.cost.total:,.0f}" in page.text
    assert len(set(page.addresses)) == 4
    for address in page.addresses:
        png = base64.b64decode(address.removeprefix("data:image/png;base64,"))
        width, height = np.frombuffer(png[16:24], ">u4")
        assert len(zlib.decompress(re.split(b"IDAT", png)[1])) == (width + 1) * height


def test_a_distance_table_exports_what_it_can(tmp_path):
    (tmp_path / "km.csv").write_text("point,hill,port\nhill,0,2\nport,2,0\n@farm,1,3\n")
    case = tplan.from_dict(document(distances={"file": "km.csv"}, demand={"cells": [["@farm", 4, 6]]}), tmp_path)
    farm = case.geometry.names.index("@farm")
    design = Design(
        np.array([case.geometry.sites[0], -1, -1]), np.array([0, -1, -1]), Homing.from_links([farm], [0], [[4], [6]])
    )
    plan = evaluate(case, design)
    homing = read_csv(tplan.export(plan, tmp_path / "plan.csv")[2])
    assert [(row["point"], row["subscribers"], row["km"]) for row in homing] == [
        ("'@farm", "4", "1.0"),
        ("'@farm", "6", "1.0"),
    ]
    assert "@farm" in Page(tplan.export(plan, tmp_path / "plan.html")[0]).text
    for name in ("plan.geojson", "plan.asc", "plan.tif"):
        with pytest.raises(tplan.CaseError, match=r"has a distance table|does not say where it is"):
            tplan.export(plan, tmp_path / name)
    with pytest.raises(tplan.CaseError, match="part of the case"):
        tplan.export(plan, tmp_path / "km.csv")


def test_a_plan_that_builds_nothing(tmp_path):
    case = tplan.from_dict(
        document(grid={"rows": 1, "cols": 2, "cell_size_m": 9, **PLACED}, demand={"cells": [[1, 1, 0, 0]]})
    )
    plan = evaluate(case, Design(np.full(3, -1), np.full(3, -1), Homing.from_rows(2, [])))
    for extension in ("csv", "xlsx", "asc", "tif", "html"):
        assert all(file.stat().st_size for file in tplan.export(plan, tmp_path / f"plan.{extension}"))
    assert not any(features_of(plan, tmp_path / "plan.geojson").values())


@pytest.mark.parametrize(
    ("grid", "name", "options", "said"),
    [
        ({}, "plan.geojson", {}, "does not say where it is"),
        ({"crs": "EPSG:4326", "origin": [-43, -22]}, "plan.geojson", {}, "counts in the degree"),
        ({"crs": "EPSG:1", "origin": [0, 0]}, "plan.tif", {}, "not a known map coordinate system"),
        ({}, "plan.shp", {}, ".geojson, .csv"),
        ({}, "plan.csv", {"year": 2031}, "2030, 2035"),
        ({}, "plan.csv", {"table": "load"}, "schedule, loads"),
    ],
)
def test_what_cannot_be_exported_says_why_and_writes_nothing(tmp_path, grid, name, options, said):
    with pytest.raises(tplan.CaseError, match=said):
        tplan.export(grid_plan(**grid), tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
