"""Each kind of reason, with its numbers, its cells and its advice. None of these needs a solve."""

import numpy as np
import pytest

import tplan
from tests.support.sketch import calls, sketch, sketched
from tplan.engine.infeasibility.precheck import precheck

SMALLEST = "The smallest change that fixes it: "
TWO_STAGES = {"years": [2030, 2040]}


def reasons(case):
    with pytest.raises(tplan.Infeasible) as raised:
        precheck(case)
    return raised.value.reasons


def said(case):
    return [reason.message for reason in reasons(case)]


def test_a_stage_short_of_capacity():
    case = sketched("00", [[1, 2, 90, 130]], {"at": [1, 1], "max_load": 100}, **TWO_STAGES)
    assert said(case) == [
        "In 2040, demand is 130 and the exchanges that can be open hold at most 100: 30 short.",
        SMALLEST + "raise max_load of A in 2040 from 100 to 130.",
    ]


def test_a_shortage_is_also_counted_in_members_of_a_pool():
    case = sketched("00", [[1, 2, 321]], {"area": "anywhere", "count": 2, "max_load": 100})
    assert said(case) == [
        "In 2030, demand is 321 and the exchanges that can be open hold at most 200: "
        "121 short, or 2 more of the pool A.",
        SMALLEST + "raise max_load of A in 2030 from 100 to 161.",
    ]


def test_nothing_can_be_open_yet():
    case = sketched("00", [[1, 2, 4, 4]], {"at": [1, 1], "offered_from": 2040}, **TWO_STAGES)
    assert said(case)[1:] == [
        "In 2030, demand is 4 and no exchange can be open yet: 4 short.",
        SMALLEST + "move offered_from of A from 2040 to 2030.",
    ]


def test_cells_beyond_reach_are_marked_in_the_stage_they_appear():
    case = sketched("000000", [[1, 2, 1, 1], [1, 5, 0, 3], [1, 6, 0, 4]], {"at": [1, 1]}, reach_km=3, **TWO_STAGES)
    far, advice = reasons(case)
    assert (far.places, far.stage) == ((4, 5), 1)
    assert far.message == (
        "In 2040, 7 subscribers at cells [1, 5], [1, 6] are beyond the reach of every candidate site: "
        "for [1, 6] the nearest is 5 km away by cable, and lines reach 3 km."
    )
    assert advice.message == SMALLEST + "raise the last up_to_km of the line cables from 3 km to 5 km."


def test_existing_pairs_serve_beyond_reach_as_far_as_they_go():
    def with_demand(subscribers):
        pairs = {"lines": {"cells": [[1, 4, "A", 5]]}}
        return sketched("0000", [[1, 4, subscribers]], {"at": [1, 1], "existing": True}, reach_km=1, existing=pairs)

    precheck(with_demand(5))
    assert said(with_demand(7))[0].startswith("In 2030, 2 subscribers at cell [1, 4] are beyond the reach")


def test_no_limit_is_blamed_for_a_cut():
    [cut] = reasons(sketched("0+0", [[1, 1, 1], [1, 3, 6]], {"at": [1, 1]}))
    assert cut.places == (2,)
    assert "6 subscribers at cell [1, 3] are cut off from every candidate site. Open a way through" in cut.message


def test_minimum_loads_above_the_demand():
    case = sketched("00", [[1, 1, 50]], *({"at": [1, 1], "existing": True, "min_load": low} for low in (60, 5)))
    short, advice = said(case)
    assert short == "In 2030, A and B must be open and carry at least 65 (min_load), but demand is only 50: 15 too few."
    assert advice.startswith(SMALLEST + "lower min_load of")


def test_too_much_for_one_exchange_and_too_little_for_two():
    case = sketched("0", [[1, 1, 120]], {"area": "anywhere", "count": 3, "min_load": 65, "max_load": 100})
    assert said(case) == [
        "In 2030, demand is 120 and takes at least 2 exchanges, but any 2 must carry at least 130 (min_load): "
        "10 too few.",
        SMALLEST + "lower min_load of A in 2030 from 65 to 60.",
    ]


