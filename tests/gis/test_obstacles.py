"""Rivers hold, and demand on obstacles and islands is dealt with openly."""

import numpy as np
import pytest
import shapely
from scipy import ndimage

import tplan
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
from tplan.files.importing import land
from tplan.files.importing.frame import Frame
from tplan.files.importing.raster import Raster
from tplan.files.importing.shapes import Shape

SEA = np.nan
FRAME = Frame(None, 0, 2000, 100, 100, 20, 20)
CENTRES = np.meshgrid(np.arange(50, 2000, 100), np.arange(1950, 0, -100))


def banks_are_apart(free, east_bank):
    pieces = ndimage.label(free)[0]
    east, west = set(pieces[free & east_bank]), set(pieces[free & ~east_bank])
    return east and west and east.isdisjoint(west)


@pytest.mark.parametrize("seed", range(60))
def test_a_thin_river_never_leaks(seed):
    random = np.random.default_rng(seed)
    course = np.column_stack([random.uniform(300, 1700, 6), np.linspace(-100, 2100, 6)])
    if seed % 2:
        course = (course / 50).round() * 50  # through centres and corners, and along borders
    east_bank = shapely.contains_xy(shapely.Polygon([*course, (3000, 2100), (3000, -100)]), *CENTRES)
    outline = shapely.get_coordinates(shapely.LineString(course).buffer(0.5).exterior)
    for river in (Shape(lines=[course]), Shape(rings=[outline])):
        free = land.clear_of_shapes(np.ones(FRAME.shape, bool), FRAME, [river], None)
        assert banks_are_apart(free, east_bank)
        assert shapely.distance(shapely.points(*CENTRES)[~free], shapely.LineString(course)).max() < 72


@pytest.mark.parametrize("pixels", [7, 20, 33, 40, 200])
def test_a_diagonal_of_single_pixels_never_leaks(pixels):
    raster = Raster(None, np.eye(pixels), np.array([0, 2000]), np.diag([2000, -2000]) / pixels)
    free = land.clear_of_pixels(np.ones(FRAME.shape, bool), FRAME, raster, raster.values > 0)
    assert banks_are_apart(free, CENTRES[0] + CENTRES[1] > 2000)


def test_overlapping_lakes_wound_either_way_and_their_holes(tmp_path, imported):
    def lake(left, right, top=0, bottom=3):
        return ring(WEST + 100 * left, NORTH - 100 * bottom, WEST + 100 * right, NORTH - 100 * top)

    lakes = feature("Polygon", [lake(-900, 3, -900), lake(1, 2, 1, 2)]), feature("Polygon", [lake(2, 4)[::-1]])
    source = write_asc(tmp_path / "people.asc", [[0, 0, 0, 0, 1]] * 3)
    case = imported(source, obstacles=write_features(tmp_path / "lakes.geojson", *lakes))
    assert case.geometry.free.astype(int).tolist() == [[0, 0, 0, 0, 1], [0, 1, 0, 0, 1], [0, 0, 0, 0, 1]]


@pytest.mark.parametrize("lon", [-43.2, 180])
def test_a_sea_in_degrees_far_larger_than_the_map(tmp_path, imported, lon):
    west, east = lon - 0.02, (lon + 0.02 + 180) % 360 - 180
    rows = [(west, -16.8, 5), (east, -16.82, 7)]
    sea = feature("Polygon", [ring(lon - 130, -80, lon, 80)])
    source = write_points(tmp_path / "people.csv", rows, "lon,lat,pop")
    case = imported(source, obstacles=write_features(tmp_path / "sea.geojson", sea), under_obstacles="drop")
    assert first_stage(case).sum() == first_stage(case)[cell_at(case, east, -16.82)] == 7
    assert case.geometry.free.mean() == pytest.approx(0.5, abs=0.03)


def test_an_obstacle_raster_in_another_system(tmp_path, imported):
    mask = write_tif(tmp_path / "water.tif", [[1, 0]], "EPSG:4326", (1, 0, -44.2, 0, -1, -22.4))
    case = imported(write_tif(tmp_path / "people.tif", np.ones((5, 90))), obstacles=mask)
    row, col = cell_at(case, -43.2, -22.868)
    assert case.geometry.crs == UTM
    assert not case.geometry.free[row, :col].any() and case.geometry.free[row, col + 1 :].all()


@pytest.mark.parametrize(("mask", "free"), [([1, 0, SEA], [0, 1, 0]), ([1, SEA, SEA], [0, 1, 1])])
def test_nodata_in_a_mask(tmp_path, imported, mask, free):
    case = imported(write_asc(tmp_path / "a.asc", [[0, 1, 0]]), obstacles=write_asc(tmp_path / "mask.asc", [mask]))
    assert case.geometry.free.astype(int).tolist() == [free]


