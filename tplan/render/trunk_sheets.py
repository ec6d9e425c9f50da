"""A plan's traffic and trunks in one stage."""

import numpy as np

from tplan.model import Ints, Plan
from tplan.model.routes import Routes
from tplan.render.figures import money
from tplan.render.sheet import Sheet
from tplan.render.text import plain

LARGEST_MATRIX = 40
BUSIEST = 50


def trunk_sheets(plan: Plan, stage: int) -> list[Sheet]:
    """A matrix; or, with more exchanges than anyone can read one for, their totals and the busiest routes."""
    if (routes := plan.routes) is None:
        return []
    standing = open_positions(plan, routes, stage)
    if len(standing) <= LARGEST_MATRIX:
        return [_matrix(plan, routes, stage, standing), _totals(plan, routes, stage, standing)]
    return [_totals(plan, routes, stage, standing), _busiest(plan, routes, stage)]


def open_positions(plan: Plan, routes: Routes, stage: int) -> Ints:
    """Where the exchanges open in a stage lie along the routes' axes."""
    return np.flatnonzero(plan.design.opens[routes.exchanges] <= stage)


def _names(plan: Plan, routes: Routes) -> list[str]:
    return [plain(plan.case.exchanges[number].name) for number in routes.exchanges]


def _matrix(plan: Plan, routes: Routes, stage: int, standing: Ints) -> Sheet:
    names, erlangs, trunks = _names(plan, routes), routes.erlangs[stage], routes.installed[stage]
    rows = [
        [names[j], *(f"{'-' if j == k else format(trunks[j, k], ',')} ({erlangs[j, k]:,.3f})" for k in standing)]
        for j in standing
    ]
    title = f"Trunks installed (and erlangs) in {plan.case.years[stage]}"
    return Sheet(title, ["From \\ to", *(names[k] for k in standing)], rows, (0,), routes.exchanges[standing].tolist())


def _totals(plan: Plan, routes: Routes, stage: int, standing: Ints) -> Sheet:
    names, erlangs = _names(plan, routes), routes.erlangs[stage]
    cost = routes.cable_cost[stage] + routes.termination_cost[stage]
    rows = []
    for j in standing:
        counts = [f"{trunks[stage, j].sum():,}" for trunks in (routes.needed, routes.installed, routes.added)]
        outgoing = erlangs[j].sum() - erlangs[j, j]
        rows.append([names[j], f"{outgoing:,.3f}", *counts, money(cost[j].sum(), plan.cost.total)])
    headers = ["From", "Erlangs", "Needed", "Installed", "New", "Present cost"]
    title = f"Outgoing trunks in {plan.case.years[stage]}"
    return Sheet(title, headers, rows, (0,), routes.exchanges[standing].tolist())


def _busiest(plan: Plan, routes: Routes, stage: int) -> Sheet:
    names = _names(plan, routes)
    erlangs = routes.erlangs[stage] * ~np.eye(len(names), dtype=bool)
    top = np.argpartition(-erlangs, BUSIEST, axis=None)[:BUSIEST]
    ends = [divmod(int(route), len(names)) for route in top[np.argsort(-erlangs.flat[top])] if erlangs.flat[route]]
    rows = [
        [names[j], names[k], f"{routes.km[j, k]:,.3f}", f"{erlangs[j, k]:,.3f}", f"{routes.installed[stage, j, k]:,}"]
        for j, k in ends
    ]
    title, headers = f"The busiest routes in {plan.case.years[stage]}", ["From", "To", "km", "Erlangs", "Trunks"]
    note = "The classic printout and the CSV export list every route."
    return Sheet(title, headers, rows, (0, 1), [int(routes.exchanges[j]) for j, _ in ends], note=note)
