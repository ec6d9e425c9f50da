"""Coordinate systems: without pyproj, across the antimeridian, in other datums, and from .prj files to exports."""

import json

import numpy as np
import pyproj
import pytest
import rasterio

import tplan
from tests.gis.samples import (
    UTM,
    cell_at,
    feature,
    first_stage,
    notices,
    write_asc,
    write_features,
    write_points,
    write_tif,
)
from tests.support.small_cases import searched
from tplan.files.geo import projection
from tplan.files.importing import geotiff

HEADER = "ncols 2\nnrows 2\nxllcorner 690000\nyllcorner 7470000\ncellsize 200\n"
TOWN_GRID = pyproj.CRS("+proj=tmerc +lon_0=-43.5 +x_0=650000 +y_0=10000000 +datum=WGS84").to_wkt("WKT1_GDAL")


@pytest.mark.parametrize(
    ("crs", "is_metres"),
    [
        ("urn:ogc:def:crs:EPSG::4674", False),
        ("urn:ogc:def:crs:EPSG::2263", False),
        ("EPSG:6318", False),
        ("EPSG:3395", False),
        ("ESRI:102100", False),
        ("+proj=utm +zone=18 +units=us-ft", False),
        (pyproj.CRS(2263).to_wkt("WKT1_ESRI"), False),
        (pyproj.CRS(3857).to_wkt("WKT1_ESRI"), False),
        ("urn:ogc:def:crs:EPSG::31983", True),
        ("http://www.opengis.net/def/crs/EPSG/0/27700", True),
        ("EPSG:3035", True),
        ("+proj=utm +zone=18", True),
        (TOWN_GRID, True),
    ],
    ids=lambda value: str(value)[:24],
)
def test_without_pyproj_only_what_is_known_to_be_metres_is_read(monkeypatch, crs, is_metres):
    monkeypatch.setattr(projection, "is_installed", lambda library: False)
    assert projection._trusted_as_metres(crs) == is_metres


def test_the_listed_codes_are_in_metres():
    listed = {code for low, high in projection.metric_codes() for code in range(low, high + 1)}
    known = {int(code) for code in pyproj.get_codes("EPSG", "CRS", allow_deprecated=True)}
    systems = [pyproj.CRS(code) for code in sorted(listed & known)[::9]]
    assert len(systems) > 400
    assert all(one.is_projected and one.axis_info[0].unit_conversion_factor == 1 for one in systems)


@pytest.mark.parametrize("most_pixels", [10**6, 100])
def test_bounds_across_the_antimeridian_take_both_edges_of_a_raster(tmp_path, imported, monkeypatch, most_pixels):
    monkeypatch.setattr(geotiff, "MOST_PIXELS", most_pixels)
    people = np.zeros((3, 3600))
    people[1, [0, -1, 1800]] = 100, 30, 7
    source = write_tif(tmp_path / "a.tif", people, 4326, (0.1, 0, -180, 0, -0.1, -16.7))
    case = imported(source, bounds=[179.8, -17, -179.8, -16.7], cell_size=5000)
    assert case.demand[0].sum() == 130 and case.geometry.cols * case.geometry.width_m < 60_000
    people = first_stage(case).sum(axis=0)
    assert people[cell_at(case, 179.93, -16.85)[1]] < people[cell_at(case, -179.93, -16.85)[1]]
    assert ("outside --bounds: 7" if most_pixels > 100 else "Within --bounds, the source has 130") in notices(case)


def test_plain_geojson_is_in_wgs_84_whatever_the_sources_datum(tmp_path, imported):
    source = write_tif(tmp_path / "a.tif", np.ones((20, 20)), 4301, (0.001, 0, 139.7, 0, -0.001, 35.7))
    wall = {"type": "LineString", "coordinates": [[139.708, 35.69], [139.708, 35.695]]}
    free = []
    for stated in ("", "urn:ogc:def:crs:OGC:1.3:CRS84", "EPSG:4301"):
        named = {"crs": {"type": "name", "properties": {"name": stated}}} if stated else {}
        (tmp_path / "wall.geojson").write_text(json.dumps(wall | named))
        free.append(imported(source, obstacles=tmp_path / "wall.geojson").geometry.free)
    assert (free[0] == free[1]).all() and (free[0] != free[2]).any()


