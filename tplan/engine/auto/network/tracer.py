"""Builds arcs for any sites, to one set of rows."""

from collections.abc import Sequence

import numpy as np

from tplan.engine.auto.network.arcs import Arcs, Members, Origins, Tally, Tariff, trace_arcs
from tplan.engine.auto.network.cohorts import Cohorts
from tplan.engine.auto.network.terrain import own
from tplan.engine.auto.problem import Layout, Problem
from tplan.model.arrays import Floats, Ints

BATCH_ARCS = 500_000
MOST_PRICES = 250_000_000  # four bytes each, and held twice while they are gathered
NO_OWNER = -1


class TooManyArcs(Exception):
    """The radius takes in more pairs of site and row than memory should hold."""


def starts(sizes: Ints | Sequence[int]) -> Ints:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)


class Tracer:
    def __init__(self, problem: Problem, cohorts: Cohorts) -> None:
        self.problem, self.cohorts, terrain = problem, cohorts, problem.terrain
        order = np.argsort(cohorts.member_place, kind="stable")
        place = cohorts.member_place[order]
        self.members = Members(
            starts(np.bincount(place, minlength=terrain.geometry.size)),
            own(cohorts.member_row[order], np.int32),
            own(cohorts.member_share[order], float),
            own(problem.case.line_zones.index[:, place].T, np.int32),
            own(np.bincount(cohorts.member_row), np.int32),
        )
        self.tariff = Tariff(terrain.step_km, terrain.rates, problem.penalty / 2, 0.0, 0.0)

    def radius_around(self, layout: Layout, rank: int) -> Floats:
        """A radius field that gives every row about `rank` of the layout's exchanges, and a choice in every stage."""
        terrain = self.problem.terrain
        earliest = layout.place[layout.opens <= np.flatnonzero(self.problem.totals)[0]]
        km = np.maximum(terrain.kth_nearest_km(layout.place, rank), terrain.kth_nearest_km(earliest, (rank + 1) // 2))
        return self.radius_field(km, np.arange(len(km)))

    def radius_field(self, km: Floats, places: Ints) -> Floats:
        """A radius field that gives each row an arc to the sites within `km` of its members, at sorted `places`."""
        terrain, cohorts = self.problem.terrain, self.cohorts
        by_row = np.zeros(cohorts.rows)
        np.maximum.at(by_row, cohorts.member_row, km[np.searchsorted(places, cohorts.member_place)])
        if terrain.grid is not None and cohorts.rows < len(cohorts.member_row):
            # A group has an arc only if all its members are reached.
            cell_km = (terrain.grid.width_m + terrain.grid.height_m) / 2000
            by_row += cell_km * (np.sqrt(self.members.row_size) - 1)
        return terrain.radius_field(cohorts.member_place, by_row[cohorts.member_row])

    def work(self, arcs: Arcs) -> float:
        """What tracing them took, in the solver's units of work."""
        return (
            25.0 * len(arcs.row) * len(self.cohorts.member_row) / self.cohorts.rows
            + 60 * self.problem.case.geometry.size
        )

    def trace(
        self, seeds: Ints, owners: Ints, radius: Floats, tariff: Tariff | None = None, seed_start: Ints | None = None
    ) -> Arcs:
        """Arcs from sites at `seeds`. A site's owner is the kind whose existing pairs end there, or NO_OWNER.

        With `seed_start`, a site is a block of grid cells, and distance is to the nearest of them.
        """
        terrain, cohorts, stages = self.problem.terrain, self.cohorts, self.problem.stages
        nothing = cohorts.paired_row[:0]
        paired = [nothing if kind == NO_OWNER else cohorts.paired_row[cohorts.paired_kind == kind] for kind in owners]
        origins = Origins(
            np.arange(len(seeds) + 1) if seed_start is None else own(seed_start, np.int64),
            terrain.columns(seeds),
            np.zeros(len(seeds)),
            starts([len(rows) for rows in paired]),
            own(np.concatenate([nothing, *paired]), np.int64),
        )
        tally = Tally(
            np.zeros(cohorts.rows, np.int32), np.zeros((cohorts.rows, stages)), np.zeros(cohorts.rows, np.int32)
        )
        room, done = cohorts.rows + BATCH_ARCS, 0
        batch = Arcs(
            np.zeros(len(owners) + 1, np.int64), np.empty(room, np.int32), np.empty((room, stages), np.float32)
        )
        sizes, rows, prices = [batch.start[:0]], [batch.row[:0]], [batch.price[:0]]
        while done < len(owners):
            sites = trace_arcs(
                terrain.flood, terrain.table, radius, origins, self.members, tariff or self.tariff, tally, done, batch
            )
            sizes.append(np.diff(batch.start[: sites + 1]))
            rows.append(batch.row[: batch.start[sites]].copy())
            prices.append(batch.price[: batch.start[sites]].copy())
            done += sites
            if sum(map(len, prices)) * stages > MOST_PRICES:
                raise TooManyArcs
        arcs = Arcs(starts(np.concatenate(sizes)), np.concatenate(rows), np.concatenate(prices))
        return arcs if terrain.grid is not None else _nearest_first(arcs)


def _nearest_first(arcs: Arcs) -> Arcs:
    site = np.repeat(np.arange(len(arcs.start) - 1), np.diff(arcs.start))
    order = np.lexsort([arcs.price[:, -1], site])
    return Arcs(arcs.start, arcs.row[order], arcs.price[order])
