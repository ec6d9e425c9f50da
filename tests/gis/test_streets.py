"""Importing streets, from OpenStreetMap data and from drawn lines."""

import gzip
from dataclasses import replace

import numpy as np
import osmium
import pytest

import tplan
from tests.gis.samples import NORTH, UTM, WEST, notices, write_asc, write_points, write_vectors
from tests.support.reference import REFERENCE, needs_reference
from tests.support.small_cases import searched

# A street runs east for 786 m, and a bridge crosses its middle; a lane joins their eastern and northern ends.
NODES = {1: (5, 45), 2: (5.01, 45), 3: (5.005, 44.999), 4: (5.005, 45.001), 5: (5.01, 45.001), 6: (5.02, 45)}
NODES |= {11: (5.001, 45.0001), 12: (5.0012, 45.0001), 13: (5.0012, 45.0003), 14: (5.001, 45.0003)}
NODES |= {21: (5.008, 45.0001), 22: (5.0082, 45.0001), 23: (5.0082, 45.0003)}
WAYS = [
    ([1, 2], {"highway": "residential", "oneway": "yes"}),
    ([3, 4], {"highway": "tertiary", "bridge": "yes"}),
    ([4, 5, 2], {"highway": "service"}),
    ([2, 6], {"highway": "motorway"}),
    ([11, 12, 13, 14, 11], {"building": "yes"}),
    ([21, 22, 23, 21], {"building": "house"}),
    ([21, 22, 23, 21], {"building": "garage"}),
]
ADDRESSES = [(5.0011, 45.0002), (5.00115, 45.0002), (5.004, 44.9999)]


@pytest.fixture
def extract(tmp_path):
    def tags(pairs):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items())

    nodes = [(number, *at, {}) for number, at in NODES.items()]
    nodes += [(100 + number, *at, {"addr:housenumber": number}) for number, at in enumerate(ADDRESSES)]
    text = "".join(f'<node id="{n}" lon="{lon}" lat="{lat}">{tags(own)}</node>' for n, lon, lat, own in nodes)
    for number, (refs, own) in enumerate(WAYS, 1):
        text += f'<way id="{number}">' + "".join(f'<nd ref="{ref}"/>' for ref in refs) + f"{tags(own)}</way>"
    (path := tmp_path / "town.osm").write_text(f'<?xml version="1.0"?><osm version="0.6">{text}</osm>')
    return path


def metres_between(case, *spots):
    one, other = (np.hypot(*(case.geometry.positions.xy - spot).T).argmin() for spot in spots)
    return 1000 * case.geometry.km_from(one)[other]


def test_one_extract_is_enough_in_any_of_its_forms(extract, imported, tmp_path):
    with osmium.SimpleWriter(str(tmp_path / "town.osm.pbf")) as writer:
        for one in osmium.FileProcessor(extract):
            writer.add(one)
    (tmp_path / "town.osm.gz").write_bytes(gzip.compress(extract.read_bytes()))
    case, *others = (imported(tmp_path / f"town.osm{ending}") for ending in ("", ".pbf", ".gz"))
    assert {other.source.digest for other in others} == {case.source.digest}
    assert case.demand[0].sum() == 4 and "3 addresses and 1 building with no address" in notices(case)
    assert "OpenStreetMap" in case.geometry.credit and "motorway (1)" in notices(case)
    assert case.geometry.metres.max() <= 50
    assert case.geometry.metres.sum() == pytest.approx(788.47 + 222.26 + 394.23 + 111.13, abs=0.5)
    # From the street's western end to the bridge's southern one, all the way round.
    assert case.geometry.km_from(0).max() == pytest.approx(case.geometry.metres.sum() / 1000)


@pytest.mark.parametrize(("value", "total"), [("addresses", 3), ("buildings", 2)])
def test_what_to_count(extract, imported, value, total):
    assert imported(extract, value=value).demand[0].sum() == total


@pytest.mark.parametrize(
    ("ways", "metres"), [(["+motorway"], 2305), (["all"], 2305), (["residential"], 788), (["-tertiary"], 1294)]
)
def test_the_kinds_of_way(extract, imported, ways, metres):
    assert imported(extract, ways=ways).geometry.metres.sum() == pytest.approx(metres, abs=1)


