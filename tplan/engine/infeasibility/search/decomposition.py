"""Benders decomposition for feasibility alone.

The master problem picks sites and dates that meet the cuts known so far. Flows then try them against every place, and
each district where they fail gives a new cut. If no choice meets the cuts, the case has no plan.
"""

from itertools import islice

import numpy as np

from tplan.engine.infeasibility.catchments import arcs_for, finite_reach
from tplan.engine.infeasibility.findings import Finding, named_places
from tplan.engine.infeasibility.search.cuts import CutPool
from tplan.engine.infeasibility.search.master import Master
from tplan.engine.infeasibility.search.repair import Repair
from tplan.engine.infeasibility.search.subproblem import Subproblem
from tplan.engine.infeasibility.transportation import MaxFlow
from tplan.engine.run import Run
from tplan.errors import Reason
from tplan.model import Ints
from tplan.wording import counted

STEP = "feasibility"
MOST_ITERATIONS = 400
SWEEPS = 40
MOST_ARCS = 4_000_000
# Work is counted in weights looked at by the repair heuristic; these make the rest comparable.
MOST_WORK = 3_000_000_000
WORK_PER_TERM = 1_500
WORK_PER_ARC = 50
NODES = 200
CUTS_PER_STAGE, MOST_COMPONENTS = 25, 100  # more cuts at once make the master problem slow


class Decomposition:
    def __init__(self, run: Run, most_work: int = MOST_WORK) -> None:
        self.run, self.case, self.most_work = run, run.case, most_work
        self.cuts = CutPool(run.case)
        self.candidates = self.cuts.candidates
        self.coverage = self.cuts.coverage
        self.work = self.iterations = 0

    def run_to_verdict(self) -> Finding | None:
        """Why there is no plan, if that is proved. Otherwise a plan is submitted, or the work runs out."""
        self._require_totals()
        preference = self.coverage.within_reach(self.case.stages - 1, np.arange(len(self.case.inhabited)))
        tried: set[bytes] = set()
        while self._goes_on:
            master = Master(self.cuts, preference)
            solution = master.program.solve(self.run.remaining, nodes=NODES)
            self.work += WORK_PER_TERM * master.terms
            if solution.status == "infeasible" and self.cuts.sound:
                return self._finding()
            if not solution.found:
                break
            held, opens = master.siting(solution.values)
            # A siting that comes back gives no new cut.
            if (key := held.tobytes() + opens.tobytes()) in tried or not self._repair_from(held, opens):
                break
            tried.add(key)
        return None

    @property
    def _goes_on(self) -> bool:
        has_work_left = self.work < self.most_work and self.iterations < MOST_ITERATIONS
        return self.run.best is None and self.run.remaining > 0 and has_work_left

    def _repair_from(self, held: Ints, opens: Ints) -> bool:
        """Try a siting, and repair it to meet the new cuts, for as long as that works. False if it gives no cut."""
        repair = Repair(self.cuts, held, opens, self.run.options.seed + self.iterations)
        while self._goes_on:
            if arcs_for(self.case, int((repair.held >= 0).sum())) > MOST_ARCS:
                return False
            known = len(self.cuts)
            subproblem = Subproblem(self.candidates, repair.held, repair.opens, self.coverage.catchment)
            self._separate(subproblem)
            if len(self.cuts) == known:
                return False
            met = not self.cuts.alternatives and repair.meet(SWEEPS)
            self.work += repair.work + WORK_PER_ARC * len(subproblem.arcs.node) * self.case.stages
            repair.work = 0
            if not met:
                break
        return True

    def _require_totals(self) -> None:
        component = self.case.geometry.components[self.case.inhabited]
        components = [np.flatnonzero(component == number) for number in np.unique(component)[:MOST_COMPONENTS]]
        for stage in range(self.case.stages):
            self.cuts.add_minimum_load_cut(stage, np.arange(0))
            for nodes in [np.arange(len(component)), *(components if len(components) > 1 else [])]:
                self.cuts.add_capacity_cut(stage, nodes)
                self.cuts.add_minimum_load_cut(stage, nodes)

    def _separate(self, subproblem: Subproblem) -> None:
        """Submit the subproblem's design if it has one, or else add cuts that rule it out."""
        cuts, known = self.cuts, len(self.cuts)
        self.iterations, self.coverage.in_focus = self.iterations + 1, subproblem.candidates.tolist()
        named = np.zeros(len(self.case.inhabited), bool)
        for stage, problem in enumerate(subproblem.problems):
            unreached = (problem.demand > 0) & (np.bincount(problem.node, minlength=len(named)) == 0)
            self._serve_scattered(stage, np.flatnonzero(unreached & ~named), subproblem)
            named |= unreached
            flow = MaxFlow(problem, subproblem.most[stage])
            over_capacity = (district for district in flow.over_capacity() if not unreached[district.nodes[0]])
            for district in islice(over_capacity, CUTS_PER_STAGE):
                cuts.add_capacity_cut(stage, district.nodes)
            for district in islice(MaxFlow(problem, subproblem.least[stage]).under_minimum(), CUTS_PER_STAGE):
                cuts.add_minimum_load_cut(stage, district.nodes)
        design = subproblem.design() if len(cuts) == known else None
        if design and not self.run.submit(design, STEP, self.iterations):
            self._part_distant(subproblem)

    def _serve_scattered(self, stage: int, nodes: Ints, subproblem: Subproblem) -> None:
        """Require service for a few of these places, the remotest first, each out of the last one's neighbourhood."""
        case = self.case
        if not len(nodes):
            return
        open_sites = subproblem.sites[subproblem.built[subproblem.is_open[stage]]]
        km = case.geometry.km_from_nearest(open_sites)[case.inhabited[nodes]]
        for _ in range(CUTS_PER_STAGE):
            if not len(nodes):
                break
            node = nodes[np.argmax(km)]
            serving = self.cuts.add_capacity_cut(stage, np.array([node]))
            near = case.geometry.km_from_nearest(np.unique(self.candidates.site[serving]))[case.inhabited[nodes]]
            keep = (near > 0) & (nodes != node)
            nodes, km = nodes[keep], km[keep]

    def _part_distant(self, subproblem: Subproblem) -> None:
        if self.case.traffic is None:
            return
        sites, holds = subproblem.sites[subproblem.built], self.cuts.has_trunks[subproblem.candidates]
        km = np.where(holds[:, None] & holds, 0, [self.case.geometry.km_to(site, sites) for site in sites])
        np.fill_diagonal(km, 0)
        for stage, is_open in enumerate(subproblem.is_open):
            longest = np.where(is_open[:, None] & is_open, km, 0).max(axis=1)
            for supplier in np.flatnonzero(longest > finite_reach(self.case.traffic.cable.reach_km)):
                self.cuts.add_trunk_reach_cut(stage, subproblem.candidates[supplier], longest[supplier])

    def _finding(self) -> Finding:
        case, witnesses = self.case, self.cuts.witnesses
        lone = [places for _, places in witnesses if len(places) == 1]
        places = np.unique(np.concatenate(lone)) if lone else case.inhabited[:0]
        words = f"No choice of sites and dates for the {counted(len(case.exchanges), 'exchange')} keeps "
        words += f"{named_places(case, places)} all within reach" if lone else "every subscriber within reach"
        return Finding(Reason(words + " and every load within its limits.", tuple(places.tolist())))
