"""Demand lands where it lies, and none is gained or lost."""

import numpy as np
import pytest
from pyproj import Geod, Transformer

from tests.gis.samples import (
    NORTH,
    UTM,
    WEST,
    cell_at,
    feature,
    first_stage,
    notices,
    ring,
    write_asc,
    write_features,
    write_points,
    write_tif,
)
from tplan import CaseError


def test_a_raster_in_metres_keeps_its_own_cells(tmp_path, imported):
    case = imported(write_asc(tmp_path / "people.asc", [[1, 0, 3], [np.nan, 5, 6]]))
    assert first_stage(case).tolist() == [[1, 0, 3], [0, 5, 6]]
    assert (case.geometry.width_m, case.geometry.origin, case.geometry.crs) == (100, (WEST, NORTH), None)
    assert case.geometry.free.all()


@pytest.mark.parametrize(
    ("cell_size", "expected"),
    [(50, [[2, 2, 4, 4, 6, 6]] * 2), (150, [[16, 32]]), (200, [[24, 24]]), (1000, [[48]])],
)
def test_pixels_are_shared_by_overlap(tmp_path, imported, cell_size, expected):
    case = imported(write_asc(tmp_path / "people.asc", [[8, 16, 24]]), cell_size=cell_size)
    assert first_stage(case).tolist() == expected


def test_a_south_up_geotiff_is_turned_north_up(tmp_path, imported):
    source = write_tif(tmp_path / "people.tif", [[1, 2], [3, 4]], transform=(100, 0, WEST, 0, 100, NORTH))
    case = imported(source)
    assert first_stage(case).tolist() == [[3, 4], [1, 2]]
    assert (case.geometry.crs, case.geometry.origin) == (UTM, (WEST, NORTH + 200))


def test_points_on_a_lattice_become_its_cells(tmp_path, imported):
    rows = [(1000 + 200 * col, 5000 - 200 * row, 10 * row + col) for row in range(3) for col in range(4)]
    case = imported(write_points(tmp_path / "people.csv", rows))
    assert first_stage(case).tolist() == [[0, 1, 2, 3], [10, 11, 12, 13], [20, 21, 22, 23]]
    assert (case.geometry.width_m, case.geometry.origin) == (200, (900, 5100))


def test_a_polygon_is_spread_over_its_area_but_not_its_hole(tmp_path, imported):
    tract = feature("Polygon", [ring(1000, 1000, 1300, 1300), ring(1100, 1100, 1200, 1200)], population=80)
    case = imported(write_features(tmp_path / "tracts.geojson", tract), cell_size=100)
    assert first_stage(case).tolist() == [[10, 10, 10], [10, 0, 10], [10, 10, 10]]


def test_a_street_is_spread_along_its_length(tmp_path, imported):
    street = feature("LineString", [[1000, 1000], [1400, 1000]], homes=40)
    assert first_stage(imported(write_features(tmp_path / "streets.json", street), cell_size=100)).tolist() == [
        [10] * 4
    ]


def test_growth_and_take_up(tmp_path, imported):
    case = imported(
        write_asc(tmp_path / "people.asc", [[600, 1400]]), years=[2030, 2031, 2033], growth=0.1, take_up=0.5
    )
    assert case.years == (2030, 2031, 2033)
    assert case.demand.sum(axis=1).tolist() == [1000, 1100, 1331]


@pytest.mark.parametrize(
    ("lon", "lat"), [(-43.2, -22.9), (114.0, 22.3), (179.99, -16.8), (-0.01, -0.01), (15.6, 78.2), (20.0, 86.0)]
)
def test_degrees_become_true_metres(tmp_path, imported, lon, lat):
    other = Geod(ellps="WGS84").fwd(lon, lat, 60, 5000)[:2]
    case = imported(write_points(tmp_path / "two.csv", [(lon, lat, 3), (*other, 4)], "lon,lat,pop"), cell_size=20)
    near, far = np.argwhere(first_stage(case) == 3)[0], np.argwhere(first_stage(case) == 4)[0]
    assert np.hypot(*(near - far)) * 20 == pytest.approx(5000, abs=40)
    assert (tuple(near), tuple(far)) == (cell_at(case, lon, lat), cell_at(case, *other))


