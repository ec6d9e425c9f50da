"""Population data as agencies publish it: densities, corners, grid ids, codes, and columns that are no counts."""

import numpy as np
import pytest

import tplan
from tests.gis.samples import feature, first_stage, notices, ring, write_asc, write_features, write_points, write_tif

HALF_MINUTE = 1 / 120
# A cell of 30 seconds at 60 degrees north is 928.4 m high and about 464.4 m wide.
KM2 = 0.4312
CELLS = [(4_400_000 + 1000 * col, 3_100_000 + 1000 * row, 10 * row + col + 1) for row in range(3) for col in range(2)]
PEOPLE = [[21, 22], [11, 12], [1, 2]]


def densities(path, header="lon,lat,population_density", value=100):
    spots = (10, 60) + (np.argwhere(np.ones((10, 10))) + 0.5) * HALF_MINUTE
    return write_points(path, [(f"{lon:.8f}", f"{lat:.8f}", value) for lon, lat in spots], header)


@pytest.mark.parametrize("name", ["population_density", "densidade", "pop_km2", "People per sq km"])
def test_a_density_is_not_counted_unless_it_is_said_to_be_one(tmp_path, imported, name):
    source = densities(tmp_path / "a.csv", f"lon,lat,{name}")
    with pytest.raises(tplan.CaseError, match="give --density"):
        imported(source)
    assert imported(source, density=True).demand[0].sum() == pytest.approx(100 * 100 * KM2, abs=1)
    assert "give --density" in notices(imported(source, value=name))


def test_densities_by_raster_by_polygon_and_by_hectare(tmp_path, imported):
    raster = write_tif(
        tmp_path / "a.tif", np.full((10, 10), 100), 4326, (HALF_MINUTE, 0, 10, 0, -HALF_MINUTE, 60 + 1 / 12)
    )
    whole, hole = ring(10, 60, 10 + 1 / 12, 60 + 1 / 12), ring(10.01, 60.02, 10.01 + 1 / 24, 60.02 + 1 / 24)
    polygon = write_features(tmp_path / "a.geojson", feature("Polygon", [whole, hole], density=100))
    sources = raster, polygon, densities(tmp_path / "a.csv", "lon,lat,people_per_ha", 1)
    totals = [imported(source, density=True).demand[0].sum() for source in sources]
    assert totals == pytest.approx([4312, 3234, 4312], abs=1)


def test_scattered_points_have_no_area_for_a_density(tmp_path, imported):
    source = write_points(tmp_path / "a.csv", [(1000, 1000, 5), (1170, 1410, 5), (2033, 1090, 5)], "x,y,density")
    with pytest.raises(tplan.CaseError, match="not on a regular grid"):
        imported(source, density=True)


def test_a_total_that_is_not_believable_gets_a_warning(tmp_path, imported):
    source = write_tif(tmp_path / "a.tif", np.full((20, 20), 15_000))
    assert "not believable: 6,000,000 people, at about 1,500,000 to a km²" in notices(imported(source))
    case = imported(source, density=True)
    assert case.demand[0].sum() == pytest.approx(60_000, rel=2e-3) and "believable" not in notices(case)


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("GRD_ID,X_LLC,Y_LLC,TOT_P_2011,TOT_P_2021", "CRS3035RES1000mN{y}E{x},{x},{y},7,{n}", {}),
        ("X_LLC,Y_LLC,population", "{x},{y},{n}", {"crs": "EPSG:3035"}),
        ("idcar_1km,i_est,lcog_geo,ind,men", "CRS3035RES1000mN{y}E{x},0,99001,{n},1.5", {}),
        ("GRD_ID,TOT_P", "1kmN{y_km}E{x_km},{n}", {}),
    ],
)
def test_a_census_grid_keeps_its_own_cells(tmp_path, imported, header, row, options):
    rows = [[row.format(x=x, y=y, n=n, x_km=x // 1000, y_km=y // 1000)] for x, y, n in CELLS]
    case = imported(write_points(tmp_path / "a.csv", rows, header), **options)
    grid = case.geometry
    assert (grid.crs, grid.origin, grid.width_m) == ("EPSG:3035", (4_400_000, 3_103_000), 1000)
    assert first_stage(case).tolist() == PEOPLE


def test_cells_of_several_sizes_are_spread_over_their_squares(tmp_path, imported):
    rows = [("CRS3035RES400mN3100000E4400000", 40), ("CRS3035RES200mN3100000E4400400", 7)]
    case = imported(write_points(tmp_path / "a.csv", rows, "id,ind"), cell_size=200)
    assert first_stage(case).tolist() == [[10, 10, 0], [10, 10, 7]]


@pytest.mark.parametrize("kind", ["csv", "asc"])
def test_a_negative_code_is_refused_with_the_way_on(tmp_path, imported, kind):
    table = write_points(
        tmp_path / "a.csv", [(4400050, 3100050, 3), (4400150, 3100050, -1)], "x_mp_100m,y_mp_100m,Einwohner"
    )
    source = table if kind == "csv" else write_asc(tmp_path / "a.asc", [[3, -1]])
    with pytest.raises(tplan.CaseError, match="--negative empty"):
        imported(source)
    case = imported(source, negative="empty")
    assert case.demand[0].sum() == 3 and "with a negative" in notices(case)


def listed(path, header, values):
    return write_points(
        path,
        [(450_000 + 137 * n, 530_000 + 7 * n * n, value) for n, value in enumerate(values)],
        f"easting,northing,{header}",
    )


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("addr:housenumber", [101, 103, 7, 12, 9, 88]),
        ("Hausnummer", [101, 103, 7, 12, 9, 88]),
        ("PLZ", [10115, 10115, 10117, 80331, 10115, 10119]),
        ("yearBuilt", [1950, 1971, 2004, 1950, 1999, 1890]),
        ("building:levels", [2, 3, 2, 9, 4, 1]),
        ("lte_4G", [0, 1, 1, 0, 1, 1]),
        ("n", [1, 2, 3, 4, 5, 6]),
    ],
)
def test_numbers_that_count_nothing_leave_one_a_row(tmp_path, imported, header, values):
    assert imported(listed(tmp_path / "a.csv", header, values)).demand[0].sum() == 6


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("rakennettu", [1950, 1971, 2004, 1950, 1999, 1890]),
        ("kod", [99001, 99001, 99017, 99331, 99115, 99119]),
        ("street,talo", ["High,4", "High,8", "Low,1", "Low,17", "Low,3", "Mill,2"]),
    ],
)
def test_where_the_choice_is_unclear_the_columns_are_listed(tmp_path, imported, header, values):
    with pytest.raises(tplan.CaseError, match=f"{header.rpartition(',')[2]} may be the demand.*--value rows"):
        imported(listed(tmp_path / "a.csv", header, values))


def test_addresses_from_openstreetmap_count_one_each(tmp_path, imported):
    tags = [{"@id": f"node/{n}", "addr:housenumber": str(101 + 2 * n), "addr:postcode": "99001"} for n in range(30)]
    points = [feature("Point", [5 + n / 9000, 45 + n % 6 / 1600], **own) for n, own in enumerate(tags)]
    assert imported(write_features(tmp_path / "a.geojson", *points)).demand[0].sum() == 30


@pytest.mark.parametrize("header", ["lines", "number_of_households"])
def test_a_lone_column_of_counts_is_still_counted(tmp_path, imported, header):
    assert imported(listed(tmp_path / "a.csv", header, [4, 80, 1, 17, 3, 2])).demand[0].sum() == 107
