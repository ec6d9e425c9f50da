"""Sources as people save them give the clean file's case, or a message that names the cause."""

import random

import openpyxl
import pytest

import tplan
from tests.gis.samples import UTM, feature, first_stage, notices, write_asc, write_features, write_points, write_tif

CLEAN = "bairro,lon,lat,population\nSão João,-43.1012,-22.9034,1250\nIngá,-43.1105,-22.9071,830\nSé,-43.1,-22.89,45\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "Windows code page": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": SEMICOLONS.encode(),
    "thousands points": SEMICOLONS.replace("1250", "1.250").encode(),
    "sep line": f"sep=;\n{SEMICOLONS}".encode(),
    "title and empty rows": f"Census 2010,,,\n\n{CLEAN},,,\n".encode(),
    "other headers": CLEAN.replace("lon,lat,population", "LONGITUDE, Latitude ,População").encode(),
    "index column": "".join(f"{n or ''},{line}\n" for n, line in enumerate(CLEAN.splitlines())).encode(),
    "totals row": f"{CLEAN}Total,-129.3117,-68.7005,2125\n".encode(),
    "totals row with its label under lon": f"{CLEAN},Total,,2125\n".encode(),
}


def saved(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("form", [*SAVED, "workbook"])
def test_a_table_in_any_form_gives_the_same_case(tmp_path, imported, form):
    if form == "workbook":
        book = openpyxl.Workbook()
        for line in CLEAN.splitlines():
            book.active.append(line.split(","))
        book.save(source := tmp_path / "other.xlsx")
    else:
        source = saved(tmp_path / "other.csv", SAVED[form])
    clean, other = imported(saved(tmp_path / "clean.csv", CLEAN)), imported(source)
    assert sorted(other.demand[0, other.inhabited]) == [45, 830, 1250]
    assert (other.inhabited.tolist(), other.geometry.origin) == (clean.inhabited.tolist(), clean.geometry.origin)


def test_a_place_called_total_is_kept(tmp_path, imported):
    assert imported(saved(tmp_path / "a.csv", f"{CLEAN}Total,-43.105,-22.9,7\n")).demand[0].sum() == 2132


def test_rows_without_a_value_or_a_position_are_reported(tmp_path, imported):
    case = imported(saved(tmp_path / "a.csv", f"{CLEAN}A,-43.1,-22.9,\nB,,,60\n"))
    assert case.demand[0].sum() == 2125
    assert '1 row with no "population" counted as 0' in notices(case)
    assert "Left out for want of a position: 60, in 1 row (the first is line 6)" in notices(case)


def test_a_list_of_addresses_counts_one_a_row(tmp_path, imported):
    source = write_points(tmp_path / "a.csv", [(17, 1000, 1000), (18, 1000, 1000), (40, 1300, 1000)], "id,x,y")
    assert first_stage(imported(source, cell_size=200)).tolist() == [[2, 1]]


@pytest.mark.parametrize(("value", "total"), [("B", 70), ("rows", 2)])
def test_the_value_can_be_chosen(tmp_path, imported, value, total):
    source = write_points(tmp_path / "a.csv", [(1000, 1000, 1, 30), (1300, 1000, 2, 40)], "x,y,a,b")
    assert imported(source, value=value).demand[0].sum() == total


def test_a_band_is_chosen_by_name_or_number(tmp_path, imported):
    source = write_tif(tmp_path / "a.tif", [[[1, 2]], [[30, 40]]], names=["men", "women"])
    assert [imported(source, value=band).demand[0].sum() for band in ("women", 1)] == [70, 3]
    with pytest.raises(tplan.CaseError, match=r"1 \(men\), 2 \(women\)"):
        imported(source)


def test_a_prj_file_places_an_ascii_grid(tmp_path, imported):
    from pyproj import CRS

    saved(tmp_path / "a.prj", CRS(UTM).to_wkt("WKT1_ESRI"))
    assert imported(write_asc(tmp_path / "a.asc", [[1, 2]])).geometry.crs == UTM


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.csv", "street,homes\nHigh,2\n", "no columns are headed lon and lat"),
        ("a.csv", "x,y,a,b\n1000,1000,1,2\n", "any of a, b could be the demand"),
        ("a.csv", "lon,lat,pop\n-43.1,-22.9,-5\n", 'line 2, column "pop": -5 is negative'),
        ("a.csv", "lon,lat,pop\n22.3,114.1,5\n", "They look swapped"),
        ("a.csv", "lon,lat,pop\n-43.1,-22.9,0\n", "holds no demand"),
        ("a.csv", "", "empty"),
        (
            "a.asc",
            "ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 100\n-99\n",
            "declare it as the raster's NODATA",
        ),
        ("a.tif", "II*\0 cut short", "cannot be read as a GeoTIFF"),
        ("a.geojson", '{"type": "FEATURE"}', 'feature 1: its type is "FEATURE"'),
        ("a.geojson", '{"type": "Point", "coordinates": [1]}', "feature 1: is not a feature"),
        ("a.geojson", '{"type":\n,}', "line 2: is not valid JSON"),
        ("a.shp", "", "is not a shapefile"),
        ("a.dxf", "", "Save it as a GeoPackage"),
    ],
)
def test_a_bad_source_is_named_and_nothing_is_written(tmp_path, name, content, said):
    with pytest.raises(tplan.CaseError, match=said) as raised:
        tplan.import_case(saved(tmp_path / name, content), tmp_path / "case")
    assert name in str(raised.value)
    assert not (tmp_path / "case").exists()


def test_geojson_points_count_their_property(tmp_path, imported):
    points = feature("Point", [-43.1, -22.9, 12.5], pop=4), feature("MultiPoint", [[-43.11, -22.9]] * 2, pop="6")
    case = imported(write_features(tmp_path / "a.geojson", *points))
    assert case.demand[0, case.inhabited].tolist() == [6, 4]


@pytest.mark.parametrize("kind", ["csv", "asc", "tif", "geojson"])
def test_a_damaged_file_gives_a_case_or_a_case_error(tmp_path, imported, kind):
    tract = feature("Polygon", [[[-43.11, -22.91], [-43.1, -22.91], [-43.1, -22.9]]], pop=50)
    write = {
        "csv": lambda path: saved(path, CLEAN),
        "asc": lambda path: write_asc(path, [[1, 0], [0, 4]]),
        "tif": lambda path: write_tif(path, [[1, 0], [0, 4]]),
        "geojson": lambda path: write_features(path, tract),
    }
    clean = write[kind](tmp_path / f"clean.{kind}")
    draw, refused = random.Random(kind), 0
    for attempt in range(30):
        content = bytearray(clean.read_bytes())
        for _ in range(draw.randint(1, 3)):
            content[draw.randrange(len(content))] = draw.choice(b'0199-.,e"[] \n\0\xff')
        damaged = saved(tmp_path / f"damaged.{kind}", bytes(content))
        try:
            imported(clean, obstacles=damaged) if attempt % 3 == 0 else imported(damaged)
        except tplan.CaseError:
            refused += 1
    assert refused
