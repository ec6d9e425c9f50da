"""Builds what the moves draw from: neighbouring sites, spare exchanges and the totals of the load limits."""

import numpy as np
from scipy.spatial import KDTree

from tplan.engine.auto.network.terrain import own
from tplan.engine.auto.network.tracer import starts
from tplan.engine.auto.problem import Layout
from tplan.engine.auto.search.market import Market
from tplan.engine.auto.search.moves import Menu
from tplan.model.arrays import Floats, Ints

ROW_SITES = 6


def build_menu(market: Market, layout: Layout, appeal: Floats | None, rng: np.random.Generator) -> Menu:
    problem, offer = market.problem, market.offer
    sites_each = len(offer.place) / max(len(layout.kind), 1)
    neighbours, row_sites = _nearest_sites(market, min(int(np.clip(3 * sites_each, 16, 40)), len(offer.place)))
    is_open = np.arange(problem.stages) >= layout.opens[:, None]
    odds = np.array([5 if sites_each > 12 else 3, 2.5 * (problem.stages > 1), 1, 1, 0.5]).cumsum()
    return Menu(
        odds=odds / odds[-1],
        first_option=own(offer.first_option, np.int64),
        neighbours=own(neighbours, np.int64),
        row_sites=own(row_sites, np.int64),
        options_by_kind=np.argsort(offer.kind, kind="stable"),
        kind_start=starts(np.bincount(offer.kind, minlength=len(problem.kinds))),
        appeal=np.ones(offer.opening.shape) if appeal is None else own(appeal, float),
        spare=problem.counts - np.bincount(layout.kind, minlength=len(problem.kinds)),
        required=own(problem.required, bool),
        demand=own(problem.totals, float),
        room=(problem.high[layout.kind] * is_open).sum(axis=0),
        floor=(problem.low[layout.kind] * is_open).sum(axis=0),
        random=rng.integers(1, 2**63, 1, np.uint64),
    )


def _nearest_sites(market: Market, count: int) -> tuple[Ints, Ints]:
    """Near each site, and near each row. These only guide proposals, so obstacles are ignored."""
    terrain, places, rows = market.problem.terrain, market.offer.place, market.cohorts.places
    few = min(ROW_SITES, count)
    if (grid := terrain.grid) is not None:
        at_sites, at_rows = (
            np.column_stack(np.divmod(p, grid.cols)) * [grid.height_m, grid.width_m] for p in (places, rows)
        )
        tree = KDTree(at_sites)
        return tree.query(at_sites, range(1, count + 1), p=1)[1], tree.query(at_rows, range(1, few + 1), p=1)[1]
    km = terrain.table[terrain.columns(places)][:, rows]
    # A table need not say how far apart its sites are: those near the same few points are neighbours.
    closest = np.argsort(km, axis=1, kind="stable")[:, :3]
    apart = np.minimum(km, 1e12).T[closest].sum(axis=1)
    np.fill_diagonal(apart, -1)
    return np.argsort(apart, axis=1, kind="stable")[:, :count], np.argsort(km.T, axis=1, kind="stable")[:, :few]
