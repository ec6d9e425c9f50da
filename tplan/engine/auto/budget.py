"""The budget's Lagrange multipliers. Each adds to its stage's discount factor, and the sum is called the *factor*.

For one layout, they maximise the dual function: the assignment's cost at those factors, less the multipliers times the
budgets. Where everyone must be served, the assignment hardly changes its spending, and only the layout can. A proximal
term then limits each step, which makes it the method of multipliers (Hestenes, 1969).
"""

from dataclasses import replace

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.annealing.budget import BudgetTerms
from tplan.engine.auto.arcs import ArcBuilder, ArcGraph
from tplan.engine.auto.assignment.spending import spending
from tplan.engine.auto.assignment.subproblem import Assignment
from tplan.engine.auto.assignment.trunk_model import trunk_model
from tplan.engine.auto.assignment.trunks import TrunkModel, charge_trunks, trunk_correction
from tplan.engine.auto.cohorts import Cohorts, heaviest_row, merge
from tplan.engine.auto.instance import Instance, Layout
from tplan.engine.auto.portfolio import Worker
from tplan.engine.auto.shortlist import Shortlist
from tplan.model import Bools, Case, Floats, Plan
from tplan.model.plan import BindingLimit


def least_factors(case: Case) -> Floats:
    """The discount factors, kept above 0 so that what a stage spends can be told from what it costs."""
    return np.maximum(case.discount, params.LEAST_FACTOR * (case.discount.max() or 1))


def factors_of(plan: Plan) -> Floats:
    """Those at which the search made the plan."""
    saving = {limit.year: limit.saving for limit in plan.limits if limit.key == "budget"}
    return np.maximum(plan.case.discount + [saving.get(year, 0) for year in plan.case.years], least_factors(plan.case))


class BudgetMultipliers:
    """`factors` and `spending`, which is undiscounted, are those of the layout last fitted."""

    def __init__(self, instance: Instance, budget: Floats, cohorts: Cohorts, worker: Worker) -> None:
        self.instance, self.budget, self.cohorts, self.worker = instance, budget, cohorts, worker
        self.factors = self.least = least_factors(instance.case)
        self.spending: Floats = np.zeros(instance.stages)
        self._fitted = b"none"
        self._aim, self._margin, self._weight = budget, params.FIRST_BUDGET_MARGIN, params.FIRM_BUDGET_WEIGHT
        self._builder: ArcBuilder | None = None

    @property
    def binds(self) -> Bools:
        return self.factors > self.least * (1 + params.LEAST_FACTOR)

    @property
    def limits(self) -> tuple[BindingLimit, ...]:
        case = self.instance.case
        savings = (self.factors - case.discount).tolist()
        return tuple(BindingLimit("budget", savings[t], case.years[t]) for t in np.flatnonzero(self.binds))

    def terms(self) -> BudgetTerms:
        """For a run that starts from the layout last fitted."""
        factors, excess = self.factors, self.spending - self._aim
        weight = self._weight
        if not self.instance.must_serve:
            # How fast a multiplier rises with spending differs between cases, so each run draws it.
            weight = float(np.exp(self.worker.rng.uniform(*np.log(params.BUDGET_WEIGHTS))))
            excess = excess * ~self.binds
        by_stage = self.budget * factors, 1 - self.least / factors, weight / (self._size * factors), excess * factors
        return BudgetTerms(*by_stage)

    def correct(self, spent: Floats) -> None:
        """Aim off by the error of the estimate, given what the fitted layout spends when everyone is served."""
        if (spent > self.budget).any():
            self._margin = min(params.BUDGET_GROWTH * self._margin, params.MOST_BUDGET_MARGIN)
            self._weight = min(params.BUDGET_GROWTH * self._weight, params.MOST_BUDGET_WEIGHT)
        self._aim, self._fitted = self.budget * (1 - self._margin) - (spent - self.spending), b"none"

    def fit(self, layout: Layout) -> None:
        if layout.key != self._fitted:
            self._fitted, trials = layout.key, _Trials(self._grouped(layout), layout, self.worker)
            for _ in range(1 if self.instance.must_serve else params.FIT_PASSES):
                if self._step(trials):
                    break

    @property
    def _size(self) -> Floats:
        """[stage]: a sum of money that counts as large."""
        whole = self.spending.sum() or self.budget.max() or 1
        return np.clip(self.budget, params.LEAST_BUDGET_SHARE * whole / len(self.budget), whole)

    def _step(self, trials: "_Trials") -> bool:
        """Maximise within a trust region. True if the maximum is inside it."""
        first, must_serve = self.factors, self.instance.must_serve
        cost, self.spending = trials.at(first)
        if (self.spending <= self._aim).all() and not self.binds.any():
            return True
        from scipy.optimize import minimize

        # In these units a first step is Newton's, if spending falls as fast as its price rises.
        size, scale = self._size, float(first @ self._size)
        curvature = size / first / (self._weight if must_serve else 1)
        unit, best = np.sqrt(scale / curvature), -np.inf

        def negative_dual(step: Floats) -> tuple[float, Floats]:
            nonlocal best
            change = step * unit
            priced, spent = trials.at(first + change) if step.any() else (cost, self.spending)
            pull = must_serve * curvature * change
            value = priced - cost - float(change @ (self._aim + pull / 2))
            if value > best:
                best, self.factors, self.spending = value, first + change, spent
            return -value / scale, (self._aim + pull - spent) * unit / scale

        low, high = np.maximum(first / params.FIT_RANGE, self.least), first * params.FIT_RANGE
        high = np.maximum(np.minimum(high, params.MOST_FACTOR * self._highest), first)
        calls = params.FIT_TRIALS[0] + params.FIT_TRIALS[1] * len(first)
        options = {"maxfun": calls, "maxls": params.FIT_LINE_TRIALS, "gtol": params.FIT_TOLERANCE}
        bounds = np.column_stack([low - first, high - first]) / unit[:, None]
        minimize(negative_dual, 0 * first, method="L-BFGS-B", jac=True, bounds=bounds, options=options)
        at_edge = (np.isclose(self.factors, high) & (high > first)) | (np.isclose(self.factors, low) & self.binds)
        return not at_edge.any()

    @property
    def _highest(self) -> float:
        """About the factor at which only one subscriber would be worth the smallest budget."""
        instance = self.instance
        per_subscriber = self._size.min() / instance.totals.max()
        return float(max(instance.unserved.sum() / per_subscriber, self.least.max()))

    def _grouped(self, layout: Layout) -> ArcBuilder:
        """On groups that are drawn once, so that the multipliers change only with the layout."""
        if self._builder is None:
            instance, count = self.instance, max(params.FIT_GROUPS * len(layout.kind), params.FEWEST_FIT_GROUPS)
            group = instance.groups(count, self.worker.rng)
            cohorts = self.cohorts if group is None else merge(self.cohorts, group, heaviest_row(instance))
            self._builder = ArcBuilder(instance.at(np.ones(instance.stages)), cohorts)
        return self._builder


