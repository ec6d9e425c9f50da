"""The annealing loop, one move at a time."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np
import pytest

import tplan
from tests.benchmarks.generator import made_up_case
from tests.support.random_towns import random_town
from tplan.engine.auto import params
from tplan.engine.auto.annealing import neighbourhood as nb
from tplan.engine.auto.annealing.evaluation import CURRENT
from tplan.engine.auto.annealing.loop import anneal
from tplan.engine.auto.annealing.run import AnnealingRun
from tplan.engine.auto.arcs import ArcBuilder, ArcGraph
from tplan.engine.auto.assignment.state import EMPTY, LOAD, UNSERVED
from tplan.engine.auto.assignment.subproblem import Assignment
from tplan.engine.auto.assignment.trunks import trunk_correction
from tplan.engine.auto.cohorts import place_cohorts
from tplan.engine.auto.construction import first_layout
from tplan.engine.auto.costs import HOLDING, INSTALLED, MAX_LOAD, MIN_LOAD, PRICE, UNIT
from tplan.engine.auto.instance import Instance
from tplan.engine.auto.shortlist import Shortlist
from tplan.engine.exact.route import size

TIGHT_POOL = {"name": "P", "count": 12, "area": "anywhere", "max_load": 4000, "fixed_cost": 400_000}
CASES = {
    "smooth, with trunks": lambda: made_up_case("smooth", 40) | {"exchange": [TIGHT_POOL]},
    "lumpy": lambda: made_up_case("lumpy", 36, free=False),
    "existing plant": lambda: random_town(7),
    "mixed rules": lambda: random_town(20),
}


class Step(NamedTuple):
    action: int
    accepted: bool
    before: object  # the facilities


def annealing_run(document, compound=False):
    instance, rng = Instance(tplan.from_dict(document)), np.random.default_rng(0)
    assert size(instance.case) > params.EXACT_VARIABLES
    layout, builder = first_layout(instance, rng), ArcBuilder(instance, place_cohorts(instance))
    sites = Shortlist.sampled(instance, instance.groups(80, rng, of_sites=True), layout)
    run = AnnealingRun(builder.graph(sites, np.full(instance.geometry.size, np.inf)), layout, rng)
    run.assignment.totals["tolerance"] = run.assignment.typical_price * 1e-3
    run.record.compound_work[0] = -np.inf if compound else np.inf
    return run


def step(run, temperature):
    """Propose moves until one is tried."""
    state, record, scale = run.assignment.state, run.record, run.assignment.exchange_cost
    tried, accepted, before = record.tried.copy(), record.accepted.sum(), deepcopy(state.facilities)
    while (record.tried == tried).all():
        anneal(run.work, temperature * scale, params.COMPOUND_LEEWAY * scale, run.assignment.work + 1)
    return Step((record.tried - tried).argmax(), record.accepted.sum() > accepted, before)


def recomputed_cost(run):
    """From the paths and the prices alone, with none of the running totals."""
    state, facilities = run.assignment.state, run.assignment.state.facilities
    site_of, stages = state.terms_of.site[facilities.candidate], state.present.shape[1]
    price = np.full((len(site_of), len(state.born), stages), np.nan)
    for j in np.flatnonzero(facilities.candidate != EMPTY):
        arcs = slice(*state.arcs.start[site_of[j] : site_of[j] + 2])
        price[j, state.arcs.row[arcs]] = state.arcs.price[arcs]
    used = (np.arange(params.MOST_PATHS) < state.paths.size[:, :, None]) & (state.paths.amount > 0)
    (row, born, _), amount = np.nonzero(used), state.paths.amount[used]
    assert np.bincount(row * stages + born, amount, state.born.size) == pytest.approx(state.born.ravel())
    cost, held, loads = 0.0, np.full(len(row), UNSERVED), np.zeros(facilities.quoted.shape)
    for stage, at in enumerate(state.paths.facilities[used].T):
        here = (born <= stage) & state.present[row, stage]
        new = here & (at != UNSERVED) & (at != held)
        cost += amount[new] @ price[at[new], row[new], stage]
        cost += amount[here & (at == UNSERVED)].sum() * run.assignment.instance.penalty
        held[new], loads[:, stage] = at[new], np.bincount(at[here], amount[here], len(loads))
    is_open = np.arange(stages) >= facilities.opens[:, None]
    terms, load = facilities.terms[is_open].T, loads[is_open]
    assert terms[LOAD] == pytest.approx(load, abs=1e-6)
    # A load beyond a limit is charged at the facility's price.
    corners = terms[[MIN_LOAD, INSTALLED, MAX_LOAD]]
    plant = corners * terms[UNIT] + np.maximum(corners - terms[INSTALLED], 0) * terms[HOLDING]
    cost += facilities.fixed.sum() + (plant + terms[PRICE] * (load - corners)).min(axis=0).sum()
    return cost + trunk_correction(state, run.trunks, run.record.all_facilities)


def shortfall(run):
    hood = run.hood
    return np.maximum(hood.demand - hood.capacity, hood.minimum - hood.demand).clip(0).sum()


def snapshot(run):
    state, totals = run.assignment.state, run.assignment.totals
    held = np.arange(params.MOST_PATHS) < state.paths.size[:, :, None]
    listed = np.arange(state.near.facility.shape[1]) < state.near.size[:, None]
    since_birth = np.arange(held.shape[1]) >= np.nonzero(held)[1][:, None]
    return deepcopy(
        [
            *state.facilities,
            *state.choices,
            state.paths.size,
            state.paths.facilities[held] * since_birth,
            state.paths.cost[held],
            state.paths.amount[held],
            np.sort((state.near.arc.astype(np.int64) << 16 | state.near.facility) * listed, axis=1),
            *(totals[name] for name in ("dual", "pairs", "facilities")),
            *(run.hood.spare, run.hood.capacity, run.hood.minimum, run.record.cost),
        ]
    )


@pytest.mark.parametrize("compound", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_a_move_s_delta_is_the_recomputed_change(name, compound):
    run, accepted = annealing_run(CASES[name](), compound), 0
    penalty, scale = run.assignment.instance.penalty, run.assignment.exchange_cost
    offset = run.record.cost[CURRENT] - recomputed_cost(run) - penalty * shortfall(run)
    assert abs(offset) < 1e-6 * scale
    while accepted < 15:
        if step(run, 0.1).accepted:
            accepted += 1
            recomputed = recomputed_cost(run) + penalty * shortfall(run)
            assert run.record.cost[CURRENT] == pytest.approx(recomputed + offset, abs=1e-6 * scale)


@pytest.mark.parametrize("seed", range(2))
def test_the_running_cost_stays_near_that_of_solving_afresh(seed):
    run = annealing_run(made_up_case("smooth", 40, seed, free=False))
    assignment = run.assignment
    for _ in range(5):
        while not step(run, 0.05).accepted:
            pass
        graph = ArcGraph(assignment.instance, assignment.cohorts, assignment.shortlist, assignment.state.arcs)
        fresh = Assignment(graph, assignment.layout())
        assert run.record.cost[CURRENT] == pytest.approx(fresh.solve(1e-7, 400), abs=0.005 * assignment.exchange_cost)


@pytest.mark.parametrize("name", CASES)
def test_a_rejected_move_leaves_the_state_as_it_was(name):
    run, undone = annealing_run(CASES[name]()), 0
    for _ in range(300):
        before = snapshot(run)
        if not step(run, 0).accepted:
            undone += (run.assignment.state.journal.extended_in == run.assignment.totals["move_number"]).any()
            assert all(map(np.array_equal, before, snapshot(run)))
    assert undone > 5, "too few moves got as far as shifting subscribers"


@pytest.mark.parametrize("name", CASES)
def test_a_rejected_compound_move_leaves_the_layout_as_it_was(name):
    run, undone = annealing_run(CASES[name](), compound=True), 0
    facilities = run.assignment.state.facilities
    for _ in range(150):
        run.work.inverse.size[0] = 0
        if not (made := step(run, 0)).accepted:
            undone += run.work.inverse.size[0] > 0
            assert np.array_equal(made.before[:2], facilities[:2])
    assert undone > 0


def accepted_moves(action, count=20):
    """For each: the run, and the candidate and opening stage of the first facility changed, before and after."""
    run = annealing_run(made_up_case("smooth", 40))
    facilities, hot = run.assignment.state.facilities, action != nb.RECENTRE
    while count:
        # Any move in between keeps the pool from filling up or running out.
        run.hood.chances[:] = np.linspace(0.2, 1, len(run.hood.chances))
        cost, made = run.record.cost[CURRENT], step(run, 1 if hot else 0.3)
        if made.accepted and made.action == action:
            count, j = count - 1, run.work.move.facility[0]
            assert hot or run.record.cost[CURRENT] < cost
            yield run, (made.before.candidate[j], made.before.opens[j]), (facilities.candidate[j], facilities.opens[j])


def is_near(run, old, new):
    site = run.assignment.shortlist.site
    return site[new] in run.hood.neighbours[site[old]]


@pytest.mark.parametrize("action", [nb.RELOCATE, nb.RECENTRE])
def test_relocating_and_recentring_go_to_a_site_nearby_and_keep_the_date(action):
    for run, (old, was), (new, now) in accepted_moves(action, 8):
        assert EMPTY not in (old, new) and new != old and is_near(run, old, new)
        assert now == was


def test_rescheduling_changes_the_date_and_mostly_keeps_the_site():
    moves = list(accepted_moves(nb.RESCHEDULE))
    assert all(EMPTY not in (old, new) and is_near(run, old, new) for run, (old, _), (new, _) in moves)
    assert sum(old == new and was != now for _, (old, was), (new, now) in moves) >= len(moves) / 2


def test_closing_removes_an_exchange_and_opening_adds_one():
    assert all(old != EMPTY == new for _, (old, _), (new, _) in accepted_moves(nb.CLOSE))
    assert all(old == EMPTY != new for _, (old, _), (new, _) in accepted_moves(nb.OPEN))


def test_a_jump_keeps_the_kind_and_can_go_far():
    moves = [(run, old, new) for run, (old, _), (new, _) in accepted_moves(nb.JUMP)]
    assert all(run.assignment.shortlist.kind[old] == run.assignment.shortlist.kind[new] for run, old, new in moves)
    assert sum(not is_near(*move) for move in moves) >= len(moves) / 4


@pytest.mark.parametrize("name", CASES)
def test_no_move_breaks_a_rule_on_counts_or_dates(name):
    run = annealing_run(CASES[name]())
    instance = run.assignment.instance
    for _ in range(150):
        step(run, 1)
        layout = run.assignment.layout()
        built = np.bincount(layout.kind, minlength=len(instance.kinds))
        assert (instance.counts * instance.required <= built).all() and (built <= instance.counts).all()
        assert instance.may_open[layout.kind, layout.opens].all()
        assert (built + run.hood.spare == instance.counts).all()
