"""Arcs: the price of a pair from each row of demand to each site within the row's radius."""

from copy import copy
from typing import NamedTuple

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.cohorts import Cohorts
from tplan.engine.auto.costs import cable_step
from tplan.engine.auto.instance import Instance, Layout
from tplan.engine.auto.shortlist import NO_OWNER, Shortlist
from tplan.jit import kernel, routine, writable
from tplan.model import Floats, Ints, starts
from tplan.model.geometry.base import Graph
from tplan.model.geometry.dijkstra import Sources, Workspace, kth_nearest_metres, radius_field, reset, search, workspace
from tplan.model.prices import Tariff


class TooManyArcs(Exception):
    """The radius takes in more pairs of site and row than memory should hold."""


class Arcs(NamedTuple):
    """By site, nearest first."""

    start: Ints  # [site + 1]
    row: Ints  # [arc]
    price: Floats  # [arc, stage], single precision


class ArcGraph(NamedTuple):
    """Rows of demand, a shortlist of sites, and the arcs between them."""

    instance: Instance
    cohorts: Cohorts
    shortlist: Shortlist
    arcs: Arcs


class Pricing(NamedTuple):
    tariff: Tariff
    out_of_reach: float  # the price where no cable reaches
    tie_break: float = 0.0  # added to every pair, in favour of fewer re-homings
    tie_break_per_m2: float = 0.0  # and, times the straight distance squared, of compact areas


class _Members(NamedTuple):
    """The members of rows, sorted by place."""

    start: Ints  # [place + 1]
    row: Ints
    share: Floats  # [member, stage]
    zone: Ints  # [member, stage]
    at: Floats  # [2, member], coordinates
    row_size: Ints


class _Sites(NamedTuple):
    sources: Sources
    at: Floats  # [2, site]
    paired_start: Ints  # [site + 1]
    paired_row: Ints  # the rows that have an existing pair to it
    unpaired: Floats  # as in WholeRows, by entry of paired_row; with no rows where those pairs serve them all


class _RowSums(NamedTuple):
    members: Ints  # [row], reached so far
    price: Floats  # [row, stage]
    rows: Ints  # in the order reached


class _Job(NamedTuple):
    graph: Graph
    work: Workspace
    radius: Floats
    cutoff: Floats
    sites: _Sites
    members: _Members
    pricing: Pricing
    sums: _RowSums


