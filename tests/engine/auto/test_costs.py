"""The compiled cost rules agree with the model's."""

import numpy as np
import pytest

import tplan
from tests.support.random_towns import random_town
from tplan.engine.auto import costs
from tplan.engine.auto.arcs import ArcBuilder
from tplan.engine.auto.cohorts import place_cohorts
from tplan.engine.auto.instance import Instance
from tplan.engine.auto.shortlist import NO_OWNER
from tplan.model.arrays import increases
from tplan.model.prices import pair_prices


@pytest.mark.parametrize("seed", range(8))
def test_an_arc_costs_what_the_model_asks_for_its_pair(seed):
    instance = Instance(case := tplan.from_dict(random_town(seed)))
    builder, site = ArcBuilder(instance, place_cohorts(instance)), case.geometry.sites[:1]
    arcs = builder.build(site, np.array([NO_OWNER]), np.full(case.geometry.size, np.inf))
    places = builder.cohorts.places[arcs.row]
    expected = pair_prices(case, places, case.geometry.km_to(site[0], places)).T
    assert len(arcs.row) == builder.cohorts.rows
    assert arcs.price == pytest.approx(np.where(np.isinf(expected), builder.pricing.out_of_reach, expected), rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_equipment_costs_what_the_model_asks_while_the_load_follows_the_demand(seed):
    instance, rng = Instance(tplan.from_dict(random_town(seed))), np.random.default_rng(seed)
    stages, opens = instance.stages, rng.integers(instance.stages)
    load, line = (instance.totals // 3) * (np.arange(stages) >= opens), rng.uniform(1, 9, stages)
    installed, terms = rng.integers(load.max()), np.zeros((1, stages, costs.LOAD_TERMS))
    terms[0, :, costs.INSTALLED] = installed
    costs.set_load_prices.py_func(terms, 0, line, instance.peak[opens], opens)
    assert terms[0, :, costs.HOLDING] == pytest.approx(instance.load_prices(line[None], np.array([opens]))[0])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(costs, "added_cost", costs.added_cost.py_func)
        cost = sum(costs.load_cost.py_func(terms, 0, stage, load[stage]) for stage in range(stages))
    assert cost == pytest.approx(increases(load[:, None], [installed])[:, 0] @ line)


@pytest.mark.parametrize("price", [-3, 1, 4, 9])
def test_profit_is_the_most_that_any_allowed_load_gives(price):
    terms, loads = np.array([[[10, 50, 20, 2, 5, 0.0]]]), np.arange(10, 51)
    assert costs.profit.py_func(terms, 0, 0, price) == (price * loads - 2 * loads - 5 * (loads - 20).clip(0)).max()
