"""A planner's own sites, in an import and in a case file."""

import numpy as np
import pytest

import tplan
from tests.gis.samples import NORTH, UTM, WEST, cell_at, feature, notices, ring, write_asc, write_features, write_points
from tests.support.sketch import sketch

PEOPLE = [(5 + n * 0.00011, 45 + n % 6 * 0.0006, 10) for n in range(30)]
YEARS = [2030, 2035, 2040]


@pytest.fixture
def with_sites(tmp_path, imported):
    def run(header, *rows, **options):
        people = write_points(tmp_path / "people.csv", PEOPLE, "lon,lat,population")
        return imported(people, sites=write_points(tmp_path / "sites.csv", rows, header), years=YEARS, **options)

    return run


def test_sites_take_the_place_of_the_pool_and_the_case_solves(with_sites):
    case = with_sites(
        "Site Name,lon,lat,Capacity,Status,installed_lines,Cost (EUR),available_from,owner",
        ("Mill", 5.0007, 45.001, 200, "In service", 150, "", 1975, "Town"),
        ('"=Barn ""B"""', 5.003, 45.002, 200, "candidate", "", 9000, "", "Farm"),
        ("Depot", 5.002, 45.003, "", "planned", 0, "", "2033-06-01", ""),
        ("Later", 5.001, 45.003, "", "planned", 0, "", 2041, ""),
        ("Gone", 5.001, 45.002, "", "closed", 0, "", "", ""),
    )
    mill, barn, depot = case.exchanges
    assert (mill.name, mill.existing, mill.installed_lines, mill.max_load[0]) == ("Mill", True, 150, 200)
    assert (barn.name, barn.existing, barn.fixed_cost[0], depot.offered_from) == ('=Barn "B"', False, 9000, 1)
    for exchange, position in ((mill, (5.0007, 45.001)), (barn, (5.003, 45.002))):
        assert divmod(exchange.at, case.geometry.cols) == cell_at(case, *position)
    for said in ("not used: owner", "not available by 2040: Later", "as closed or rejected: Gone"):
        assert said in notices(case)
    assert tplan.solve(case, "thesis").exchanges[1].opens == 2030


def test_a_bare_list_gets_names_and_room_enough(with_sites):
    case = with_sites("name,lon,lat", ("", 5.0007, 45.001), ("Mill", 5.003, 45.002), ("Mill", 5.002, 45.002))
    assert [one.name for one in case.exchanges] == ["Site 1", "Mill", "Mill (2)"]
    assert sum(one.max_load[-1] for one in case.exchanges) > case.demand[-1].sum()


def test_the_grid_is_widened_for_a_site_near_by(with_sites):
    case = with_sites("name,lon,lat", ("Mill", 4.99, 45.006))
    assert divmod(case.exchanges[0].at, case.geometry.cols) == cell_at(case, 4.99, 45.006) == (0, 0)
    assert "widened for Mill (8" in notices(case) and case.demand[0].sum() == 300


def test_beyond_the_bounds_a_site_is_moved_or_left_out(with_sites):
    case = with_sites("name,lon,lat", ("Near", 5.005, 45.001), ("Far", 5.2, 45.001), bounds=[5, 45, 5.004, 45.004])
    assert [one.name for one in case.exchanges] == ["Near"]
    assert "off the map to the nearest free cell: Near (" in notices(case) and "Far (15 km outside)" in notices(case)


@pytest.mark.parametrize(
    ("header", "row", "said"),
    [
        ("name,lon,lat", ("Mill", 45.001, 5.001), r'"Mill" is [\d,]+ km off the map'),
        ("name,lon,lat", ("Mill", "", ""), 'line 2: "Mill" has no position'),
        ("name,lon,lat,status", ("Mill", 5, 45, "amber"), '"Mill" has the status "amber"'),
        ("name,lon,lat,status,installed", ("Mill", 5, 45, "new", 40), "is a candidate, and has 40 lines"),
        ("name,lon,lat,capacity", ("Mill", 5, 45, "big"), '"big" is not a number'),
        ("name,lon,lat,year", ("Mill", 5, 45, "soon"), '"soon" is not a year'),
    ],
)
def test_a_faulty_site_is_named(with_sites, header, row, said):
    with pytest.raises(tplan.CaseError, match=rf"sites.csv.*{said}"):
        with_sites(header, row)