def test_a_minimum_load_that_is_out_of_reach():
    offers = {"at": [1, 1], "existing": True, "min_load": 20}, {"at": [1, 6]}
    assert said(sketched("000000", [[1, 2, 8], [1, 6, 50]], *offers, reach_km=2)) == [
        "In 2030, A must be open and carry at least 20 (min_load), but can reach only 8 subscribers: 12 too few.",
        SMALLEST + "lower min_load of A in 2030 from 20 to 8.",
    ]


def test_the_only_exchange_within_reach_cannot_carry_its_minimum():
    case = sketched("000000", [[1, 2, 8], [1, 6, 50]], {"at": [1, 1], "min_load": 20}, {"at": [1, 6]}, reach_km=2)
    assert said(case)[0].endswith("8 short. A cannot be, as its min_load in 2030 is 20 and it could carry at most 8.")


def test_a_district_short_of_capacity_though_the_total_is_enough():
    offers = {"at": [1, 1], "max_load": 100}, {"at": [1, 8], "max_load": 500}
    district, advice = reasons(sketched("0" * 8, [[1, 1, 70], [1, 2, 55], [1, 8, 200]], *offers, reach_km=3))
    assert district.places == (0, 1)
    assert district.message == (
        "In 2030, the district of cells [1, 1], [1, 2] has 125 subscribers, and the exchanges within reach (A) can "
        "take 100 of them: 25 short, though there is enough capacity in all."
    )
    assert advice.message == SMALLEST + "raise max_load of A in 2030 from 100 to 125."


def test_exchanges_that_no_trunk_can_join():
    town = "0" * 7, [[1, 1, 5], [1, 7, 5]], {"at": [1, 1]}, {"at": [1, 7]}
    apart, advice = reasons(sketched(*town, reach_km=2, **calls(reach_km=4)))
    assert apart.places == (0, 6)
    assert apart.message.endswith("no trunk can join them: they are at least 6 km apart, and trunks reach 4 km.")
    assert advice.message.startswith(SMALLEST) and advice.message.endswith(" to 6 km.")
    precheck(sketched(*town, reach_km=2, **calls(reach_km=4, interest=0)))


def test_islands_with_traffic_between_them():
    case = sketched("0+0", [[1, 1, 5], [1, 3, 5]], {"area": "anywhere", "count": 2}, **calls())
    assert said(case)[0].endswith("no trunk can join them: there is no way through.")


def test_a_distance_table_names_its_points(tmp_path):
    (tmp_path / "km.csv").write_text("point,hill\nfarm,7.5\nport,1\n")
    document = sketch("0", [["farm", 2], ["port", 1]], {"at": "hill"}, reach_km=5, distances={"file": "km.csv"})
    del document["grid"]
    assert "at point farm are beyond the reach" in said(tplan.from_dict(document, tmp_path))[0]


def test_a_large_map_is_screened_without_a_search_from_each_site(monkeypatch):
    from scipy.sparse import csgraph

    searches, search = [], csgraph.dijkstra
    monkeypatch.setattr(csgraph, "dijkstra", lambda *args, **options: searches.append(1) or search(*args, **options))
    sites = [{"at": [row, col], "max_load": 1000} for row in range(20, 800, 40) for col in range(20, 800, 40)]
    document = sketch("0", [], reach_km=50)
    document["exchange"] = [{"name": f"S{number}", **site} for number, site in enumerate(sites)]
    document["grid"] = {"rows": 800, "cols": 800, "cell_size_m": 1000}
    document["demand"] = {"layers": [np.ones((800, 800))]}
    case = tplan.from_dict(document)
    assert said(case) == [
        "In 2030, demand is 640,000 and the exchanges that can be open hold at most 400,000: 240,000 short.",
        "To remove each cause in turn (more may be needed): raise max_load of S0 in 2030 from 1,000 to 241,000.",
    ]
    assert len(searches) < 5
