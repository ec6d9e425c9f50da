"""Bounds found on groups of places and on blocks of sites, against optima found by trying every siting."""

from itertools import combinations

import numpy as np
import pytest

import tplan
from tests.benchmarks.generator import made_up_case
from tests.support.brute_force import optimum
from tests.support.random_cases import random_case
from tplan.engine.auto import params
from tplan.engine.auto.bound.bounding import start_ascent
from tplan.engine.auto.bound.certificate import certify
from tplan.engine.auto.cohorts import merge, place_cohorts
from tplan.engine.auto.instance import Instance
from tplan.engine.exact.route import size
from tplan.model.prices import equipment_prices, opening_prices, pair_prices


def certified(case, cost, groups, sides):
    """The bound for each side of a block, from multipliers found on so many groups."""
    instance, rng = Instance(case), np.random.default_rng(0)
    group = case.geometry.groups(case.demand.sum(axis=0).astype(float), groups, np.inf, rng)
    cohorts = place_cohorts(instance, relaxed=True)
    ascent = start_ascent(instance, merge(cohorts, group), group, cost)
    for _ in range(8):
        ascent.lap(cost * params.ROOT_TARGET)
    for side in sides:
        steps = certify(ascent, cohorts, side)
        with pytest.raises(StopIteration) as done:
            while True:
                next(steps)
        yield done.value.value


def without_limits(shape, seed):
    """One stage, and up to three exchanges of any size: each place then simply takes its cheapest."""
    document = made_up_case(shape, 13, seed, free=False, stages=1)
    steps = [{"up_to_km": 0.5, "cost_per_km": 120}, {"cost_per_km": 90 if seed % 2 else 200}]
    pool = {"name": "P", "count": 3, "area": "anywhere", "land_m2": 20, "land_m2_per_line": 0.01, "fixed_cost": 9000}
    case = tplan.from_dict(document | {"lines": {"cables": steps}, "exchange": [pool]})
    sites, places, exchange = case.geometry.sites, case.inhabited, case.exchanges[0]
    pairs = np.array([pair_prices(case, places, case.geometry.km_to(site, places))[0] for site in sites])
    serving = (pairs + equipment_prices(case, exchange, sites).T) * case.demand[0, places]
    opening, best = opening_prices(case, exchange, sites)[0], np.inf
    for some in [*combinations(range(len(sites)), 2), *combinations(range(len(sites)), 1)]:
        so_far = serving[list(some)].min(axis=0)
        with_one_more = (np.minimum(so_far, serving).sum(axis=1) + opening).min()
        best = min(best, opening[list(some)].sum() + min(so_far.sum(), with_one_more))
    return case, best


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", ["smooth", "lumpy"])
def test_grouped_and_block_valued_bounds_never_pass_the_optimum(searched, shape, seed):
    case, best = without_limits(shape, seed)
    assert size(case) > params.EXACT_VARIABLES
    for groups in (8, 60):
        bounds = list(certified(case, best, groups, [1, 2, 5]))
        assert max(bounds) <= best * (1 + 1e-9)
    assert bounds[0] > 0.8 * best, "so weak a bound would prove nothing"
    run = searched(case, work=0.2)
    assert run.lower_bound <= best * (1 + 1e-9) and run.cost == pytest.approx(best, rel=0.01)


def test_they_hold_under_every_rule():
    shares = []
    for seed in range(2000, 2040):
        case = tplan.from_dict(random_case(seed, trunks=False))
        if best := optimum(case):
            shares.append(max(certified(case, best, 2, [1, 3])) / best)
    assert max(shares) <= 1 + 1e-9
    assert len(shares) > 20 and np.median(shares) > 0.7
