"""Reports and exports say who is left out and since when, and what is spent against the budget."""

import base64
import csv
import io
import json
import re
from dataclasses import replace

import numpy as np
import pyogrio
import pytest
import rasterio
from PIL import Image

import tplan
from tests.render.test_any_plan import NOT_A_FIGURE
from tests.support.roll_out import GEOMETRIES, SAMPLE, empty_plan, partial_plan, row_case, sample_plan
from tests.support.sketch import sketched
from tplan.render import coverage_sheets
from tplan.render.case_summary import case_summary
from tplan.render.exporting.exporter import EXTENSIONS
from tplan.render.figures import percent
from tplan.render.report import rich_report, summary
from tplan.render.studies.comparison import comparison_report
from tplan.render.unserved import since_colour


@pytest.fixture(scope="module", params=GEOMETRIES)
def plan(request, tmp_path_factory):
    return partial_plan(row_case(request.param, tmp_path_factory.mktemp("row")))


def squeezed(text):
    return re.sub(" +", " ", text)


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_the_summary_has_coverage_and_spending(drawn):
    text = squeezed(drawn(summary(sample_plan()), 120))
    assert "2030 202 140 62 69.3%" in text and "4,640.00 is for those left out" in text
    assert re.search(r"2030 3,000.00 2,100.00 70.0% \S+ about 1.6\n2035 3,000.00 2,550.00 85.0% \S+\n", text)
    assert "estimate" in text and "estimate" not in drawn(summary(replace(sample_plan(), limits=())), 120)


def test_the_case_summary_has_the_keys(drawn):
    text = squeezed(drawn(case_summary(tplan.load(SAMPLE)), 120))
    assert "Budget Unserved cost" in text and "0.2500 1,000 80" in text and "at most one exchange" in text


def test_the_maps_of_a_grid():
    plan = sample_plan()
    assert "001 W%.+...1\n002 .3..Ee..\n" in (text := tplan.report(plan)) and "3 left out since 2040" in text
    for lang, heading in (("en", "6. SUBSCRIBERS LEFT OUT"), ("pt", "6. ASSINANTES NAO ATENDIDOS")):
        text = squeezed(tplan.report(plan, classic=True, lang=lang))
        assert "001 W%0+000#\n002 0#00Ee00\n" in text and heading in text
        assert "\n2 60 50 10 2040\n8 2 0 2 2030\n" in text and "\n1 2030 202 140 62 69.3%\n" in text
    assert "1 2030 3000,00 2100,00 1,6\n" in text and not re.search("LEFT|SERVED|BUDGET|SPENT|SINCE|YEAR", text)


def test_every_geometry_marks_and_lists_them(plan):
    last = tplan.report(plan).partition("Service areas in 2040")[2]
    marks = "".join(re.findall(r"(?m)^\d{3} (.*)", last.partition("Capitals")[0]))
    assert re.sub("[. ]", "", marks) == "Aa%21"
    assert re.search(r"(?m)^(<b>far|\[1, 5\]) .* 3 .*2030$", last)


def test_a_reduced_map_keeps_the_earliest_and_late_stages_share_a_digit(drawn):
    demand = [[1, 1, *[0] * 10, 1], [1, 199, *[1] * 11], [1, 200, *[0] * 10, 1]]
    case = sketched("0" * 200, demand, {"at": [1, 9]}, years=range(2030, 2041))
    text = drawn(rich_report(empty_plan(replace(case, unserved_cost=np.ones(11)))), 54)
    assert f"001 9{'.' * 48}1\n" in text and "9 left out since 2038 or later" in text


def test_a_long_list_counts_the_rest():
    sheet = coverage_sheets.left_out(sample_plan(), 2, most=1)
    assert sheet.rows == [["[2, 2]", "30", "0", "30", "2040"]] and "12 left out in 2 more cells" in sheet.note


def test_nearly_all_is_not_all():
    assert [*map(percent, (0, 1e-9, 0.5, 0.99999, 1))] == ["0.0%", "0.1%", "50.0%", "99.9%", "100.0%"]


def test_the_tables(plan, tmp_path):
    tplan.export(plan, tmp_path / "p.csv")
    unserved = [
        [row[key] for key in ("year", "served", "unserved", "since")] for row in rows(tmp_path / "p_unserved.csv")
    ]
    assert [" ".join(row) for row in unserved] == ["2030 0 3 2030", "2040 10 10 2040", "2040 0 5 2040", "2040 0 3 2030"]
    assert [float(row["coverage"]) for row in rows(tmp_path / "p_coverage.csv")] == [30 / 33, 30 / 48]
    assert [row["estimated_saving"] for row in rows(tmp_path / "p_budget.csv")] == ["", "0.4321"]
    assert sum(float(row["cost"]) for row in rows(tmp_path / "p_materials.csv")) == plan.spending[0] == 1300


