"""Distance tables as routers write them."""

import gzip
import json

import numpy as np
import pytest

import tplan
from tests.gis.samples import write_zip
from tests.support.reference import REFERENCE, needs_reference

KM = {("P1", "A"): 1, ("P1", "B"): 5, ("P2", "A"): 2, ("P2", "B"): 4, ("P3", "A"): 6, ("P3", "B"): 1, ("P4", "B"): 2}
WIDE = "point,A,B\nP1,1,5\nP2,2,4\nP3,6,1\nP4,,2\n"
DEMAND = "point,2030\nP1,100\nP2,200\nP3,300\nP4,400\n"
POINTS = "id,name,long,lat\n1,P1,5.00,45.009\n2,P2,5.00,45.018\n3,P3,5.06,45.009\n4,P4,5.06,45.018\n"
SITES = "NAME,lon,lat\nA,5.00,45\nB,5.06,45\n"


def long(header, row, factor=1):
    return "\n".join([header, *(row.format(point=point, site=site, d=km * factor) for (point, site), km in KM.items())])


@pytest.fixture
def loaded(tmp_path):
    def load(table=WIDE, demand=DEMAND, own=None, exchange=None, years=(2030,), **distances):
        for name, text in {"km.csv": table, "demand.csv": demand, "points.csv": POINTS, "sites.csv": SITES}.items():
            if not (tmp_path / name).exists() or name in ("km.csv", "demand.csv"):
                (tmp_path / name).write_text(text)
        document = {
            "stages": {"years": list(years)},
            "distances": {"file": "km.csv", **distances},
            "demand": {"file": "demand.csv", "columns": own},
            "lines": {"cables": [{"cost_per_km": 1}]},
            "exchange": [exchange or {"name": "X", "count": 2, "area": "anywhere", "fixed_cost": 500}],
        }
        return tplan.from_dict(document, tmp_path)

    return load


def lengths(case):
    table = case.geometry
    return {
        (table.names[place], table.names[table.sites[site]]): round(table.km[site, place], 9)
        for site, place in np.argwhere(np.isfinite(table.km) & (table.km > 0))
    }


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        (long("InputID,TargetID,Distance", "{point},{site},{d}"), {}),
        (
            long("origin_id,destination_id,entry_cost,network_cost,total_cost", "{point},{site},10,7,{d}", 1000)
            + "\nP4,A,,,",
            {"unit": "m"},
        ),
        (long("from_id;to_id;travel_time;distance_m", "{point};{site};3;{d}", 1000), {}),
        (long("OriginID,DestinationID,Total_Miles", "{site},{point},{d}", 1 / 1.609344), {}),
        (long("distance,name,DestinationName,demand", "{d},{site},{point},9"), {}),
        (long("point,site,km", "{point},{site},{d}"), {}),
        (long("a,b,c", "{d},{point},{site}", 1 / 0.0003048), {"columns": ["b", "c", "a"], "unit": "ft"}),
        ("ID,A,B\nP1,1000.0,5000.0\nP2,2000.0,4000.0\nP3,6000.0,1000.0\nP4,,2000.0\n", {"unit": "m"}),
        *(
            (WIDE.replace("P4,,", f"P4,{word},"), {})
            for word in ("NA", "N/A", "NaN", "null", "None", "inf", "Infinity", "1.7976931348623157e308")
        ),
    ],
)
def test_every_form_gives_the_same_distances(loaded, table, keys):
    case = loaded(table, **keys)
    assert lengths(case) == KM and case.demand.sum() == 1000
    assert "Are they" not in " ".join(case.notices)


def test_a_table_of_only_the_nearest_sites_is_long_too(loaded):
    plan = tplan.solve(loaded("InputID,TargetID,Distance\nP1,1,1.5\nP2,1,2.5\nP3,2,3.5\nP4,2,4.5\n"))
    assert (plan.cost.total, {one.at for one in plan.exchanges}) == (4500, {"1", "2"})


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("home,box,length\nP1,1,1.5\nP2,1,2.5\nP3,2,3.5\nP4,2,4.5\n", "a row for each point and site"),
        ("koti,keskus,matka\nP1,A,1.5\nP2,A,2.5\nP3,B,3.5\nP4,B,4.5\n", '"keskus" seems to name a site'),
        ("koti,keskus_id,matka\nP1,1,1.5\nP2,1,2.5\nP3,2,3.5\nP4,2,4.5\n", '"keskus_id" seems to name a site'),
        ("a,b,c\nP1,1,1\nP1,2,2\nP2,1,3\nP2,2,4\n", "has a row already"),
        (long("from,to,duration", "{point},{site},{d}"), "only of times"),
        (long("from,to,distance,length", "{point},{site},{d},1"), "any of distance, length"),
    ],
)
def test_a_long_table_that_cannot_be_told_asks_for_its_columns(loaded, table, said):
    with pytest.raises(tplan.CaseError, match=f"{said}.*columns = "):
        loaded(table)


def test_a_pair_with_two_distances_is_refused(loaded):
    with pytest.raises(tplan.CaseError, match=r'line 2.*"P1" and "A" have a later row'):
        loaded(long("point,site,km", "{point},{site},{d}") + "\nP1,A,3")