class _Trials:
    """One layout's assignment at any factors. Prices are linear in them, so its arcs are built only once."""

    def __init__(self, undiscounted: ArcBuilder, layout: Layout, worker: Worker) -> None:
        sites, radius = (
            Shortlist.of_layout(undiscounted.instance, layout),
            undiscounted.radius_around(layout, params.NEAREST),
        )
        self.graph, self.layout, self.worker = undiscounted.graph(sites, radius), layout, worker
        self.trunks = trunk_model(Assignment(self.graph, layout))
        worker.spend(undiscounted.work(self.graph.arcs))

    def at(self, factors: Floats) -> tuple[float, Floats]:
        """Its cost, and its spending by stage."""
        assignment, trunks = Assignment(self._graph_at(factors), self.layout), self._trunks_at(factors)
        state = assignment.state
        if len(trunks.needed):
            assignment.solve(params.FIRST_PRECISION, params.ITERATIONS)
            charge_trunks(state, trunks)
        cost = assignment.solve(params.FIT_PRECISION, params.REFRESH_ITERATIONS)
        cost += trunk_correction(state, trunks, np.arange(1, len(state.facilities.opens)))
        self.worker.spend(assignment.work + params.WORK_TRIAL)
        return cost, spending(state, trunks, np.zeros(state.born.shape)).sum(axis=0) / factors

    def _graph_at(self, factors: Floats) -> ArcGraph:
        instance, cohorts, sites, arcs = self.graph
        priced = instance.at(factors)
        reaches = arcs.price <= instance.costliest_pair * (1 + params.UNDERSTATEMENT)
        price = np.where(reaches, arcs.price * factors, priced.penalty / 2).astype(np.float32)
        sites = replace(sites, opening=sites.opening * factors, line=sites.line * factors)
        return ArcGraph(priced, cohorts, sites, arcs._replace(price=price))

    def _trunks_at(self, factors: Floats) -> TrunkModel:
        trunks = self.trunks
        if not len(trunks.needed):
            return trunks
        tariff = trunks.tariff._replace(rates=trunks.tariff.rates * factors)
        return trunks._replace(tariff=tariff, termination=trunks.termination * factors)