def test_sites_and_bounds(extract, imported, tmp_path):
    sites = write_points(tmp_path / "sites.csv", [("Mill", 5.0, 44.999), ("Far", 5.1, 45)], "name,lon,lat")
    with pytest.raises(tplan.CaseError, match=r'"Far" is 7,\d{3} m from the nearest street'):
        imported(extract, sites=sites)
    case = imported(extract, sites=sites, bounds=[4.999, 44.99, 5.002, 45.01])
    assert [(one.name, one.at) for one in case.exchanges] == [("Mill", 0)]
    assert (
        case.demand[0].sum() == 2 and "Mill (111 m away)" in notices(case) and "beyond --bounds: Far" in notices(case)
    )
    assert tplan.solve(replace(case, split=True), "thesis").exchanges[0].at == "n1"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ways": ["raceway"]}, "no streets of the chosen kinds.*residential"),
        ({"value": "people"}, "premises, addresses"),
        ({"spacing": 0}, "--spacing"),
        ({"streets": "town.osm", "cell_size": 50}, "--cell-size: is for a grid"),
        ({"cell_size": 50, "spacing": 20}, "--spacing: is for streets"),
    ],
)
def test_faults(extract, imported, options, message, monkeypatch):
    monkeypatch.chdir(extract.parent)
    with pytest.raises(tplan.CaseError, match=message):
        imported(extract, **options)


def test_a_damaged_extract(extract, imported):
    extract.write_text(extract.read_text()[:300])
    with pytest.raises(tplan.CaseError, match=r"town\.osm: cannot be read as OpenStreetMap data"):
        imported(extract)


@pytest.fixture
def drawn(tmp_path, imported):
    """Lines and people, in metres east and north of one corner."""

    def run(lines, people=((0, 0, 1),), source=None, fields=None, **options):
        outlines = [f"LINESTRING ({', '.join(f'{WEST + x} {NORTH + y}' for x, y in line)})" for line in lines]
        (streets := tmp_path / "streets.gpkg").unlink(missing_ok=True)
        write_vectors(streets, outlines, UTM, **fields or {"name": ["x"] * len(lines)})
        source = source or write_points(tmp_path / "people.csv", [(WEST + x, NORTH + y, n) for x, y, n in people])
        return imported(source, streets=streets, crs=UTM, **options)

    return run


def at(x, y):
    return WEST + x, NORTH + y


CROSS = [[(0, 0), (200, 0)], [(70, -100), (70, 100)]]


def test_lines_that_cross_are_joined_but_not_a_bridge_even_at_a_joint(drawn):
    assert metres_between(drawn(CROSS), at(0, 0), at(70, 100)) == pytest.approx(170, abs=0.2)
    lines = [CROSS[0], [(70, -100), (70, 0)], [(70, 0), (70, 100)], [(70, 100), (200, 0)]]
    case = drawn(lines, fields={"bridge": ["F", "T", "T", "F"]})
    assert metres_between(case, at(0, 0), at(70, -100)) == pytest.approx(200 + np.hypot(130, 100) + 200, abs=0.5)


@pytest.mark.parametrize(("tolerance", "metres"), [(None, 200), (3, 300), (0, 200)])
def test_a_gap_is_closed_within_the_tolerance(drawn, tolerance, metres):
    case = drawn([CROSS[0], [(70, 2), (70, 100)]], tolerance=tolerance)
    assert case.geometry.metres.sum() == pytest.approx(metres, abs=0.3)


def test_rings_twins_and_bends_keep_their_lengths(drawn):
    ring = [(0, 0), (-10, 0), (-10, 10), (0, 10), (0, 0)]
    case = drawn([[(0, 0), (30, 0)], [(0, 0), (15, -8), (30, 0)], ring, [(30, 0), (40, 0), (40, 10)]])
    assert case.geometry.metres.sum() == pytest.approx(30 + 34 + 40 + 20, abs=0.2)
    xy, start = case.geometry.lines(case.geometry.ends.T[:, ::-1])
    lengths = [np.hypot(*np.diff(line, axis=0).T).sum() for line in np.split(xy, start[1:-1])]
    assert lengths == pytest.approx(case.geometry.metres, abs=0.05)


