"""The volume algorithm (Barahona and Anbil, 2000): raise the relaxation along a running mean of its subgradients."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.bound.demand import in_order
from tplan.engine.auto.bound.dual import DualFunction, RelaxedSolution
from tplan.model import Floats, Ints


class Multipliers(NamedTuple):
    by_place: Floats  # [tier, inhabited place, stage]
    of_cuts: Floats
    boost: Floats  # as `by_place`: how much longer than usual their steps have become


class Ascent:
    """`value` and `node` are the best found by a look at every option; `usage` is their mean opening."""

    def __init__(self, function: DualFunction, is_root: bool, boost: Floats | None = None) -> None:
        self.function, self.relaxation, self.node = function, function.relaxation, function.node
        self.rate, node = params.ROOT_RATE if is_root else params.NODE_RATE, function.node
        self.value, self.steps, self._most_mix = -np.inf, 0, params.MOST_MIX
        self.usage = np.zeros(len(node.column))
        self._multipliers, self._cut_multipliers = node.multipliers, node.cut_multipliers
        self._unmet, self._short = np.zeros(node.multipliers.shape), np.zeros(len(node.cut_multipliers))
        self._boost = np.ones(node.multipliers.shape) if boost is None else boost
        self._overshot = is_root
        self.solution = self.look()

    @property
    def multipliers(self) -> Multipliers:
        shape, group = self.relaxation.need_by_tier.shape, self.relaxation.group
        by_place, boost = (array.reshape(shape)[:, group] for array in (self.node.multipliers, self._boost))
        return Multipliers(by_place, self.node.cut_multipliers, boost)

    def look(self) -> RelaxedSolution:
        """Value every option at the current multipliers."""
        function, multipliers, cut_multipliers = self.function, self._multipliers, self._cut_multipliers
        self.relaxation.cover(multipliers, cut_multipliers)
        options = np.arange(len(self.usage))
        self._latest = solution = function.solve(multipliers, cut_multipliers, options, params.FULL_LOOKS)
        overstated = function.overstatement(solution) if self.relaxation.is_whole else 0.0
        if overstated:
            self._latest = function.solve(multipliers, cut_multipliers, options, 1)
        if solution.value - overstated > self.value:
            self.value, self.solution = solution.value - overstated, solution
            self.node = replace(
                self.node, multipliers=multipliers, cut_multipliers=cut_multipliers, copies=function.copies
            )
        return self.solution

    def lap(self, target: float) -> None:
        """Take some steps towards a cost that the bound cannot pass."""
        relaxation, solution = self.relaxation, self._latest
        built = max(self.usage.sum(), solution.copies.sum(), 1)
        watched = self._watched(params.WATCHED * target / built, built)
        cut_scale = relaxation.cut_scale(self._cut_multipliers, built, target)
        # A multiplier moves by the share of its demand that is unmet, so that small places keep up with large ones,
        # and in proportion to its size, so that remote ones do.
        size = np.maximum(self._multipliers.sum(axis=1, keepdims=True) / relaxation.scale.sum(), params.LEAST_SIZE)
        self._scale = self._boost * size * relaxation.scale / np.maximum(relaxation.need, 1) * (relaxation.need > 0)
        top = at_first = solution.value
        highest = relaxation.highest_multiplier
        gains, first, travelled = 0, self._multipliers, np.zeros(self._boost.shape)
        for _ in range(params.LAP):
            self.steps += 1
            unmet, short = self.function.subgradient(solution)
            mix = self._mix(unmet)
            self._unmet += mix * (unmet - self._unmet)
            self._short += mix * (short - self._short)
            self.usage *= 1 - mix
            self.usage[solution.options] += mix * solution.copies
            direction = self._unmet * self._scale * ((self._multipliers < highest) | (self._unmet < 0))
            cut_direction = self._short * cut_scale * ((self._cut_multipliers > 0) | (self._short > 0))
            slope = np.vdot(direction, self._unmet) + cut_direction @ self._short
            if slope <= 0:
                break
            step = min(self.rate * max(target - top, params.LEAST_SHORTFALL * abs(target)) / slope, params.LONGEST_STEP)
            multipliers = np.minimum(in_order(self._multipliers + step * direction, relaxation.need_by_tier), highest)
            cut_multipliers = np.maximum(self._cut_multipliers + step * cut_direction, 0)
            solution = self.function.solve(multipliers, cut_multipliers, watched, params.LOOKS)
            if solution.value > top:
                top, gains = solution.value, gains + 1
                travelled += np.abs(multipliers - self._multipliers)
                self._multipliers, self._cut_multipliers = multipliers, cut_multipliers
                self.rate = min(self.rate * params.RATE_RISE, params.MOST_RATE)
        if gains < params.FEWEST_GAINS:
            self.rate *= params.RATE_FALL
            self._most_mix = max(self._most_mix * params.MIX_FALL, params.LEAST_MIX)
        # Once the value rises slowly, the few multipliers that still have far to go are given longer steps.
        is_slow = gains >= params.STEADY_GAINS and top - at_first < params.SLOW * (target - top)
        is_steady = is_slow & (np.abs(self._multipliers - first) > params.STEADY * travelled)
        self._boost = np.clip(
            self._boost * np.where(is_steady, params.BOOST_RISE, params.BOOST_FALL), 1, params.MOST_BOOST
        )
        self.look()
        # Steps that see too few columns go on past the point where others would open.
        self._overshot = top - self._latest.value > params.OVERSHOT * max(target - top, params.LEAST_GAP * target)

    def advice(self, cost: float) -> Floats:
        """[candidate, stage], from the root: 1 for openings with no reduced cost, and less for the rest."""
        relaxation, typical = self.relaxation, params.ADVICE_SCALE * cost / max(self.usage.sum(), 1) or 1.0
        advice = np.zeros(relaxation.shortlist.opening.shape)
        advice[relaxation.candidate, relaxation.columns.opens] = 1 / (1 + (self.solution.reduced_cost / typical) ** 2)
        return np.maximum(advice, params.LEAST_ADVICE)

    def _watched(self, margin: float, built: float) -> Ints:
        """The options that steps look at: those in use, and those nearest to opening."""
        reduced_cost = self._latest.reduced_cost
        ordered, most = np.sort(reduced_cost), params.WATCHED_EACH * built + params.WATCHED_MORE
        count = params.WIDER * most if self._overshot else min(float(np.searchsorted(ordered, margin)), most)
        return np.flatnonzero((reduced_cost <= ordered[: int(count) + 1][-1]) | (self.usage > params.USED))

    def _mix(self, unmet: Floats) -> float:
        """The share of the newest subgradient that makes the mean shortest, within bounds."""
        change = unmet - self._unmet
        scaled = change * self._scale
        best = -float(np.vdot(scaled, self._unmet)) / (float(np.vdot(scaled, change)) or 1)
        least, most = self._most_mix / params.MIX_RANGE, max(self._most_mix, 1 / self.steps)
        return 1.0 if self.steps == 1 else min(max(best, least), most)