@pytest.mark.parametrize(("crs", "lon", "lat"), [("EPSG:3857", 10.7, 59.9), ("EPSG:2263", -73.9, 40.7)])
def test_units_that_are_not_metres_on_the_ground_are_projected_again(tmp_path, imported, crs, lon, lat):
    convert = Transformer.from_crs(4326, crs, always_xy=True).transform
    rows = [(*convert(lon, lat), 1), (*convert(*Geod(ellps="WGS84").fwd(lon, lat, 90, 2950)[:2]), 1)]
    case = imported(write_points(tmp_path / "two.csv", rows), crs=crs, cell_size=100)
    assert case.geometry.cols == 30


def test_the_default_grid_is_of_a_size_that_solves(tmp_path, imported):
    case = imported(write_tif(tmp_path / "fine.tif", np.ones((150, 150)), transform=(30, 0, WEST, 0, -30, NORTH)))
    assert (case.geometry.width_m, len(case.inhabited), case.demand[0].sum()) == (60, 75 * 75, 150 * 150)


def test_a_stray_point_is_named_and_the_remedy_works(tmp_path, imported):
    rows = [(-43.2, -22.9, 5), (-43.21, -22.91, 6), (0, 0, 7), (-43.22, -22.92, 8)]
    source = write_points(tmp_path / "geocoded.csv", rows, "lon,lat,homes")
    with pytest.raises(CaseError, match="line 4 at 0, 0") as caught:
        imported(source)
    case = imported(source, bounds=[float(side) for side in str(caught.value).split("--bounds=")[1].split(",")])
    assert case.demand[0].sum() == 19
    assert "outside --bounds: 7" in notices(case)


def test_bounds_cut_a_raster(tmp_path, imported):
    source = write_asc(tmp_path / "people.asc", [[1, 2, 3], [4, 5, 6]])
    case = imported(source, bounds=[WEST + 100, NORTH - 100, WEST + 900, NORTH])
    assert (first_stage(case).tolist(), case.geometry.origin) == ([[2, 3]], (WEST + 100, NORTH))


def test_a_huge_grid_is_refused(tmp_path, imported):
    with pytest.raises(CaseError, match="50,000 x 50,000"):
        imported(write_points(tmp_path / "two.csv", [(1000, 1000, 1), (51_000, 51_000, 1)]), cell_size=1)


@pytest.mark.parametrize("seed", range(24))
def test_totals_are_conserved(tmp_path, imported, seed):
    random = np.random.default_rng(seed)
    lon, lat = random.uniform(-179, 179), random.uniform(-70, 70)
    values = random.exponential(random.choice([0.3, 500]), (12, 15))
    spots = random.uniform(0, 0.012, (values.size, 2)) + np.array([lon, lat])
    options = {"cell_size": [None, 45, 170][random.integers(3)], "islands": ["keep", "bridge", "snap"][seed % 3]}
    if seed % 4 == 0:
        source = write_points(tmp_path / "a.csv", np.column_stack([spots, values.ravel()]), "lon,lat,population")
    elif seed % 4 == 1:
        triangles = spots.reshape(-1, 3, 2).tolist()
        values = values.ravel()[: len(triangles)]
        tracts = (feature("Polygon", [corners], pop=value) for corners, value in zip(triangles, values, strict=True))
        source = write_features(tmp_path / "a.geojson", *tracts)
    else:
        values[random.random(values.shape) < 0.4] = np.nan
        source = write_tif(
            tmp_path / "a.tif", values, "EPSG:4326", (0.001, 0.0002 * (seed % 2), lon, 0, -0.001, lat + 0.012)
        )
        options["nodata"] = "obstacle"
    river = write_features(tmp_path / "river.geojson", feature("LineString", spots[:4].tolist()))

    case = imported(source, obstacles=river, under_obstacles=["snap", "bridge"][random.integers(2)], **options)
    assert case.demand[0].sum() == round(np.nansum(values))
    assert (np.diff(case.demand, axis=0) >= 0).all()
    if options["islands"] != "keep":
        assert len(set(case.geometry.components[case.inhabited])) == 1
