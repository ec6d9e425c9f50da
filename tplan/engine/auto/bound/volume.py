"""The volume algorithm (Barahona and Anbil, 2000): raise the relaxation along a running mean of its shortfalls."""

from dataclasses import replace

import numpy as np

from tplan.engine.auto.bound.relaxation import Answer, Branch, Relaxation
from tplan.engine.auto.problem import Layout
from tplan.model.arrays import Floats

LAP = 25  # steps between looks at every column
LOOKS, FULL_LOOKS = 3, 10
WATCHED = 0.12  # columns within this share of an exchange's cost of opening are looked at in every step
SLOWING, FASTEST = 0.6, 2.0
LONGEST_STEP = 0.1
MOST_MIX = 0.2
LEAST_MIX = 5


class Ascent:
    """`value` and `branch` are the best found by a look at every allowed column; `usage` is their mean opening."""

    def __init__(self, relaxation: Relaxation, branch: Branch, rate: float = 0.1) -> None:
        self.relaxation, self.branch, self.rate = relaxation, branch, rate
        self.value, self.steps, self._most_mix = -np.inf, 0, MOST_MIX
        self.usage = np.zeros(len(branch.allowed))
        self._pay, self._bounty = branch.pay, branch.bounty
        self._unmet, self._short = np.zeros(branch.pay.shape), np.zeros(len(branch.bounty))
        # A price moves by the share of its demand that is unmet, so that small cells keep up with large ones.
        self._pace = relaxation.scale / np.maximum(relaxation.need, 1e-9) * (relaxation.need > 0)
        self.answer = self.look()

    def look(self) -> Answer:
        """Value every allowed column at the current prices."""
        relaxation, branch = self.relaxation, self.branch
        relaxation.cover(self._pay)
        answer = relaxation.solve(branch, self._pay, self._bounty, np.flatnonzero(branch.allowed), FULL_LOOKS)
        if answer.value > self.value:
            self.value, self.answer = answer.value, answer
            self.branch = replace(branch, pay=self._pay, bounty=self._bounty)
        self._latest = answer
        return self.answer

    def lap(self, target: float) -> None:
        """Take some steps towards a cost that the bound cannot pass."""
        relaxation, branch, answer = self.relaxation, self.branch, self._latest
        built = max(self.usage.sum(), answer.copies.sum(), 1)
        watched = np.flatnonzero(
            branch.allowed & ((answer.regret < WATCHED * 0.4 * target / built) | (self.usage > 1e-3))
        )
        rule_pace = relaxation.scale.sum() * relaxation.problem.totals.max() / built**2
        top, gains = answer.value, 0
        for _ in range(LAP):
            self.steps += 1
            unmet, short = relaxation.unmet(answer)
            mix = self._mix(unmet)
            self._unmet += mix * (unmet - self._unmet)
            self._short += mix * (short - self._short)
            self.usage *= 1 - mix
            self.usage[answer.columns] += mix * answer.copies
            way, rule_way = self._unmet * self._pace, self._short * rule_pace * ((self._bounty > 0) | (self._short > 0))
            slope = np.vdot(way, self._unmet) + rule_way @ self._short
            if slope <= 0:
                break
            step = min(self.rate * max(target - top, 1e-4 * abs(target)) / slope, LONGEST_STEP)
            pay, bounty = self._pay + step * way, np.maximum(self._bounty + step * rule_way, 0)
            answer = relaxation.solve(branch, pay, bounty, watched, LOOKS)
            if answer.value > top:
                top, self._pay, self._bounty, gains = answer.value, pay, bounty, gains + 1
                self.rate = min(self.rate * 1.1, FASTEST)
        if gains < 2:
            self.rate *= SLOWING
            self._most_mix = max(self._most_mix * 0.7, 0.01)
        self.look()

    def appeal(self, cost: float) -> Floats:
        """[option, stage]: from 1 for the openings that the relaxation likes, down towards 0."""
        relaxation, typical = self.relaxation, 0.04 * cost / max(self.usage.sum(), 1) or 1.0
        appeal = np.zeros(relaxation.offer.opening.shape)
        appeal[relaxation.option, relaxation.columns.opens] = 1 / (1 + (self.answer.regret / typical) ** 2)
        return np.maximum(appeal, 0.03)

    def layout(self) -> Layout:
        """The openings that the relaxation mostly makes."""
        relaxation, chosen = self.relaxation, np.flatnonzero(self.usage > 0.5)
        place, opens = relaxation.offer.place[relaxation.columns.site[chosen]], relaxation.columns.opens[chosen]
        return Layout(relaxation.kind[chosen], place, opens, np.zeros((len(chosen), relaxation.problem.stages)))

    def _mix(self, unmet: Floats) -> float:
        """The share of the newest shortfall that makes the mean shortest, within bounds."""
        change = unmet - self._unmet
        paced = change * self._pace
        best = -float(np.vdot(paced, self._unmet)) / (float(np.vdot(paced, change)) or 1)
        return (
            1.0 if self.steps == 1 else min(max(best, self._most_mix / LEAST_MIX), max(self._most_mix, 1 / self.steps))
        )
