"""The volume algorithm (Barahona and Anbil, 2000): raise the relaxation along a running mean of its subgradients."""

from dataclasses import replace

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.bound.relaxation import Node, Relaxation, RelaxedSolution
from tplan.engine.auto.instance import Layout
from tplan.model import Floats


class Ascent:
    """`value` and `node` are the best found by a look at every allowed column; `usage` is their mean opening."""

    def __init__(self, relaxation: Relaxation, node: Node, rate: float) -> None:
        self.relaxation, self.node, self.rate = relaxation, node, rate
        self.value, self.steps, self._most_mix = -np.inf, 0, params.MOST_MIX
        self.usage = np.zeros(len(node.allowed))
        self._multipliers, self._cut_multipliers = node.multipliers, node.cut_multipliers
        self._unmet, self._short = np.zeros(node.multipliers.shape), np.zeros(len(node.cut_multipliers))
        self._overshot = rate == params.ROOT_RATE
        self.solution = self.look()

    def look(self) -> RelaxedSolution:
        """Value every allowed column at the current multipliers."""
        relaxation, node = self.relaxation, self.node
        relaxation.cover(self._multipliers)
        allowed = np.flatnonzero(node.allowed)
        solution = relaxation.solve(node, self._multipliers, self._cut_multipliers, allowed, params.FULL_LOOKS)
        if solution.value > self.value:
            self.value, self.solution = solution.value, solution
            self.node = replace(node, multipliers=self._multipliers, cut_multipliers=self._cut_multipliers)
        self._latest = solution
        return self.solution

    def lap(self, target: float) -> None:
        """Take some steps towards a cost that the bound cannot pass."""
        relaxation, node, solution = self.relaxation, self.node, self._latest
        built = max(self.usage.sum(), solution.copies.sum(), 1)
        promising = (solution.reduced_cost < params.WATCHED * target / built) | (self.usage > params.USED)
        if self._overshot:
            share = min(max(params.WIDELY_WATCHED, params.FEWEST_WATCHED / node.allowed.sum()), 1)
            promising |= solution.reduced_cost <= np.quantile(
                solution.reduced_cost[node.allowed], share, method="higher"
            )
        watched = np.flatnonzero(node.allowed & promising)
        cut_scale = relaxation.scale.sum() * relaxation.instance.totals.max() / built**2
        # A multiplier moves by the share of its demand that is unmet, so that small places keep up with large ones,
        # and in proportion to its size, so that remote ones do.
        size = np.maximum(self._multipliers.sum(axis=1, keepdims=True) / relaxation.scale.sum(), params.LEAST_SIZE)
        self._scale = size * relaxation.scale / np.maximum(relaxation.need, 1) * (relaxation.need > 0)
        top, gains = solution.value, 0
        for _ in range(params.LAP):
            self.steps += 1
            unmet, short = relaxation.subgradient(solution)
            mix = self._mix(unmet)
            self._unmet += mix * (unmet - self._unmet)
            self._short += mix * (short - self._short)
            self.usage *= 1 - mix
            self.usage[solution.columns] += mix * solution.copies
            direction = self._unmet * self._scale
            cut_direction = self._short * cut_scale * ((self._cut_multipliers > 0) | (self._short > 0))
            slope = np.vdot(direction, self._unmet) + cut_direction @ self._short
            if slope <= 0:
                break
            step = min(self.rate * max(target - top, params.LEAST_SHORTFALL * abs(target)) / slope, params.LONGEST_STEP)
            multipliers = self._multipliers + step * direction
            cut_multipliers = np.maximum(self._cut_multipliers + step * cut_direction, 0)
            solution = relaxation.solve(node, multipliers, cut_multipliers, watched, params.LOOKS)
            if solution.value > top:
                top, gains = solution.value, gains + 1
                self._multipliers, self._cut_multipliers = multipliers, cut_multipliers
                self.rate = min(self.rate * params.RATE_RISE, params.MOST_RATE)
        if gains < params.FEWEST_GAINS:
            self.rate *= params.RATE_FALL
            self._most_mix = max(self._most_mix * params.MIX_FALL, params.LEAST_MIX)
        self.look()
        # Steps that see too few columns go on past the point where others would open.
        self._overshot = top - self._latest.value > params.OVERSHOT * max(target - top, params.LEAST_GAP * target)

    def advice(self, cost: float) -> Floats:
        """[candidate, stage]: 1 for openings with no reduced cost, and less for the rest."""
        relaxation, typical = self.relaxation, params.ADVICE_SCALE * cost / max(self.usage.sum(), 1) or 1.0
        advice = np.zeros(relaxation.shortlist.opening.shape)
        advice[relaxation.candidate, relaxation.columns.opens] = 1 / (1 + (self.solution.reduced_cost / typical) ** 2)
        return np.maximum(advice, params.LEAST_ADVICE)

    def layout(self) -> Layout:
        """The openings that the relaxation mostly makes."""
        relaxation, chosen = self.relaxation, np.flatnonzero(self.usage > 0.5)
        place, opens = relaxation.shortlist.place[relaxation.columns.site[chosen]], relaxation.columns.opens[chosen]
        return Layout(relaxation.kind[chosen], place, opens, np.zeros((len(chosen), relaxation.instance.stages)))

    def _mix(self, unmet: Floats) -> float:
        """The share of the newest subgradient that makes the mean shortest, within bounds."""
        change = unmet - self._unmet
        scaled = change * self._scale
        best = -float(np.vdot(scaled, self._unmet)) / (float(np.vdot(scaled, change)) or 1)
        least, most = self._most_mix / params.MIX_RANGE, max(self._most_mix, 1 / self.steps)
        return 1.0 if self.steps == 1 else min(max(best, least), most)
