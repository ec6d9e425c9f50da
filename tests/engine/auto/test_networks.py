"""Networks against the grids that they were written from."""

import random

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import tplan
from tests.support.brute_force import optimum
from tests.support.random_cases import random_case
from tests.support.random_towns import random_town
from tests.support.small_cases import searched as by_thesis
from tests.support.street_towns import as_network, street_town
from tplan.engine.pipeline import run_pipeline
from tplan.engine.run import Run
from tplan.model import UNBUILT, Design, Homing, evaluate


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_costs_the_same_on_a_grid_and_on_its_network(searched, seed):
    grid, network = (tplan.from_dict(document) for document in (random_town(seed), as_network(random_town(seed))))
    run = searched(network)
    design, cell = run.best.design, grid.geometry.sites
    homing = Homing.from_links(cell[design.homing.place], design.homing.exchange, design.homing.subscribers)
    plan = evaluate(grid, Design(np.where(design.sites == UNBUILT, UNBUILT, cell[design.sites]), design.opens, homing))
    assert plan.cost.parts == pytest.approx(run.best.cost.parts, rel=1e-12)
    assert 0 < run.lower_bound <= plan.cost.total


def test_no_bound_is_above_the_optimum_wherever_the_nodes_are_drawn(searched):
    excesses = []
    for seed in range(2000, 2009):
        if not (best := optimum(tplan.from_dict(document := random_case(seed)))):
            continue
        document, draw = as_network(document), random.Random(seed)
        for node in document["network"]["nodes"]["cells"] if seed % 3 else ():
            node[1:] = (draw.uniform(0, 1e5), draw.uniform(0, 1e5)) if seed % 3 == 1 else (0, 0)
        run = searched(tplan.from_dict(document), work=0.1)
        assert run.lower_bound <= best * (1 + 1e-9) <= run.cost * (1 + 2e-9), seed
        excesses.append(run.cost / best - 1)
    assert len(excesses) > 4 and np.mean(excesses) < 0.01


def test_both_methods_come_close_to_the_bound_on_a_street_town(searched):
    case = tplan.from_dict(street_town(15, 1, 700))
    run = searched(case, work=0.5)
    for cost in (run.cost, by_thesis(case, gap=0.05)[0].cost):
        assert 0.98 * cost < run.lower_bound <= cost


def test_a_node_that_no_street_reaches_is_named():
    document = street_town(12)
    document["network"]["nodes"]["cells"].append(["farm", 0, 0])
    document["demand"]["cells"].append(["farm", 1, 1, 1])
    document["exchange"][0]["area"] = {"sites": ["n1"]}
    with pytest.raises(tplan.Infeasible, match="node farm"):
        run_pipeline(Run(tplan.from_dict(document)))


def test_a_block_of_sites_is_joined_and_the_smallest_is_one_node():
    network = tplan.from_dict(street_town(12)).geometry
    assert len(set(network.blocks(network.sites, 1))) == network.size
    block = network.blocks(network.sites, 3)
    assert block.max() < network.size / 2
    for number in np.unique(block):
        assert connected_components(network.edges[block == number][:, block == number])[0] == 1
