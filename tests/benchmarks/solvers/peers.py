"""What a user of a general solver would write: the model on listed sites, without trunks, given to HiGHS.

The plans are costed on the cells, trunks included, like any other.
"""

import contextlib
import os
import re
import tempfile
import time
from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from tplan.engine.exact.programs import relaxed_program, relaxed_size
from tplan.engine.program import Solution
from tplan.engine.thesis import sizing
from tplan.engine.thesis.arcs import connect
from tplan.engine.thesis.grouping import group_cells
from tplan.engine.thesis.scheme import GroupedCase
from tplan.engine.thesis.timing import TimingModel, choices, trunk_conflicts
from tplan.engine.thesis.ungrouping import ungroup
from tplan.errors import InvalidPlan
from tplan.model.costing import evaluate
from tplan.model.design import UNBUILT
from tplan.model.prices import pair_prices

NEAREST, NEAREST_BUILT = 10, 4
EVERY_ARC_UP_TO = 150_000  # on a distance table, where the nearest few are a poor guide
LARGEST_WHOLE_MODEL = 300_000  # variables
GROUPED_SHARE = 0.75  # of the time; the rest is for homing the cells
# A row of the branch-and-bound table: ... explored%, bound, best solution, ..., seconds.
LOG_ROW = re.compile(r"^.*?\d+\.\d+%\s+\S+\s+(?P<best>-?\d\S*)\s.*\s(?P<seconds>[\d.]+)s\s*$", re.MULTILINE)


def applies(case):
    fits = not case.roll_out_keys or (case.traffic is None and relaxed_size(case) <= LARGEST_WHOLE_MODEL)
    return fits and all(len(exchange.area) == 1 for exchange in case.exchanges)


def with_every_arc(case, seconds, gap, seed):
    """For a budget, unserved demand or unsplit places, which the 1981 method's model does not have."""
    began, model = time.monotonic(), relaxed_program(case, whole=case.split)
    solution, incumbents = _by_highs(model.program, began + seconds, gap, seed)
    if solution is None:
        return None, []
    plan = evaluate(case, model.design(solution.values)).with_bound(solution.bound)
    return plan, [(clock - began, objective) for clock, objective in incumbents]


def on_cells(case, seconds, gap, seed, tight=True):
    """The plan, if any, and (seconds, cost) for each better one."""
    began = time.monotonic()
    connections = _connections(case, 0.0)
    scheme, solution, incumbents = _solve(connections, choices(connections), began + seconds, gap, seed, tight)
    plan, trace = _costed(scheme, incumbents, began)
    reachable = np.isfinite(connections.price).any(axis=0).sum()
    complete = _nearest(case) == len(case.exchanges) or np.bincount(connections.group).max() < _nearest(case)
    steady = reachable == np.isfinite(connections.price).all(axis=0).sum()
    # A bound on the nearest few arcs, or with trunk reach forcing exchanges apart, is no bound on the case.
    if plan and complete and steady and not trunk_conflicts(connections.grouped, connections.sites).any():
        plan = plan.with_bound(solution.bound)
    return plan, trace


def on_groups(case, seconds, gap, seed):
    """Choose the openings on groups priced at their cells' mean; then home the cells by a linear program."""
    began = time.monotonic()
    connections = _at_mean_prices(_connections(case, sizing.greatest_group_km(case)))
    if len(connections.grouped.groups) == len(case.inhabited):
        return on_cells(case, seconds - (time.monotonic() - began), gap, seed)
    scheme, _, incumbents = _solve(connections, choices(connections), began + GROUPED_SHARE * seconds, gap, seed)
    plan, trace = _costed(scheme, incumbents, began)
    if plan is None:
        return plan, trace
    cells = replace(connections.grouped, groups=group_cells(case, 0.0))
    built = connect(cells, np.where(scheme.opens == UNBUILT, UNBUILT, connections.sites), NEAREST_BUILT)
    polished, _ = _costed(_solve(built, (scheme.is_open, scheme.is_open), began + seconds, gap, seed)[0], [], began)
    if polished is None or polished.cost.total >= plan.cost.total:
        return plan, trace
    return polished, [*trace, (time.monotonic() - began, polished.cost.total)]