class ArcBuilder:
    """Builds arcs from any sites to one set of rows. A *radius* is in metres, for every place."""

    def __init__(self, instance: Instance, cohorts: Cohorts, pricing: Pricing | None = None) -> None:
        self.instance, self.cohorts, self.geometry = instance, cohorts, instance.geometry
        self.pricing = pricing or Pricing(instance.tariff, instance.penalty / 2)
        order = np.argsort(cohorts.member_place, kind="stable")
        if cohorts.is_lower is not None:
            order = order[~np.isin(cohorts.member_row[order], cohorts.paired_row)]
        place = cohorts.member_place[order]
        self._members = _Members(
            starts(np.bincount(place, minlength=self.geometry.size)),
            writable(cohorts.member_row[order], np.int32),
            writable(cohorts.member_share[order], float),
            writable(instance.case.line_zones.index[:, place].T, np.int32),
            self._coordinates(place),
            writable(np.bincount(cohorts.member_row), np.int32),
        )

    def at(self, instance: Instance) -> "ArcBuilder":
        """For the same instance at other prices."""
        builder = copy(self)
        builder.instance, builder.pricing = instance, Pricing(instance.tariff, instance.penalty / 2)
        return builder

    def radius_around(self, layout: Layout, nearest: int) -> Floats:
        """Gives every row about so many of the layout's exchanges, and a choice in every stage."""
        # Exchanges that share a site count once: they are there because they are all needed.
        earliest = np.unique(layout.place[layout.opens <= np.flatnonzero(self.instance.totals)[0]])
        of_all = kth_nearest_metres(self.geometry, self.instance.graph, np.unique(layout.place), nearest)
        of_earliest = kth_nearest_metres(self.geometry, self.instance.graph, earliest, (nearest + 1) // 2)
        metres = np.maximum(of_all, of_earliest)[self.instance.case.inhabited]
        return self.radius_for(
            metres if self.instance.min_load.any() else metres.clip(max=1000 * self.instance.useful_km)
        )

    def radius_for(self, metres: Floats) -> Floats:
        """Gives each row an arc to the sites within so many metres, by inhabited place, of its members."""
        return self.radius_and_cutoff(metres)[0]

    def radius_and_cutoff(self, metres: Floats) -> tuple[Floats, Floats]:
        """The search for a remote place passes many others. The cutoff, by place, gives those no more than they ask."""
        cohorts, by_row = self.cohorts, np.zeros(self.cohorts.rows)
        members = np.searchsorted(self.instance.case.inhabited, cohorts.member_place)
        np.maximum.at(by_row, cohorts.member_row, metres[members])
        # A group has an arc only if all its members are reached.
        by_row += np.mean(self.geometry.spacing_m) * (np.sqrt(self._members.row_size) - 1)
        radius = radius_field(self.geometry, self.instance.graph, cohorts.member_place, by_row[cohorts.member_row])
        cutoff = np.zeros(self.geometry.size)
        np.maximum.at(cutoff, cohorts.member_place, by_row[cohorts.member_row])
        return radius + params.RADIUS_SLACK_M, cutoff + params.RADIUS_SLACK_M

    def work(self, arcs: Arcs) -> float:
        members = len(arcs.row) * len(self.cohorts.member_row) / self.cohorts.rows
        scanned = params.WORK_TARGET * len(self.instance.graph.targets) * (len(arcs.start) - 1)
        return params.WORK_ARC * members + params.WORK_RADIUS * self.instance.searched + scanned

    def graph(self, shortlist: Shortlist, radius: Floats) -> ArcGraph:
        return ArcGraph(self.instance, self.cohorts, shortlist, self.build(shortlist.place, shortlist.owner, radius))

    def build(
        self, places: Ints, owners: Ints, radius: Floats, first_place: Ints | None = None, cutoff: Floats | None = None
    ) -> Arcs:
        """With `first_place`, a site is a block of places, and distances are from the nearest of them."""
        cohorts, stages, rows = self.cohorts, self.instance.stages, self.cohorts.rows
        nothing = cohorts.paired_row[:0]
        paired = [nothing if kind == NO_OWNER else np.flatnonzero(cohorts.paired_kind == kind) for kind in owners]
        sources = Sources.sets(self.geometry.origins(places), first_place)
        at, entries = self._coordinates(places[sources.start[:-1]]), np.concatenate([nothing, *paired])
        unpaired = np.zeros((0, 0)) if cohorts.whole is None else cohorts.whole.unpaired[entries]
        paired_rows = writable(cohorts.paired_row[entries], np.int64)
        sites = _Sites(sources, at, starts([len(some) for some in paired]), paired_rows, unpaired)
        sums = _RowSums(np.zeros(rows, np.int32), np.zeros((rows, stages)), np.zeros(rows, np.int32))
        limits = radius, radius if cutoff is None else cutoff
        job = _Job(self.instance.graph, workspace(self.geometry), *limits, sites, self._members, self.pricing, sums)
        room, done = rows + params.BATCH_ARCS, 0
        batch = Arcs(np.zeros(len(owners) + 1, np.int64), np.empty(room, np.int32), np.empty((room, stages), "f4"))
        sizes, found, prices = [batch.start[:0]], [batch.row[:0]], [batch.price[:0]]
        while done < len(owners):
            count = _fill(job, done, batch)
            sizes.append(np.diff(batch.start[: count + 1]))
            found.append(batch.row[: batch.start[count]].copy())
            prices.append(batch.price[: batch.start[count]].copy())
            done += count
            if sum(map(len, prices)) * stages > params.MOST_PRICES:
                raise TooManyArcs
        return Arcs(starts(np.concatenate(sizes)), np.concatenate(found), np.concatenate(prices))

    def _coordinates(self, places: Ints) -> Floats:
        at = self.geometry.coordinates(places)
        return np.zeros((2, len(places))) if at is None else writable(at, float)


@kernel
def _fill(job: _Job, first: int, arcs: Arcs) -> int:
    """Fill `arcs` from site `first` on, while there is room. Returns how many sites it did."""
    sites, members, sums = job.sites, job.members, job.sums
    count, last = 0, len(sites.paired_start) - 1
    for site in range(first, last):
        if count + len(sums.members) > len(arcs.row):
            return site - first
        reached = search(job.graph, job.work, sites.sources, site, job.radius)
        rows = _sum_rows(job, site, reached)
        reset(job.work, reached)
        for position in range(sites.paired_start[site], sites.paired_start[site + 1]):
            row = sites.paired_row[position]
            if sums.members[row] == 0:
                sums.rows[rows] = row
                rows += 1
            for stage in range(sums.price.shape[1]):
                share, price = sites.unpaired[position, stage] if len(sites.unpaired) else 0.0, sums.price[row, stage]
                reaches = sums.members[row] == members.row_size[row] and price < job.pricing.out_of_reach
                sums.price[row, stage] = share * price if reaches else job.pricing.out_of_reach if share else 0.0
            sums.members[row] = members.row_size[row]
        for position in range(rows):
            row = sums.rows[position]
            for stage in range(sums.price.shape[1]):
                arcs.price[count, stage] = sums.price[row, stage]
                sums.price[row, stage] = 0
            arcs.row[count] = row
            count += sums.members[row] == members.row_size[row]
            sums.members[row] = 0
        arcs.start[site - first + 1] = count
    return last - first


@routine
def _sum_rows(job: _Job, site: int, reached: int) -> int:
    work, sites, members, pricing, sums = job.work, job.sites, job.members, job.pricing, job.sums
    rows = 0
    for position in range(reached):
        place = work.order[position]
        if work.metres[place] > job.cutoff[place]:
            continue
        for member in range(members.start[place], members.start[place + 1]):
            row, km = members.row[member], work.metres[place] * 0.001
            step, tie_break = cable_step(pricing.tariff, km), pricing.tie_break
            if pricing.tie_break_per_m2 > 0:
                south, east = members.at[0, member] - sites.at[0, site], members.at[1, member] - sites.at[1, site]
                tie_break += pricing.tie_break_per_m2 * (south * south + east * east)
            if sums.members[row] == 0:
                sums.rows[rows] = row
                rows += 1
            sums.members[row] += 1
            for stage in range(sums.price.shape[1]):
                rate = pricing.tariff.rates[members.zone[member, stage], step, stage]
                price = rate * km + tie_break if rate < np.inf else pricing.out_of_reach
                sums.price[row, stage] += members.share[member, stage] * price
    return rows
