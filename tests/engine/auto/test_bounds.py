"""Bounds found on groups of places and on blocks of sites, against optima found by trying every siting."""

from itertools import combinations

import numpy as np
import pytest

import tplan
from tests.benchmarks.generator import made_up_case
from tests.support.brute_force import optimum
from tests.support.random_cases import random_case, with_roll_out
from tests.support.random_towns import random_town
from tests.support.sketch import calls, sketched
from tests.support.small_cases import grid_case
from tplan.engine.auto import params
from tplan.engine.auto.bound.branching import Tree
from tplan.engine.auto.bound.certificate import Certificate
from tplan.engine.auto.bound.clustering import clustered_layout
from tplan.engine.auto.bound.demand import bound_cohorts
from tplan.engine.auto.bound.routes import RouteTables
from tplan.engine.auto.bound.start import start_ascent
from tplan.engine.auto.bound.trunks import TrunkBound, _fewest_trunks, trunk_bound
from tplan.engine.auto.instance import Instance
from tplan.engine.exact.route import size, solve_exactly
from tplan.engine.run import Run
from tplan.model.erlang import trunks_needed
from tplan.model.prices import equipment_prices, opening_prices, pair_prices


def certified(case, plan, groups, sides):
    """The bound for each side of a block, from multipliers found on so many groups."""
    instance, rng = Instance(case), np.random.default_rng(0)
    group = case.geometry.groups(case.demand.sum(axis=0).astype(float), groups, np.inf, rng)
    cohorts = bound_cohorts(instance)
    ascent = start_ascent(instance, cohorts, (group, group), plan, TrunkBound())
    for _ in range(8):
        ascent.lap(plan.cost.total * params.ROOT_TARGET)
    for side in sides:
        certificate = Certificate(ascent, cohorts)
        assert sum(certificate.steps(lambda: 1e30, side)) > 0
        yield certificate.bound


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
    run = searched(case, work=0.2)
    for groups in (8, 60):
        bounds = list(certified(case, run.best, groups, [1, 2, 5]))
        assert max(bounds) <= best * (1 + 1e-9)
    assert bounds[0] > 0.8 * best, "so weak a bound would prove nothing"
    assert run.lower_bound <= best * (1 + 1e-9) and run.cost == pytest.approx(best, rel=0.01)


def test_they_hold_under_every_rule():
    shares = []
    for seed in range(2000, 2040):
        case = tplan.from_dict(random_case(seed, trunks=False))
        if best := optimum(case):
            solve_exactly(run := Run(case))
            shares.append(max(certified(case, run.best, 2, [1, 3])) / best)
    assert max(shares) <= 1 + 1e-9
    assert len(shares) > 20 and np.median(shares) > 0.7


def with_expensive_trunks(seed):
    document = random_case(seed)
    if "trunks" in document:
        document["trunks"]["termination_cost"] = 12
    return tplan.from_dict(document)


def with_any_rules(seed):
    return tplan.from_dict(with_roll_out(random_case(seed, exchanges=2), seed))


@pytest.mark.parametrize(("make", "seeds", "share"), [(with_expensive_trunks, 24, 0.97), (with_any_rules, 12, 0.95)])
def test_branching_closes_the_gap_and_never_passes_the_optimum(make, seeds, share):
    shares = []
    for seed in range(3000, 3000 + seeds):
        if not (best := optimum(case := make(seed))):
            continue
        solve_exactly(run := Run(case))
        root = start_ascent(instance := Instance(case), bound_cohorts(instance), (None, None), run.best, TrunkBound())
        for _ in range(3):
            root.lap(best)
        # Told of a plan that is too expensive, the tree cannot hide a wrong bound behind it.
        tree = Tree(
            root,
            RouteTables(root.relaxation, case.traffic, 0.0) if case.traffic else None,
            1.2 * best,
            bool(case.roll_out_keys),
        )
        while tree.promising and tree.nodes < 25:
            tree.step(1.2 * best)
        assert tree.bound <= best * (1 + 1e-9), seed
        shares.append(tree.bound / best)
    assert len(shares) >= seeds / 2 and np.median(shares) > share