def test_a_site_may_be_named_like_a_measure(loaded):
    assert ("P1", "Km 5") in lengths(loaded(WIDE.replace(",A,", ",Km 5,")))
    assert ("P1", "Cost") in lengths(loaded(WIDE.replace(",A,", ",Cost,"), exchange={"name": "X", "at": "Cost"}))


def test_kilometres_that_look_like_metres_get_a_warning(loaded):
    table = long("point,site,distance", "{point},{site},{d}", 1000)
    assert 'Are they metres? If so, set unit = "m"' in loaded(table).notices[-1]
    assert "metres?" not in " ".join(loaded(table, unit="km").notices)
    assert "times the straight lines" in loaded(unit="m", places={"file": ["points.csv", "sites.csv"]}).notices[-1]


def test_a_wide_table_on_its_side_gets_a_warning(loaded):
    assert "the wrong way round" in loaded("point,P1,P2,P3,P4\nA,1,2,6,\nB,5,4,1,2\n").notices[-1]


def test_demand_under_its_own_headers(loaded):
    assert loaded(demand=DEMAND.replace("point,2030", "id,population")).source.digest == loaded().source.digest
    table = "fid,NAME,POP2000,POP2010\n1,P1,10,11\n2,P4,30,35\n"
    assert loaded(demand=table, own=["NAME", "POP2000", "POP2010"], years=(2030, 2040)).demand.sum(axis=1).tolist() == [
        40,
        46,
    ]


@pytest.mark.parametrize(
    "demand",
    ["id,population,households\nP1,9,3\n", "point,2025\nP1,9\n", "P1,100\nP2,200\n", "id,postcode\nP1,99001\n"],
)
def test_demand_is_not_guessed_where_another_column_may_be_meant(loaded, demand):
    with pytest.raises(tplan.CaseError, match="Or name its own in columns"):
        loaded(demand=demand)


def test_packed_tables_open_as_they_are(loaded, tmp_path):
    (tmp_path / "km.csv.gz").write_bytes(gzip.compress(WIDE.encode()))
    write_zip(tmp_path / "km.zip", {"km.csv": WIDE, "readme.txt": "Notes."})
    assert lengths(loaded(file="km.csv.gz")) == lengths(loaded(file="km.zip")) == KM


def test_places_give_maps_and_exports_and_leave_the_digest(loaded, tmp_path):
    case = loaded(places=[{"file": "points.csv"}, {"file": "sites.csv"}])
    assert case.source.digest == loaded().source.digest and not case.notices
    plan = tplan.solve(case)
    assert plan.cost.total == 2600 and "Service areas in 2030" in tplan.report(plan)
    assert "data:image/png" in tplan.export(plan, tmp_path / "plan.html")[0].read_text()
    features = json.loads(tplan.export(plan, tmp_path / "plan.geojson")[0].read_text())["features"]
    lines = {
        one["properties"]["point"]: one["geometry"]["coordinates"]
        for one in features
        if one["properties"]["kind"] == "homing"
    }
    assert len(features) == 10 and lines["P4"] == [[5.06, 45.018], [5.06, 45]]
    assert "P4,5.06,45.018" in tplan.export(plan, tmp_path / "a.csv", table="homing")[0].read_text()


def test_a_site_with_no_position_is_drawn_at_its_nearest_point_and_says_so(loaded, tmp_path):
    case = loaded(places={"file": "points.csv"})
    assert "no position for 2 places (A, B)" in case.notices[0]
    exchange = json.loads(tplan.export(tplan.solve(case), tmp_path / "a.geojson")[0].read_text())["features"][-1]
    assert exchange["properties"]["estimated"] and exchange["geometry"]["coordinates"][1] == 45.009


def test_a_position_names_the_site_that_is_there(loaded):
    def site_at(lat):
        exchange = {"name": "X", "at": {"lon": 5.06, "lat": lat}}
        case = loaded(exchange=exchange, places={"file": ["points.csv", "sites.csv"]})
        return case.geometry.label(case.exchanges[0].at)

    assert site_at(45.0001) == "B"
    with pytest.raises(tplan.CaseError, match='the nearest site, "B", is 1,112 m away'):
        site_at(45.01)


@needs_reference
@pytest.mark.parametrize(
    ("reach", "pool", "built"), [({}, {"count": 4}, 4), ({"up_to_km": 5}, {"count": 16, "fixed_cost": 1e8}, 8)]
)
def test_san_francisco_from_its_files_as_they_are(reach, pool, built):
    document = {
        "stages": {"years": [2000]},
        "distances": {"file": "distances.csv", "unit": "m", "places": [{"file": "tracts.csv"}, {"file": "sites.csv"}]},
        "demand": {"file": "tracts.csv", "columns": ["NAME", "POP2000"]},
        "lines": {"cables": [{"cost_per_km": 1, **reach}]},
        "exchange": [{"name": "S", "area": "anywhere", **pool}],
    }
    plan = tplan.solve(tplan.from_dict(document, REFERENCE / "data/sanfrancisco"), gap=0)
    assert len(plan.design.built) == built and "Service areas" in tplan.report(plan)
    assert reach or plan.cost.total == pytest.approx(2_848_268.13, abs=0.005)


def test_a_slip_in_a_long_table_s_names_is_pointed_out(loaded):
    table = long("point,site,km", "{point},{site},{d}")
    assert "look alike" not in " ".join(loaded(table).notices)
    assert 'different places: "A" and "a."' in " ".join(loaded(table.replace("P2,A", "P2,a.")).notices)
