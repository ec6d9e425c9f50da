"""Compiling loops before they are needed, by calling them with no work to do.

A second process compiles the annealing while the first compiles the assignment, and then the bound.
"""

import numpy as np

from tplan.engine.auto.annealing.budget import BudgetPenalty
from tplan.engine.auto.annealing.evaluation import Record, Workspace
from tplan.engine.auto.annealing.loop import anneal
from tplan.engine.auto.annealing.neighbourhood import Move, Neighbourhood
from tplan.engine.auto.arcs import ArcGraph, Arcs
from tplan.engine.auto.assignment.subproblem import Assignment
from tplan.engine.auto.assignment.trunk_model import trunk_model
from tplan.engine.auto.bound import tables
from tplan.engine.auto.bound.columns import Subproblems, lower_multipliers, serve, value_columns, value_further_copies
from tplan.engine.auto.cohorts import Cohorts, place_cohorts
from tplan.engine.auto.instance import Instance, Layout
from tplan.engine.auto.shortlist import Shortlist
from tplan.model import Case, no_ints


def compile_annealing(case: Case) -> None:
    graph, layout = _without_arcs(Instance(case))
    assignment = Assignment(graph, layout)
    state, hood, move = assignment.state, Neighbourhood.of(assignment, None, np.random.default_rng(0)), Move.empty(1)
    counts = Record.of(state), BudgetPenalty.of(state, None)
    anneal(Workspace(state, hood, trunk_model(assignment), move, move, *counts), 0.0, 0.0, 0.0)


def compile_bound(instance: Instance, cohorts: Cohorts) -> None:
    (_, _, shortlist, arcs), _ = _without_arcs(instance, cohorts)
    prices, multipliers = np.ones(instance.stages), np.zeros((1, instance.stages))
    columns = tables.build_columns(instance, shortlist, prices, prices)[0]
    demand = tables.build_demand(instance.case, cohorts, 0 * instance.case.inhabited, multipliers, prices, prices)
    sub, least = (
        Subproblems(arcs, demand, columns, tables.build_workspace(cohorts)),
        np.full(len(columns.site), -np.inf),
    )
    value_columns(sub, no_ints(), least, 1)
    value_further_copies(columns, no_ints(), no_ints(), least, least)
    serve(sub, no_ints(), least, multipliers)
    lower_multipliers(sub, np.arange(len(least)), least, multipliers, np.zeros(len(least)))


def _without_arcs(instance: Instance, cohorts: Cohorts | None = None) -> tuple[ArcGraph, Layout]:
    """One exchange, on a site that reaches nobody."""
    kind, stage = np.argwhere(instance.may_open)[0]
    layout = Layout.of([(kind, instance.kinds[kind].exchange.area[0], stage)], instance.stages)
    arcs = Arcs(np.zeros(2, np.int64), np.zeros(0, np.int32), np.zeros((0, instance.stages), np.float32))
    return ArcGraph(instance, cohorts or place_cohorts(instance), Shortlist.of_layout(instance, layout), arcs), layout