def test_no_plan_spends_less_on_trunks_than_their_bound(searched):
    shares = []
    documents = [random_town(seed) for seed in range(40)] + [made_up_case(shape, 40) for shape in ("smooth", "lumpy")]
    for case in (tplan.from_dict(document) for document in documents if "traffic" in document):
        constant, pair_share, _ = trunk_bound(Instance(case), 0)
        if plan := searched(case, work=0.02).best:
            shares.append((constant - pair_share * plan.cost.lines) / (plan.cost.trunks or 1))
    assert max(shares) <= 1
    assert len(shares) > 12 and np.median(shares) > 0.25


@pytest.mark.parametrize("grade", [0.001, 0.01, 0.3])
@pytest.mark.parametrize("busiest", [0.003, 2, 90, 20_000])
def test_the_curve_under_the_trunks_needed_is_concave_and_close(grade, busiest):
    loads = np.linspace(0, busiest, 997)
    curve, needed = _fewest_trunks(loads, grade), trunks_needed(loads, grade)
    assert curve[0] == 0 and (curve <= needed).all() and (np.diff(curve, 2) < 1e-9 * curve[-1]).all()
    assert curve[-1] > 0.95 * needed[-1] - 1


def test_the_bound_on_trunks_is_nearly_met_by_two_full_exchanges_on_their_subscribers():
    towns, exchanges = [[1, 1, 1000], [1, 9, 1000]], [{"at": [1, col], "max_load": 1000} for col in (1, 9)]
    sections = calls(1e-4, cables=[{"cost_per_km": 1}]) | {"lines": {"cables": [{"cost_per_km": 100}]}}
    constant, *_ = trunk_bound(Instance(sketched("0" * 9, towns, *exchanges, **sections)), 0)
    assert 0.98 < constant / (2 * 117 * (1 + 8)) <= 1  # 100 erlangs take 117 trunks


def test_installed_lines_and_pairs_do_not_weaken_the_bound(searched):
    cells = [[row, col, 4, 5] for row in range(1, 13) for col in range(1, 13)]
    old = {"name": "Old", "at": [6, 6], "existing": True, "installed_lines": 576, "max_load": 600, "cost_per_line": 85}
    pool = {"name": "P", "count": 4, "area": "anywhere", "max_load": 150, "fixed_cost": 500, "cost_per_line": 85}
    pairs = {"lines": {"cells": [[row, col, "Old", 4] for row, col, *_ in cells]}}
    run = searched(grid_case(" ".join(["0" * 12] * 12), cells, [old, pool], existing=pairs))
    assert run.lower_bound > 0.95 * run.cost


def test_a_fraction_of_an_exchange_cannot_serve_all_the_newcomers():
    cells = [[row, col, 50] for row in range(1, 5) for col in range(1, 5)]
    old = {"name": "Old", "at": [1, 1], "existing": True, "installed_lines": 720, "max_load": 720}
    pool = {"name": "P", "count": 4, "area": "anywhere", "max_load": 800, "fixed_cost": 5000}
    pairs = {"lines": {"cells": [[row, col, "Old", 45] for row, col, _ in cells]}}
    case = sketched("0000 0000 0000 0000", cells, old, pool, existing=pairs, lines={"cables": [{"cost_per_km": 100}]})
    solve_exactly(run := Run(case))
    root = start_ascent(instance := Instance(case), bound_cohorts(instance), (None, None), run.best, TrunkBound())
    # Without the cuts, which would round this one exchange up, a tenth of it is all that one multiplier asks for.
    root.relaxation.cuts.least[:] = 0
    for _ in range(20):
        root.lap(run.cost)
    assert 0.9 * run.cost < root.value <= run.cost * (1 + 1e-9)


def test_fractions_that_lie_together_make_one_exchange():
    pool = {"name": "P", "count": 5, "area": "anywhere", "max_load": 10, "fixed_cost": 1}
    case = sketched("0" * 12, [[1, 1, 5, 5], [1, 12, 5, 5]], pool, years=(2030, 2040))
    solve_exactly(run := Run(case))
    root = start_ascent(instance := Instance(case), bound_cohorts(instance), (None, None), run.best, TrunkBound())
    usage = np.zeros((12, 2))
    usage[[0, 1, 2, 6], 0], usage[[10, 11], 1] = [0.2, 0.6, 0.2, 0.1], [0.3, 0.7]
    root.usage = usage.ravel()
    layout = clustered_layout(root)
    assert sorted(zip(layout.place, layout.opens, strict=True)) == [(1, 0), (11, 1)]