@pytest.mark.parametrize(
    ("options", "total", "pieces", "metres", "said"),
    [
        ({}, 15, 1, 200, "1 piece besides the main one, 100 m in all, with a demand of 4"),
        ({"islands": "drop"}, 11, 1, 200, "left out, with their demand"),
        ({"islands": "keep"}, 15, 2, 300, "exchanges of its own"),
        ({"islands": "bridge"}, 15, 1, 350, "1 straight link, 50 m in all"),
        ({"far_demand": "drop"}, 14, 1, 200, "Demand over 200 m from a street: 1, at most 300 m away. It is left out"),
        ({"far_demand": "drop", "far_distance": 400}, 15, 1, 200, "Loose fragments"),
    ],
)
def test_fragments_and_far_demand(drawn, options, total, pieces, metres, said):
    case = drawn([CROSS[0], [(250, 0), (350, 0)]], [(10, 5, 10), (300, 5, 4), (100, 300, 1)], **options)
    assert (case.demand[0].sum(), len(set(case.geometry.components))) == (total, pieces)
    assert case.geometry.metres.sum() == pytest.approx(metres, abs=0.3) and said in notices(case)
    assert searched(replace(case, split=True))[0].best.loads[0].sum() == total


def test_an_area_s_demand_is_spread_along_its_streets(drawn, tmp_path):
    def box(west, east):
        corners = (west, -100), (east, -100), (east, 0), (west, 0), (west, -100)
        return f"({', '.join(f'{WEST + x} {NORTH + y}' for x, y in corners)})"

    tracts = write_vectors(
        tmp_path / "tracts.gpkg", [f"POLYGON ({box(0, 100)})", f"POLYGON ({box(100, 200)})"], UTM, people=[40, 80]
    )
    for source in (write_asc(tmp_path / "people.asc", [[40, 80]]), tracts):
        case = drawn([[(0, -30), (199.9, -30)]], source=source)
        assert case.demand[0, case.geometry.positions.xy[:, 0].argsort()].tolist() == [10, 20, 30, 40, 20]


def test_streets_of_another_place_are_refused(drawn):
    with pytest.raises(tplan.CaseError, match="the nearest street is 50 km from any demand"):
        drawn(CROSS, [(70, 50_100, 3)])


@needs_reference
def test_a_real_extract_keeps_its_people(imported):
    folder = REFERENCE / "data" / "streets"
    case = imported(folder / "saopaulo_people.csv", streets=folder / "saopaulo.osm.pbf")
    assert case.demand[0].sum() == 517_570 and case.geometry.is_connected


def test_each_node_has_one_exchange_unless_one_is_too_large(extract, imported, tmp_path):
    case = imported(extract)
    assert not case.split and "split = false" in notices(case)
    assert imported(extract, cell_size=100).split

    def with_sites(*rows):
        (sites := tmp_path / "sites.csv").write_text("\n".join(["name,lon,lat,capacity,earliest_year", *rows]))
        return imported(extract, sites=sites, years=[2030, 2031], growth=0)

    small = [f"S{number},5.00{number},45,1,2030" for number in range(4)]
    assert not with_sites(*small, "Large,5.005,45,2,2030").split
    for case in (with_sites(*small), with_sites(*small, "Late,5.005,45,2,2031")):
        node = case.geometry.label(case.demand[0].argmax())
        assert case.split and f"1 node is too large for any one exchange: {node} has 2 subscribers" in notices(case)


@pytest.mark.parametrize("option", ["tolerance", "far_distance"])
def test_a_street_option_of_zero_is_refused_for_a_grid(extract, imported, option):
    with pytest.raises(tplan.CaseError, match=f"--{option.replace('_', '-')}: is for streets, not for a grid"):
        imported(extract, cell_size=100, **{option: 0})
