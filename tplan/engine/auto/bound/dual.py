"""The Lagrangian dual function at one node: its value at given multipliers, and a subgradient."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tplan.engine.auto import costs, params
from tplan.engine.auto.arcs import Arcs
from tplan.engine.auto.bound import tables
from tplan.engine.auto.bound.budget import ColumnPrices
from tplan.engine.auto.bound.columns import STEP, Subproblems, serve, value_columns, value_further_copies
from tplan.engine.auto.bound.node import Node
from tplan.engine.auto.bound.relaxation import Relaxation
from tplan.jit import laid_out
from tplan.model import Floats, Ints, starts


class ExtraCosts(NamedTuple):
    """Costs that hold at one node only."""

    constant: float
    per_subscriber: Floats  # [unit, stage]
    fixed: Floats  # [option]


@dataclass(frozen=True, eq=False)
class RelaxedSolution:
    value: float
    options: Ints  # those opened
    copies: Floats
    values: Floats  # [option], with the cuts' terms; infinite if not looked at
    best: Floats  # [unit]: the least of its values
    cut_terms: Floats  # [option]
    reduced_cost: Floats  # [option]: the least by which opening it would raise the value
    threshold: Floats  # [kind]: the value below which its options are opened


class DualFunction:
    def __init__(self, relaxation: Relaxation, node: Node, extra: ExtraCosts | None = None) -> None:
        instance, self.relaxation, self.node = relaxation.instance, relaxation, node
        extra = extra or ExtraCosts(0.0, np.zeros(node.limits[:, 0].shape), np.zeros(len(node.column)))
        self.copies, self.kind, self._constant = node.copies.copy(), node.kind[node.unit], extra.constant
        self.columns = tables.some_columns(
            relaxation.columns, node.column, node.limits[node.unit], extra.per_subscriber[node.unit], extra.fixed
        )
        self._prices = None
        if relaxation.case.budget is not None:
            self._prices = ColumnPrices(instance, relaxation.shortlist, self.columns, relaxation.candidate[node.column])
        self._by_unit, self._unit_start = np.argsort(node.unit, kind="stable"), starts(np.bincount(node.unit))[:-1]
        pools = np.unique(node.kind[instance.counts[node.kind] > 1])
        self._pools = [(kind, np.flatnonzero(node.kind == kind)) for kind in pools]
        self._arcs: Arcs | None = None
        self._is_forced = node.forced[node.unit]
        # An option is valued more closely only while it is below this, and so might be opened.
        self._enough = np.where(self._is_forced, np.inf, 0)

    @property
    def _subproblems(self) -> Subproblems:
        relaxation = self.relaxation
        if self._arcs is not relaxation.arcs:
            self._arcs = relaxation.arcs
            self._laid_out = laid_out(Subproblems(self._arcs, relaxation.demand, self.columns, relaxation.workspace))
        return self._laid_out

    def solve(self, multipliers: Floats, cut_multipliers: Floats, options: Ints, looks: int) -> RelaxedSolution:
        """The relaxed optimum at these multipliers, among the given options."""
        relaxation, unit = self.relaxation, self.node.unit
        relaxation.demand.multipliers[:] = multipliers
        self._cut_multipliers = cut_multipliers
        if self._prices:
            floor = relaxation.set_prices(cut_multipliers)
            self._prices.set(relaxation.demand.ratio, floor)
            relaxation.workspace.done[0] += params.WORK_REPRICING * self.columns.terms[:, :, 0].size
        cut_terms = np.einsum("c,cks->ks", cut_multipliers, relaxation.cuts.weight)[self.kind, self.columns.opens]
        value_columns(self._subproblems, options, self._enough + cut_terms, looks)
        relaxation.workspace.done[0] += np.dot(params.WORK_RELAXATION, [1, multipliers.size, len(unit)])
        values = np.full(len(unit), np.inf)
        values[options] = self.columns.value[options] - cut_terms[options]
        best = np.minimum.reduceat(values[self._by_unit], self._unit_start)
        copies, threshold = self._open_units(best)
        constant = self._constant + np.vdot(multipliers, relaxation.need) + cut_multipliers @ relaxation.cuts.least
        total = float(constant + copies[copies > 0] @ best[copies > 0])
        ties = np.flatnonzero((values == best[unit]) & (copies[unit] > 0))
        opened = np.sort(ties[np.unique(unit[ties], return_index=True)[1]])
        self._enough = np.where(self._is_forced, best[unit], np.maximum(threshold, 0)[self.kind])
        self._enough[opened] = np.inf
        with np.errstate(invalid="ignore"):
            reduced_cost = values - np.where(copies > 0, best, threshold[self.node.kind])[unit]
        return RelaxedSolution(total, opened, copies[unit[opened]], values, best, cut_terms, reduced_cost, threshold)

    def closest_values(self, multipliers: Floats, cut_multipliers: Floats, options: Ints) -> Floats:
        """Of every option, however far it is from opening."""
        self._enough = np.full(len(self._enough), np.inf)
        return self.solve(multipliers, cut_multipliers, options, params.ESTIMATE_LOOKS).values

    def subgradient(self, solution: RelaxedSolution) -> tuple[Floats, Floats]:
        """What the solution leaves unserved, and how far it falls short of each cut."""
        relaxation, options = self.relaxation, solution.options
        served, pairs = np.zeros(relaxation.need.shape), relaxation.workspace.pairs
        pairs[:] = 0
        serve(self._subproblems, options, solution.copies, served)
        counted = relaxation.cuts.weight[:, self.kind[options], self.columns.opens[options]] @ solution.copies
        if self._prices:
            plant = self._prices.plant_spending(options, solution.copies, served.sum(axis=0), relaxation.demand.ratio)
            counted[-len(pairs) :] = -(pairs + plant) / relaxation.instance.case.discount
        return relaxation.need - served, relaxation.cuts.least - counted

    def overstatement(self, solution: RelaxedSolution) -> float:
        """How far the latest solution's value may be above a bound, as a plan can stack more of a pool than `copies`.

        Where more copies would gain, later solutions are allowed one more.
        """
        instance, node, threshold = self.relaxation.instance_at(self._cut_multipliers), self.node, solution.threshold
        may_stack = (~instance.one_a_site[node.kind] & ~node.forced)[node.unit]
        options = np.flatnonzero(may_stack & (solution.values < threshold[self.kind]))
        further, spare = np.full(len(options), -np.inf), node.spare(instance)
        if instance.pairs_get_cheaper:
            # A column's prices may have moved on since it was valued, and both values must be at the same.
            value_columns(self._subproblems, options, np.full(len(may_stack), np.inf), 1)
            value_further_copies(self.columns, node.unit, options, solution.cut_terms, further)
            further += np.minimum((self.columns.value - solution.cut_terms - solution.values)[options], 0)
        unit, kind, gain = node.unit[options], self.kind[options], np.zeros(len(spare))
        each = (threshold[kind] - np.maximum(further, solution.best[unit])) * (self.copies[unit] < spare[kind])
        np.maximum.at(gain, kind, each)
        self.copies[unit[each > 0]] += 1
        # A required pool with too few copies has opened even those that are worth more than its threshold.
        opened = solution.options[may_stack[solution.options]]
        above = np.maximum(solution.values[opened] - threshold[self.kind[opened]], 0)
        return float(gain @ np.maximum(spare - 1, 0) + above @ solution.copies[may_stack[solution.options]])

    def keep_prices(self) -> None:
        """Leave the columns' prices for the next node to start from."""
        kept, terms, column = self.relaxation.columns.terms, self.columns.terms, self.node.column
        kept[column, :, costs.PRICE] = terms[:, :, costs.PRICE] - terms[:, :, costs.UNIT]
        kept[column, :, costs.PRICE] -= terms[:, :, costs.HOLDING] - kept[column, :, costs.HOLDING]
        kept[column, :, STEP] = terms[:, :, STEP]

    def _open_units(self, best: Floats) -> tuple[Floats, Floats]:
        """[unit]: the copies opened; and [kind]: the threshold."""
        instance, forced = self.relaxation.instance, self.node.forced
        copies, threshold = (forced | (best < 0)).astype(float), np.zeros(len(instance.kinds))
        for kind, units in self._pools:
            order = units[np.argsort(np.where(forced[units], -np.inf, best[units]), kind="stable")]
            wanted = self.copies[order] * (np.isfinite(best[order]) if instance.required[kind] else copies[order])
            count, so_far = instance.counts[kind], wanted.cumsum()
            copies[order] = np.maximum(np.minimum(wanted, count - so_far + wanted), 0)
            if so_far[-1] >= count and not forced[last := order[np.searchsorted(so_far, count)]]:
                threshold[kind] = best[last]
        return copies, threshold
