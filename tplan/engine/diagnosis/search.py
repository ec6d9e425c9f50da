"""Some plan, or a proof that there is none, for a case too large to put in one program.

A small program picks sites and dates that meet the conditions known so far. Flows then try them against every cell,
and each district where they fail becomes a new condition. If no choice meets the conditions, the case has no plan.
"""

from itertools import islice

import numpy as np

from tplan.engine.diagnosis.conditions import Conditions
from tplan.engine.diagnosis.covering import Covering
from tplan.engine.diagnosis.distances import finite_reach, km_from_nearest
from tplan.engine.diagnosis.findings import Finding, counted, named_places
from tplan.engine.diagnosis.flows import Filling
from tplan.engine.diagnosis.networks import arcs_for, pieces_of
from tplan.engine.diagnosis.nudging import Nudging
from tplan.engine.diagnosis.trial import Trial
from tplan.engine.run import Run
from tplan.errors import Reason
from tplan.model.arrays import Ints

STEP = "feasibility"
MOST_TRIALS = 400
SWEEPS = 40
MOST_ARCS = 4_000_000
# Work is counted in weights looked at by a nudge; these make the rest comparable.
MOST_WORK = 3_000_000_000
WORK_PER_TERM = 1_500
WORK_PER_ARC = 50
NODES = 200
CUTS_PER_STAGE = 25


class Search:
    def __init__(self, run: Run, most_work: int = MOST_WORK) -> None:
        self.run, self.case, self.most_work = run, run.case, most_work
        self.conditions = Conditions(run.case)
        self.slots = self.conditions.slots
        self.coverage = self.conditions.coverage
        self.work = self.trials = 0

    def disprove(self) -> Finding | None:
        """Why there is no plan, if that is proved. Otherwise a plan is offered, or the work runs out."""
        self._require_totals()
        liking = self.coverage.within_reach(self.case.stages - 1, np.arange(len(self.case.inhabited)))
        tried: set[bytes] = set()
        while self._goes_on:
            covering = Covering(self.conditions, liking)
            solution = covering.program.solve(self.run.remaining, nodes=NODES)
            self.work += WORK_PER_TERM * covering.terms
            if solution.status == "infeasible" and self.conditions.sound:
                return self._finding()
            if not solution.found:
                break
            held, opens = covering.siting(solution.values)
            # A siting that comes back has nothing more to teach.
            if (key := held.tobytes() + opens.tobytes()) in tried or not self._pursue(held, opens):
                break
            tried.add(key)
        return None

    @property
    def _goes_on(self) -> bool:
        has_work_left = self.work < self.most_work and self.trials < MOST_TRIALS
        return self.run.best is None and self.run.remaining > 0 and has_work_left

    def _pursue(self, held: Ints, opens: Ints) -> bool:
        """Try a siting, and nudge it to meet what that teaches, while that works. False at a dead end."""
        nudging = Nudging(self.conditions, held, opens, self.run.options.seed + self.trials)
        while self._goes_on:
            if arcs_for(self.case, int((nudging.held >= 0).sum())) > MOST_ARCS:
                return False
            known, trial = len(self.conditions), Trial(self.slots, nudging.held, nudging.opens, self.coverage.catchment)
            self._learn(trial)
            if len(self.conditions) == known:
                return False
            met = not self.conditions.alternatives and nudging.meet(SWEEPS)
            self.work += nudging.work + WORK_PER_ARC * len(trial.arcs.node) * self.case.stages
            nudging.work = 0
            if not met:
                break
        return True

    def _require_totals(self) -> None:
        piece = pieces_of(self.case)[self.case.inhabited]
        pieces = [np.flatnonzero(piece == number) for number in np.unique(piece)[: 4 * CUTS_PER_STAGE]]
        for stage in range(self.case.stages):
            self.conditions.fill(stage, np.arange(0))
            for nodes in [np.arange(len(piece)), *(pieces if len(pieces) > 1 else [])]:
                self.conditions.serve(stage, nodes)
                self.conditions.fill(stage, nodes)

    def _learn(self, trial: Trial) -> None:
        """Offer the trial's design if it has one, or else add conditions that rule it out."""
        conditions, known = self.conditions, len(self.conditions)
        self.trials, self.coverage.in_focus = self.trials + 1, trial.slots.tolist()
        named = np.zeros(len(self.case.inhabited), bool)
        for stage, network in enumerate(trial.networks):
            unreached = (network.demand > 0) & (np.bincount(network.node, minlength=len(named)) == 0)
            self._serve_scattered(stage, np.flatnonzero(unreached & ~named), trial)
            named |= unreached
            filling = Filling(network, trial.most[stage])
            crowded = (district for district in filling.crowded() if not unreached[district.nodes[0]])
            for district in islice(crowded, CUTS_PER_STAGE):
                conditions.serve(stage, district.nodes)
            for district in islice(Filling(network, trial.least[stage]).starved(), CUTS_PER_STAGE):
                conditions.fill(stage, district.nodes)
        if len(conditions) == known and (design := trial.design()) and not self.run.offer(design, STEP, self.trials):
            self._part_distant(trial)

    def _serve_scattered(self, stage: int, nodes: Ints, trial: Trial) -> None:
        """Require service for a few of these places, the remotest first, each out of the last one's neighbourhood."""
        case = self.case
        if not len(nodes):
            return
        km = km_from_nearest(case.geometry, trial.sites[trial.built[trial.is_open[stage]]])[case.inhabited[nodes]]
        for _ in range(CUTS_PER_STAGE):
            if not len(nodes):
                break
            node = nodes[np.argmax(km)]
            serving = self.conditions.serve(stage, np.array([node]))
            near = km_from_nearest(case.geometry, np.unique(self.slots.site[serving]))[case.inhabited[nodes]]
            keep = (near > 0) & (nodes != node)
            nodes, km = nodes[keep], km[keep]

    def _part_distant(self, trial: Trial) -> None:
        if self.case.traffic is None:
            return
        sites, holds = trial.sites[trial.built], self.conditions.has_trunks[trial.slots]
        km = np.where(holds[:, None] & holds, 0, [self.case.geometry.km_to(site, sites) for site in sites])
        np.fill_diagonal(km, 0)
        for stage, is_open in enumerate(trial.is_open):
            longest = np.where(is_open[:, None] & is_open, km, 0).max(axis=1)
            for supplier in np.flatnonzero(longest > finite_reach(self.case.traffic.cable.reach_km)):
                self.conditions.part(stage, trial.slots[supplier], longest[supplier])

    def _finding(self) -> Finding:
        case, witnesses = self.case, self.conditions.witnesses
        lone = [places for _, places in witnesses if len(places) == 1]
        places = np.unique(np.concatenate(lone)) if lone else case.inhabited[:0]
        words = f"No choice of sites and dates for the {counted(len(case.exchanges), 'exchange')} on offer keeps "
        words += f"{named_places(case, places)} all within reach" if lone else "every subscriber within reach"
        return Finding(Reason(words + " and every load within its limits.", tuple(places.tolist())))
