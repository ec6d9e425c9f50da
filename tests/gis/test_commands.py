"""`tplan import` and `tplan export`, from a source to a map."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tplan
from tests.gis.samples import notices, write_points
from tests.support.reference import REFERENCE, needs_reference
from tplan.cli.main import run

VILLAGES = [(-43.2, -22.9, 900), (-43.19, -22.91, 40)]
WITHOUT_EXTRA = "import sys; sys.modules.update(pyproj=None, rasterio=None, shapely=None); import tplan.cli.main as m"


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_source(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_points(Path("people.csv"), VILLAGES, "lon,lat,population")


def command(line):
    return run(line.split())


def exchanges_in(path):
    features = json.loads(Path(path).read_text())["features"]
    return [feature for feature in features if feature["properties"]["kind"] == "exchange"]


def test_from_points_to_an_exchange_on_the_larger_village(capsys):
    assert command("import people.csv -o town --cell-size 100 --years 2030 2031 --growth 10% --take-up 0.5") == 0
    assert "470 in 2030, 517 in 2031" in capsys.readouterr().out
    assert "PLACEHOLDER" in Path("town/case.toml").read_text()
    assert command("solve town -o plan.json --method thesis") == 0
    assert command("export town plan.json -o plan.geojson") == 0
    [exchange] = exchanges_in("plan.geojson")
    assert exchange["geometry"]["coordinates"] == pytest.approx(VILLAGES[0][:2], abs=0.0006)
    assert command("export town plan.json -o town/demand.csv") == 2
    assert command("export town plan.json -o plan.json") == 2


def test_a_folder_is_replaced_only_when_asked(capsys):
    assert command("import people.csv -o town") == 0
    Path("town/case.toml").write_text("my costs")
    Path("town/notes.txt").write_text("mine")
    assert command("import people.csv -o town") == 2
    assert "--force" in capsys.readouterr().err
    assert Path("town/case.toml").read_text() == "my costs"
    assert command("import people.csv -o town --force") == 0
    assert (tplan.load("town").demand[0].sum(), Path("town/notes.txt").read_text()) == (940, "mine")


def test_a_source_is_never_overwritten():
    Path("people.csv").rename("demand.csv")
    assert command("import demand.csv -o . --force") == 2
    assert Path("demand.csv").read_text().startswith("lon,lat")


@pytest.mark.parametrize(
    "option",
    [
        "--cell-size 0",
        "--cell-size nan",
        "--growth 3",
        "--growth fast",
        "--take-up 35",
        "--years 2035,2030",
        "--bounds 1",
    ],
)
def test_a_bad_option_is_named(capsys, option):
    assert command(f"import people.csv -o town {option}") == 2
    assert option.split()[0] in capsys.readouterr().err
    assert not Path("town").exists()


def test_without_the_extra_degrees_say_what_to_install_and_metres_work():
    def bare(line):
        script = f"{WITHOUT_EXTRA}; m.main()"
        return subprocess.run(
            [sys.executable, "-c", script, *line.split()], capture_output=True, text=True, check=False
        )

    refused = bare("import people.csv -o town")
    assert (refused.returncode, "tplan[gis]" in refused.stderr) == (2, True)
    write_points(Path("metres.csv"), [(1000, 1000, 3), (1500, 1200, 4)])
    assert bare("import metres.csv -o town --crs EPSG:31983").returncode == 0
    assert tplan.load("town").demand[0].sum() == 7


@needs_reference
@pytest.mark.parametrize(
    ("name", "total"),
    [
        ("rio_hex.csv", 6_049_472),
        ("fortaleza_grade.csv", 2_408_183),
        ("hkg_ppp_2020_UNadj_constrained.tif", 7_496_988),
        ("hongkong_pop.asc", 7_496_989),
    ],
)
def test_real_places_keep_their_totals(imported, name, total):
    case = imported(REFERENCE / "data" / "places" / name)
    assert case.demand[0].sum() == total
    assert ("51 separate pieces of land" in notices(case)) == (name == "hongkong_pop.asc")


@needs_reference
def test_fortalezas_exchanges_stand_where_its_people_do(imported):
    source = REFERENCE / "data" / "places" / "fortaleza_grade.csv"
    plan = tplan.solve(imported(source, cell_size=1000, take_up=0.01, years=[2030]), method="thesis")
    exchanges = exchanges_in(tplan.export(plan, "plan.geojson")[0])
    with source.open() as file:
        people = np.array(list(csv.reader(file))[1:], float)
    spots, loads = zip(*((e["geometry"]["coordinates"], e["properties"]["load_2030"]) for e in exchanges), strict=True)
    assert np.average(spots, 0, loads) == pytest.approx(np.average(people[:, :2], 0, people[:, 2]), abs=0.005)


def test_the_pool_has_members_to_spare_where_distance_and_not_room_calls_for_exchanges():
    towns = [(-44 + 0.3 * (number % 4), -22 + 0.3 * (number // 4), 900) for number in range(12)]
    write_points(Path("towns.csv"), towns, "lon,lat,population")
    case = tplan.import_case("towns.csv", "towns", cell_size=5000, take_up=1)
    assert len(case.inhabited) == 12 and case.demand.sum(axis=1).max() < 6 * case.exchanges[0].max_load[-1]
    assert len(case.exchanges) > 12, "each town is worth an exchange of its own"
