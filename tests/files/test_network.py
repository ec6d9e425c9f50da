"""Reading [network], and what the geometry gives."""

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

import tplan
from tests.support.street_towns import street_town
from tplan.model.geometry.chains import chains
from tplan.model.geometry.dijkstra import Sources, _measure, workspace

NODES = "node,x,y\na,0,0\nb,100,0\nc,100,100\n"
EDGES = "from,to,length_m\na,b,100\nb,c,120\n"


@pytest.fixture
def loaded(tmp_path):
    def load(nodes=NODES, edges=EDGES, exchange=None, **network):
        (tmp_path / "nodes.csv").write_text(nodes)
        (tmp_path / "edges.csv").write_text(edges)
        document = {
            "stages": {"years": [2030]},
            "network": {"nodes": {"file": "nodes.csv"}, "edges": {"file": "edges.csv"}, **network},
            "demand": {"cells": [["c", 5]]},
            "lines": {"cables": [{"cost_per_km": 100}]},
            "exchange": [{"name": "X"} | (exchange or {"at": "a"})],
        }
        return tplan.from_dict(document, tmp_path)

    return load


def test_the_shortest_of_parallel_edges_counts_and_loops_do_not(loaded):
    network = loaded(edges=EDGES + "c,b,105\nb,c,300\na,a,7\n").geometry
    assert network.km_from(0).tolist() == pytest.approx([0, 0.1, 0.205])
    assert network.summary() == ("Network", "3 nodes and 2 edges, 0.2 km in all")


def test_other_tools_headers_and_delimiters(loaded):
    case = loaded("osmid;y;x\na;0;0\nb;0;100\nc;100;100\n", "u;v;key;length\na;b;0;100,5\nb;c;0;120\n")
    assert (case.geometry.metres.tolist(), case.geometry.positions.xy[1].tolist()) == ([100.5, 120], [100, 0])


def test_an_area_within_a_distance_goes_by_the_streets(loaded):
    assert loaded(exchange={"at": "a", "area": {"within_km": 0.15}}).exchanges[0].area.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"edges": EDGES + "b,d,5\n"}, 'line 4, column "to": "d" is not a node'),
        ({"edges": EDGES + "a,c,0\n"}, 'line 4, column "length_m": the length is 0'),
        ({"edges": EDGES + "a,c,-3\n"}, "line 4.*negative"),
        ({"edges": EDGES + "a,c,\n"}, "line 4.*empty"),
        ({"edges": "from,to,km\na,b,0.1\n"}, "no column length_m"),
        ({"nodes": NODES + "b,5,5\n"}, 'line 3.*"b" has a later row too'),
        ({"nodes": "node,lon,lat\na,5,45\n"}, "with x and y in metres"),
        ({"nodes": "node,x,y\n"}, "there are no nodes"),
        ({"exchange": {"at": "z"}}, '"z" is not a node of the network'),
        ({"exchange": {"at": {"lon": 5, "lat": 45}}}, r"Give \[network\] the crs"),
        ({"exchange": {"at": {"x": 9000, "y": 0}}}, "8,900 m away"),
    ],
)
def test_faults_name_their_cause(loaded, change, message):
    with pytest.raises(tplan.CaseError, match=message):
        loaded(**change)


def test_lengths_in_km_and_shapes_that_do_not_fit_get_notices(loaded):
    assert "0.001 times the straight lines" in loaded(edges="from,to,length_m\na,b,0.1\nb,c,0.1\n").notices[0]
    case = loaded(edges='from,to,length_m,shape\na,b,100,"LINESTRING (5 45, 6 46)"\nb,c,100,curvy\n')
    assert "2 edges (the first is on line 2) will be drawn straight" in case.notices[0]


def test_only_names_and_lengths_make_the_digest(loaded):
    digest = loaded().source.digest
    assert loaded(NODES.replace("100,100", "90,100"), crs="EPSG:32631", credit="Us").source.digest == digest
    assert loaded(edges=EDGES.replace("120", "121")).source.digest != digest


def test_a_contracted_graph_is_smaller_and_gives_the_same_distances():
    network = tplan.from_dict(street_town(20)).geometry
    wanted = np.arange(0, network.size, 9)
    graph, true = network.graph_to(wanted), dijkstra(network.edges)
    for site in range(network.size):
        metres = np.full(network.size, np.inf)
        _measure(graph, workspace(network), Sources.one_set(np.array([site])), metres)
        assert metres[wanted] == pytest.approx(true[site, wanted])
        assert np.isfinite(metres).sum() < network.size / 2


def test_the_summed_distances_are_bounded_from_below_and_closely():
    network, rng = tplan.from_dict(street_town(30)).geometry, np.random.default_rng(0)
    weights = rng.integers(0, 9, (2, network.size))
    ratio = network.least_summed_km(network.sites, weights) / (weights @ dijkstra(network.edges) @ weights.T / 1000)
    assert ((ratio > 0.85) & (ratio < 1)).all()


def test_chains_end_at_junctions_and_changes_of_kind_and_open_rings():
    ends = np.array([[0, 1], [2, 1], [2, 3], [2, 4], [4, 5], [7, 8], [8, 9], [9, 7]]).T
    nodes, start, _ = chains(ends, np.array([0, 0, 0, 0, 1, 0, 0, 0]))
    paths = sorted(min(path, path[::-1]) for path in map(np.ndarray.tolist, np.split(nodes, start[1:-1])))
    assert paths == [[0, 1, 2], [2, 3], [2, 4], [4, 5], [7, 8, 9, 7]]
