"""The 1981 method from end to end: group, time, then site and home in turn, and ungroup."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tplan.engine.run import Run
from tplan.engine.thesis import sizing
from tplan.engine.thesis.arcs import connect, reconnect
from tplan.engine.thesis.first_plan import first_scheme
from tplan.engine.thesis.grouping import group_cells
from tplan.engine.thesis.homing import rehome
from tplan.engine.thesis.scheme import Connections, GroupedCase, Scheme
from tplan.engine.thesis.series import fractional_trunks, series_holds
from tplan.engine.thesis.siting import site_exchanges
from tplan.engine.thesis.starting import given_sites, starting_sites
from tplan.engine.thesis.timing import Effort, time_openings, time_openings_in_phases, trunk_conflicts
from tplan.engine.thesis.ungrouping import ungroup
from tplan.model import UNBUILT, Bools, Design, Homing, Ints

MOST_ITERATIONS = 20
TIMING_SHARE = 0.6  # of the time left
REFINEMENTS, SHUFFLES = 3, 8  # further attempts when no plan is found: with finer groups, and from random cells
FINEST_GROUP = 9  # cells on average; groups this small are refined to single cells
SUBMIT_RESERVE = 3  # times the last ungrouping and costing, kept for the work in hand


def search(run: Run) -> None:
    """Submit every plan found. Finding none proves nothing."""
    if not len(run.case.inhabited) or not run.case.exchanges:
        _submit_the_compulsory(run)
        return
    for attempt in _attempts(run):
        if attempt.solve() or run.remaining <= 0:
            break
    _compare_trunk_counts(run)


def _attempts(run: Run) -> Iterator["_Attempt"]:
    """The problem as first posed; then with finer groups and more arcs; then from other starting cells."""
    case = run.case
    km = sizing.greatest_group_km(case) if run.options.group_km is None else run.options.group_km
    given, unplaced = given_sites(case, run.start), np.full(len(case.exchanges), UNBUILT)
    tried: set[tuple[int, int, bytes]] = set()
    grouped = None
    for refinement in range(REFINEMENTS + 1):
        if grouped is None or len(grouped.groups) < len(case.inhabited):
            grouped = GroupedCase(case, group_cells(case, km))
            across = f", at most {km:.3g} km across" if len(grouped.groups) < len(case.inhabited) else ""
            run.log("group", f"{len(case.inhabited):,} places in {len(grouped.groups):,} groups{across}")
        groups = grouped.groups
        nearest = min(len(case.exchanges), sizing.arcs_per_group(case, len(groups)) * 2**refinement)
        chance = np.random.default_rng(run.options.seed)
        starts: list[tuple[Ints, np.random.Generator | None]] = [(given, None), *[(unplaced, None)] * (refinement > 0)]
        starts += [(unplaced, chance)] * SHUFFLES * (refinement == REFINEMENTS and len(groups) <= sizing.FEWEST_GROUPS)
        for known, shuffle in starts:
            sites = starting_sites(grouped, known, shuffle)
            if (key := (len(groups), nearest, sites.tobytes())) not in tried:
                if tried:
                    run.log("retry", f"no plan yet: trying {len(groups):,} groups, other arcs or other starting cells")
                tried.add(key)
                yield _Attempt(run, grouped, sites, nearest)
        km = 0.0 if len(case.inhabited) <= FINEST_GROUP * len(groups) else km / 2


@dataclass
class _Attempt:
    run: Run
    grouped: GroupedCase
    sites: Ints
    nearest: int
    found: bool = False
    submit_seconds: float = 0.0

    def solve(self) -> bool:
        """Whether a valid plan came of it."""
        connections = connect(self.grouped, self.sites, self.nearest)
        if len(np.unique(connections.group)) < len(self.grouped.groups):
            return False
        conflicts = trunk_conflicts(self.grouped, self.sites)
        self._solve(connections, conflicts)
        traffic = self.run.case.traffic
        if not self.found and conflicts.any() and traffic is not None and not traffic.interest.all():
            # Exchanges whose zones never call each other need no trunk.
            self._solve(connections, np.zeros_like(conflicts))
        return self.found

    def _solve(self, connections: Connections, conflicts: Bools) -> None:
        if (first := first_scheme(connections, conflicts)) is not None:
            self._submit(first, "first")
        if (timed := self._time(connections, conflicts, first)) is not None:
            self._submit(timed, "timing")
        schemes = [scheme for scheme in (timed, first) if scheme is not None]
        if schemes and not self.run.gap_reached:
            self._iterate(min(schemes, key=lambda scheme: scheme.cost))

    def _time(self, connections: Connections, conflicts: Bools, hint: Scheme | None) -> Scheme | None:
        run, size = self.run, connections.room.size
        if size > sizing.LARGEST_SIZE or self._out_of_time():
            run.log("timing", f"no MILP: {size:,} homing variables are too many to solve in time")
            return None
        nodes = None if math.isfinite(run.remaining) else sizing.node_limit(size)
        effort = Effort(run.remaining * TIMING_SHARE, nodes, run.options.gap)
        if sizing.needs_phases(run.case) if run.options.phased is None else run.options.phased:
            run.log("timing", f"phased MILP with {size:,} homing variables")
            scheme = time_openings_in_phases(connections, conflicts, effort, hint)
            if scheme is not None or hint is not None:
                return scheme
            effort = replace(effort, seconds=run.remaining * TIMING_SHARE)
        run.log("timing", f"MILP with {size:,} homing variables")
        scheme, bound = time_openings(connections, conflicts, effort, hint)
        if scheme is not None and not conflicts.any() and self._is_whole_case():
            run.prove(bound, "timing")
        return scheme

    def _iterate(self, scheme: Scheme) -> None:
        """Step 5: site and home in turn, until a state comes round again."""
        seen = {scheme.state}
        for iteration in range(1, MOST_ITERATIONS + 1):
            if self._out_of_time():
                return
            sites = site_exchanges(scheme, self._out_of_time)
            moved = np.count_nonzero(sites != scheme.connections.sites)
            self.run.log("siting", f"{moved} of {len(scheme.built)} exchanges moved", iteration)
            scheme = reconnect(scheme, sites, self.nearest)
            if moved:
                self._submit(scheme, "siting", iteration)
            before, scheme = scheme, rehome(scheme, self._out_of_time)
            changed = len(np.unique(scheme.connections.group[(scheme.subscribers != before.subscribers).any(axis=0)]))
            self.run.log("homing", f"{changed:,} groups re-homed", iteration)
            if changed:
                self._submit(scheme, "homing", iteration)
            if scheme.state in seen:
                return
            seen.add(scheme.state)

    def _submit(self, scheme: Scheme, step: str, iteration: int = 0) -> None:
        began = self.run.seconds
        self.found |= self.run.submit(ungroup(scheme), step, iteration) is not None
        self.submit_seconds = self.run.seconds - began

    def _out_of_time(self) -> bool:
        """Whether what is left is needed to ungroup and cost the work in hand."""
        return self.run.remaining <= SUBMIT_RESERVE * self.submit_seconds

    def _is_whole_case(self) -> bool:
        """Whether every plan of the case is a solution of the MILP, whose bound is then the case's."""
        case = self.run.case
        has_every_arc = len(self.grouped.groups) == len(case.inhabited) and self.nearest == len(case.exchanges)
        has_fixed_sites = all(len(exchange.area) == 1 for exchange in case.exchanges)
        return has_every_arc and has_fixed_sites and bool((case.line_zones.index == case.line_zones.index[0]).all())


def _submit_the_compulsory(run: Run) -> None:
    """With no one to serve, build only what must be built, as late as may be."""
    case = run.case
    sites, opens = np.full((2, len(case.exchanges)), UNBUILT)
    for number, exchange in enumerate(case.exchanges):
        if exchange.opens_by is not None:
            sites[number], opens[number] = exchange.area[0] if exchange.at is None else exchange.at, exchange.opens_by
    run.submit(Design(sites, opens, Homing.from_rows(case.stages, [])), "timing")


def _compare_trunk_counts(run: Run) -> None:
    """Put the count that the 1981 program worked from beside the exact one, for the busiest route."""
    if run.best is None or run.best.routes is None or run.case.traffic is None or not run.best.routes.needed.any():
        return
    routes = run.best.routes
    busiest = routes.needed.argmax()
    erlangs = float(routes.erlangs.flat[busiest])
    if not series_holds(erlangs, run.case.traffic.grade_of_service):
        return
    series = fractional_trunks(erlangs, run.case.traffic.grade_of_service)
    trunks = routes.needed.flat[busiest]
    run.log("trunks", f"busiest route: {erlangs:,.3f} erlangs, {trunks:,} trunks ({series:,.2f} by series)")