@pytest.mark.parametrize(
    ("choice", "demand", "free", "said"),
    [
        ("keep", [50, 9, 0, 0, 4], [1, 1, 0, 0, 1], "1 island with 4: kept apart"),
        ("bridge", [50, 9, 0, 0, 4], [1, 1, 1, 1, 1], "1 crossing over 2 obstacle cells"),
        ("snap", [50, 13, 0, 0, 0], [1, 1, 0, 0, 1], "at most 300 m away"),
        ("drop", [50, 9, 0, 0, 0], [1, 1, 0, 0, 1], "1 island with 4: dropped"),
    ],
)
def test_islands(tmp_path, imported, choice, demand, free, said):
    case = imported(write_asc(tmp_path / "a.asc", [[50, 9, SEA, SEA, 4]]), nodata="obstacle", islands=choice)
    assert (case.demand[0].tolist(), case.geometry.free.astype(int).tolist()) == (demand, [free])
    assert said in notices(case)
    assert (case.traffic is None) == (choice == "keep")


@pytest.mark.parametrize(
    ("choice", "demand", "free", "said"),
    [
        ("snap", [5, 8, 0, 0, 0], [1, 1, 0, 0, 0], "6 in 1 cell, moved"),
        ("bridge", [5, 2, 0, 6, 0], [1, 1, 1, 1, 0], "freeing 2 obstacle cells"),
        ("drop", [5, 2, 0, 0, 0], [1, 1, 0, 0, 0], "6 in 1 cell, dropped"),
    ],
)
def test_demand_under_obstacles(tmp_path, imported, choice, demand, free, said):
    mask = write_asc(tmp_path / "mask.asc", [[0, 0, 1, 1, 1]])
    case = imported(write_asc(tmp_path / "a.asc", [[5, 2, 0, 6, 0]]), obstacles=mask, under_obstacles=choice)
    assert (case.demand[0].tolist(), case.geometry.free.astype(int).tolist()) == (demand, [free])
    assert said in notices(case)


def test_people_beside_a_river_stay_on_their_own_bank(tmp_path, imported):
    source = write_points(
        tmp_path / "a.csv", [(1000, 1000, 1), (1210, 1000, 10), (1290, 1000, 100), (1500, 1000, 1000)]
    )
    river = write_features(tmp_path / "river.geojson", feature("LineString", [[1250, 0], [1250, 2000]]))
    assert imported(source, obstacles=river, cell_size=100).demand[0].tolist() == [1, 10, 0, 100, 1000]


def test_coarser_cells_keep_straits_isthmuses_and_islets(tmp_path, imported):
    people = np.full((30, 45), SEA)
    people[:9, :12] = people[:9, 13:21] = 1  # either side of a strait one pixel wide
    people[18:, :9] = people[18:, 21:30] = people[18, 9:21] = 10  # joined by an isthmus as thin
    people[3, 39] = 7
    case = imported(write_asc(tmp_path / "a.asc", people), nodata="obstacle", cell_size=300)
    totals = np.bincount(case.geometry.components, case.demand[0])
    assert sorted(totals[totals > 0]) == [7, 72, 108, 2280]
    assert "The source has demand on 4 separate pieces of land" in notices(case)


def test_nodata_is_an_obstacle_only_when_asked(tmp_path, imported):
    source = write_asc(tmp_path / "a.asc", [[3, SEA, 4]])
    assert imported(source).geometry.free.all()
    assert "the source then has demand on 2 separate pieces" in notices(imported(source))
    assert imported(source, obstacles=source).geometry.free.tolist() == [[True, False, True]]


def test_a_case_with_islands_solves_as_it_stands(tmp_path, imported):
    people = [[900, 800, SEA, 700, SEA, 1], [900, SEA, SEA, 600, SEA, SEA], [SEA, SEA, 2, SEA, SEA, 30]]
    case = imported(write_asc(tmp_path / "a.asc", people), nodata="obstacle")
    plan = tplan.solve(case, method="thesis")
    assert len(set(case.geometry.components[plan.design.sites[plan.design.built]])) == 5


def test_obstacles_that_cover_everything_or_nothing(tmp_path, imported):
    source = write_asc(tmp_path / "a.asc", [[3, 4]])
    with pytest.raises(tplan.CaseError, match="cover the whole map"):
        imported(source, obstacles=write_asc(tmp_path / "all.asc", [[1, 1]]))
    elsewhere = write_asc(tmp_path / "far.asc", [[1, 1]], west=5000)
    assert "far.asc blocks 0 cells. Check that" in notices(imported(source, obstacles=elsewhere))