def test_too_little_room_is_told_at_once(with_sites):
    assert "room for 120 in 2030, and the demand is 300" in notices(with_sites("lon,lat,capacity", (5, 45, 120)))


def test_a_site_under_an_obstacle_is_moved_a_little_or_refused(tmp_path, imported):
    source = write_asc(tmp_path / "a.asc", np.ones((20, 30)))
    lake = write_features(
        tmp_path / "lake.geojson", feature("Polygon", [ring(WEST + 1000, NORTH - 2100, WEST + 3100, NORTH + 100)])
    )

    def with_site(east):
        return imported(
            source,
            obstacles=lake,
            sites=write_points(tmp_path / "s.csv", [("Pier", WEST + east, NORTH - 250)], "name,x,y"),
        )

    case = with_site(1150)
    assert case.geometry.label(case.exchanges[0].at) == (
        3,
        10,
    ) and "obstacle to the nearest free cell: Pier (200 m away)" in notices(case)
    with pytest.raises(tplan.CaseError, match='"Pier" is under an obstacle, 1,900 m from the nearest free cell'):
        with_site(2850)


def placed(at, **grid):
    document = sketch("000 00+", [[1, 1, 5]], {"at": at}, {"area": {"sites": [at, [1, 1]]}})
    document["grid"] |= {"crs": UTM, "origin": [WEST, NORTH]} | grid
    return document


def test_a_case_file_takes_positions():
    case = tplan.from_dict(placed([2, 2]))
    assert cell_at(case, -43.2306, -22.8814) == (1, 1)
    for at in ({"lon": -43.2306, "lat": -22.8814}, {"x": WEST + 1999, "y": NORTH - 1001}):
        assert tplan.from_dict(placed(at)).source.digest == case.source.digest


def test_a_position_can_be_set(tmp_path):
    import tomlkit

    (tmp_path / "case.toml").write_text(tomlkit.dumps(placed([1, 1])))
    for overrides in (
        {"exchange.A.at": {"x": WEST + 1500, "y": NORTH - 1500}},
        {"exchange": {"A": {"at": {"x": WEST + 1500, "y": NORTH - 1500}}}},
    ):
        assert tplan.load(tmp_path, overrides=overrides).exchanges[0].at == 4


@pytest.mark.parametrize(
    ("at", "grid", "said"),
    [
        ({"x": WEST - 700, "y": NORTH - 10}, {}, "exchange.A.at: the position is 700 m outside the grid"),
        ({"x": WEST + 2500, "y": NORTH - 1500}, {}, r"is an obstacle.*nearest is \[1, 3\], 1,000 m away"),
        ({"lon": -43.2, "lat": -22.9}, {"crs": None}, "does not say where it is"),
        ({"lon": 22.3, "lat": 114.1}, {}, "swapped"),
        ({"lon": -43.2, "y": 3}, {}, "is not a position"),
    ],
)
def test_a_position_that_fits_no_free_cell_is_refused(at, grid, said):
    with pytest.raises(tplan.CaseError, match=said):
        tplan.from_dict(placed(at, **grid))


@pytest.mark.parametrize("delimiter", ";\t")
def test_degrees_never_have_thousands_and_names_keep_their_joiners(tmp_path, imported, delimiter):
    name = "می\u200cخانه"
    (tmp_path / "sites.csv").write_text(f"name,lon,lat\n{name},5.003,45.002\n".replace(",", delimiter))
    case = imported(write_points(tmp_path / "people.csv", PEOPLE, "lon,lat,population"), sites=tmp_path / "sites.csv")
    assert (case.exchanges[0].name, case.exchanges[0].at) == (
        name,
        cell_at(case, 5.003, 45.002) @ np.array([case.geometry.cols, 1]),
    )