@pytest.mark.parametrize("body", ["-9999 5\n5 5", "NODATA_value -9999.8999999999996362\n-9999.900390625 5\n5 5"])
def test_nodata_by_default_and_in_single_precision(tmp_path, imported, body):
    (tmp_path / "a.asc").write_text(HEADER + body)
    assert first_stage(imported(tmp_path / "a.asc")).tolist() == [[0, 5], [5, 5]]
    layers = {"grid": {"cell_size_m": 200, "rows": 2, "cols": 2}, "demand": {"layers": [{"file": "a.asc"}]}}
    rest = {
        "stages": {"years": [2030]},
        "lines": {"cables": [{"cost_per_km": 1}]},
        "exchange": [{"name": "A", "at": 1}],
    }
    assert tplan.from_dict(layers | rest, tmp_path).demand.sum() == 15


@pytest.mark.parametrize("zone", ["Zone -23", "Zone 23\nYshift 10000000"])
def test_an_old_style_prj(tmp_path, imported, zone):
    source = write_asc(tmp_path / "a.asc", [[1, 2]])
    (tmp_path / "a.prj").write_text(
        f"Projection    UTM\n{zone}\nDatum WGS84\nSpheroid WGS84\nUnits METERS\nParameters\n"
    )
    assert imported(source).geometry.crs == "EPSG:32723"


def test_an_old_style_prj_of_an_unknown_datum_needs_the_system_named(tmp_path, imported):
    source = write_asc(tmp_path / "a.asc", [[1, 2]])
    (tmp_path / "a.prj").write_text("Projection UTM\nZone -23\nDatum SAD69\nUnits METERS\nParameters\n")
    with pytest.raises(tplan.CaseError, match="not a known map coordinate system"):
        imported(source)
    assert imported(source, crs="EPSG:29193").geometry.crs == "EPSG:29193"


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [
        ("EPSG:6247", -74.1, 4.65),
        (TOWN_GRID.replace('"metre"', '"Meter"'), -43.1, -22.9),
        ("EPSG:2065", 14.4, 50.1),
        ("EPSG:3413", -51.7, 64.2),
    ],
    ids=["no WKT1", "Meter", "south and west", "polar"],
)
def test_whatever_imports_exports_in_its_place(tmp_path, imported, crs, lon, lat):
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    source = write_points(tmp_path / "a.csv", [(x, y, 90), (x + 400, y + 300, 1)])
    plan = searched(imported(source, crs=crs, cell_size=100))[0].best
    for name in ("plan.gpkg", "plan.csv", "plan.html", "plan.geojson"):
        tplan.export(plan, tmp_path / name)
    exchange = json.loads((tmp_path / "plan.geojson").read_text())["features"][-1]
    assert exchange["geometry"]["coordinates"] == pytest.approx([lon, lat], abs=0.002)
    for name in ("plan.asc", "plan.tif"):
        with rasterio.open(tplan.export(plan, tmp_path / name)[0]) as raster:
            middle = pyproj.Transformer.from_crs(raster.crs.to_wkt(), 4326, always_xy=True).transform(*raster.xy(1, 1))
        assert middle == pytest.approx((lon, lat), abs=0.01)


def test_geojson_of_the_first_version_names_its_system_by_code(tmp_path, imported):
    source = write_features(tmp_path / "a.geojson", feature("Point", [680_000, 7_470_000], pop=3))
    source.write_text(
        json.dumps(json.loads(source.read_text()) | {"crs": {"type": "EPSG", "properties": {"code": 31983}}})
    )
    assert imported(source).geometry.crs == UTM