def incumbents_in(log):
    """(seconds, objective) for each better solution. HiGHS calls back from neither SciPy nor OR-Tools."""
    found = []
    for row in LOG_ROW.finditer(log):
        if not found or float(row["best"]) < found[-1][1]:
            found.append((float(row["seconds"]), float(row["best"])))
    return found


def _nearest(case):
    count = len(case.exchanges)
    on_table = not case.geometry.is_metric
    return count if on_table and count * len(case.inhabited) * case.stages <= EVERY_ARC_UP_TO else min(count, NEAREST)


def _connections(case, group_km):
    grouped = GroupedCase(case, group_cells(case, group_km))
    return connect(grouped, np.array([exchange.area[0] for exchange in case.exchanges]), _nearest(case))


def _at_mean_prices(connections):
    grouped, price = connections.grouped, connections.price.copy()
    for exchange in np.unique(connections.exchange):
        arcs = np.flatnonzero(connections.exchange == exchange)
        cells, starts = grouped.groups.cells_of(connections.group[arcs])
        each = pair_prices(grouped.case, cells, grouped.km_to(connections.sites[exchange], cells))
        weight = grouped.case.demand[:, cells].max(axis=0).astype(float)
        price[:, arcs] = np.add.reduceat(each * weight, starts, axis=1) / np.add.reduceat(weight, starts)
    return replace(connections, price=price)


def _solve(connections, openings, deadline, gap, seed, tight=True):
    """The scheme, the solution, and (clock, objective) for each incumbent."""
    built = np.maximum(connections.sites, connections.sites.max() * (connections.sites == UNBUILT))
    clashes = trunk_conflicts(connections.grouped, built) & openings[1][-1] & openings[1][-1][:, None]
    model = TimingModel(connections, clashes, *openings, tight=tight)
    solution, incumbents = _by_highs(model.program, deadline, gap, seed)
    return solution and model.scheme(solution), solution, incumbents


def _by_highs(program, deadline, gap, seed):
    cost, low, high, integer = np.concatenate(program._variables, axis=1)
    row, column, value = np.concatenate(program._terms, axis=1)
    matrix = csr_array((value, (row.astype(int), column.astype(int))), (program.row_count, program.variable_count))
    rows = LinearConstraint(matrix, *np.concatenate(program._rows, axis=1))
    started = time.monotonic()
    options = {"disp": True, "time_limit": max(0.01, deadline - started), "mip_rel_gap": gap, "random_seed": seed}
    with tempfile.TemporaryFile("w+") as log:
        with _output_to(log):
            result = milp(cost, integrality=integer, bounds=Bounds(low, high), constraints=rows, options=options)
        log.seek(0)
        incumbents = [(started + seconds, objective) for seconds, objective in incumbents_in(log.read())]
    if result.x is None:
        return None, []
    if not incumbents or result.fun < incumbents[-1][1] * (1 - 1e-7):
        incumbents.append((time.monotonic(), result.fun))
    bound = result.fun if result.get("mip_dual_bound") is None else result.mip_dual_bound
    return Solution("feasible", result.x, result.fun, bound), incumbents


def _costed(scheme, incumbents, began):
    """Only the last incumbent can be had, so the others' costs on the cells are taken in proportion to it."""
    if scheme is None:
        return None, []
    started = time.monotonic()
    try:
        plan = evaluate(scheme.connections.grouped.case, ungroup(scheme))
    except InvalidPlan:
        return None, []
    costing = time.monotonic() - started
    scale = plan.cost.total / incumbents[-1][1] if incumbents and incumbents[-1][1] else 1.0
    return plan, [(clock - began + costing, objective * scale) for clock, objective in incumbents]


@contextlib.contextmanager
def _output_to(file):
    saved = os.dup(1)
    os.dup2(file.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