def test_the_features_account_for_everyone(plan, tmp_path):
    (file,) = tplan.export(plan, tmp_path / "p.geojson", year=2040)
    features = [feature["properties"] for feature in json.loads(file.read_text())["features"]]
    left_out = {(one["since"], one["partly_served"]): one["unserved"] for one in features if "since" in one}
    assert left_out == {(2030, False): 3, (2040, False): 5, (2040, True): 10}
    served = [one.get("subscribers", one.get("load")) for one in features if one["kind"] in ("point", "service_area")]
    assert sum(served) == 30

    (file,) = tplan.export(plan, tmp_path / "p.gpkg")
    (layer,) = (name for name, _ in pyogrio.list_layers(file) if name.startswith("unserved"))
    assert pyogrio.read_info(file, layer)["features"] == 4


def test_the_page(plan, tmp_path):
    page = tplan.export(plan, tmp_path / "p.html", year=2040)[0].read_text()
    assert all(words in page for words in ("62.5%", "about 0.43", "left out since 2030", "partly served"))
    assert "<b>far" not in page
    image = Image.open(io.BytesIO(base64.b64decode(re.search('base64,([^"]*)', page)[1]))).convert("RGB")
    colours = np.array([colour for _, colour in image.getcolors()])
    for stage in (0, 1):
        wanted = [*bytes.fromhex(since_colour(plan.case, stage)[1:])]
        assert np.abs(colours - wanted).max(axis=1).min() < 12


def test_the_rasters(tmp_path):
    plan, no = sample_plan(), -9999
    expected = {
        "p": [[1, 1, no, no, no, no, no, 0], [no, 0, no, no, no, 2, no, no]],
        "p_unserved": [[0, 10, no, no, no, no, no, 2], [no, 30, no, no, no, 0, no, no]],
        "p_since": [[no, 2040, no, no, no, no, no, 2030], [no, 2040, no, no, no, no, no, no]],
    }
    for extension in (".asc", ".tif"):
        tplan.export(plan, tmp_path / f"p{extension}")
        for name, values in expected.items():
            with rasterio.open(tmp_path / f"{name}{extension}") as raster:
                assert raster.read()[-1].tolist() == values
    assert [row["exchange"] for row in rows(tmp_path / "p_key.csv")] == ["(left out)", "West", "East"]


def test_a_plan_that_builds_nothing(plan, tmp_path, drawn):
    nothing = empty_plan(plan.case)
    texts = [tplan.report(nothing), tplan.report(nothing, classic=True)]
    for extension in EXTENSIONS if plan.case.geometry.noun == "cell" else (".gpkg", ".csv", ".xlsx", ".html"):
        files = tplan.export(nothing, tmp_path / f"p{extension}")
        texts += [re.sub('base64,[^"]*', "", files[0].read_text())] if extension == ".html" else []
    assert all("0.0%" in text and not NOT_A_FIGURE.search(text) for text in texts)
    assert sum(int(row["unserved"]) for row in rows(tmp_path / "p_unserved.csv")) == plan.case.demand.sum()

    comparison = tplan.compare(plan, nothing, plan)
    assert not comparison.differences[0].homed_elsewhere.any()
    assert not tplan.compare(nothing, plan).differences[0].homed_elsewhere.any()
    assert comparison.differences[0].more_left_out[1, :5].tolist() == [10, 10, 10, 0, 0]
    text = squeezed("".join(drawn(section, 120) for section in comparison_report(comparison)))
    assert "2040 18 (62.5%) 48 (0.0%) +30" in text and "2030 1,300.00 0.00 -1,300.00" in text
    assert "half 0 A - +10" in text if plan.case.geometry.noun == "point" else re.search(r"X\.*>\.*>", text)


def test_a_case_without_the_keys_shows_nothing_of_them(tmp_path, drawn):
    folder = SAMPLE.with_name("v1") / "grid"
    plan = tplan.load_plan(folder / "plan.json", tplan.load(folder))
    files = [file for end in (".csv", ".asc", ".geojson", ".html") for file in tplan.export(plan, tmp_path / f"p{end}")]
    tplan.save_plan(plan, tmp_path / "p.json")
    texts = [tplan.report(plan), tplan.report(plan, classic=True), (tmp_path / "p.json").read_text()]
    texts += [drawn(part, 120) for part in (case_summary(plan.case), *comparison_report(tplan.compare(plan, plan)))]
    texts += [file.name + re.sub('base64,[^"]*', "", file.read_text("utf-8")) for file in files]
    assert re.findall("(?i)unserved|left out|coverage|budget|spending|since|partly", "".join(texts)) == []
