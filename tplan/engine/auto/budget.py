"""The budget's Lagrange multipliers. Each adds to its stage's discount factor, and the sum is called the *factor*.

For one layout, they maximise the dual function: the assignment's cost at those factors, less the multipliers times the
budgets. Where everyone must be served, the assignment hardly changes its spending, and only the layout can. The
annealing's penalty then does most of the work, and the multipliers follow what it leaves (Hestenes, 1969).
"""

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.annealing.budget import BudgetTerms
from tplan.engine.auto.arcs import ArcBuilder
from tplan.engine.auto.budget_trials import Trials
from tplan.engine.auto.cohorts import Cohorts, heaviest_row, merge
from tplan.engine.auto.instance import Instance, Layout
from tplan.engine.auto.portfolio import Worker
from tplan.model import Bools, Case, Floats, Plan
from tplan.model.plan import BindingLimit
from tplan.model.rules import spending_limits


def least_factors(case: Case) -> Floats:
    """The discount factors, kept above 0 so that what a stage spends can be told from what it costs."""
    return np.maximum(case.discount, params.LEAST_FACTOR * (case.discount.max() or 1))


def budget_limits(case: Case, factors: Floats) -> tuple[BindingLimit, ...]:
    savings = (factors - case.discount).tolist()
    return tuple(BindingLimit("budget", savings[t], case.years[t]) for t in np.flatnonzero(_binds(case, factors)))


def factors_of(plan: Plan) -> Floats:
    """The reverse of `budget_limits`."""
    saving = {limit.year: limit.saving for limit in plan.limits if limit.key == "budget" and limit.saving}
    return np.maximum(plan.case.discount + [saving.get(year, 0) for year in plan.case.years], least_factors(plan.case))


def _binds(case: Case, factors: Floats) -> Bools:
    return factors > least_factors(case) * (1 + params.LEAST_FACTOR)


class BudgetMultipliers:
    """`factors` and `spending`, which is undiscounted, are those of the layout last fitted."""

    def __init__(self, instance: Instance, budget: Floats, cohorts: Cohorts, worker: Worker) -> None:
        self.instance, self.budget, self.cohorts, self.worker = instance, budget, cohorts, worker
        self.factors = self.least = least_factors(instance.case)
        self.spending: Floats = np.zeros(instance.stages)
        self._aim, self._fitted = budget, b"none"
        self._builder: ArcBuilder | None = None

    @property
    def binds(self) -> Bools:
        return _binds(self.instance.case, self.factors)

    def excess(self, spent: Floats) -> float:
        """The greatest share by which a stage is overspent."""
        return float(((spent - spending_limits(self.instance.case)).clip(0) / self._size).max())

    def for_run(self, layout: Layout, is_hot: bool, is_fine: bool) -> tuple[Floats, BudgetTerms | None]:
        """The factors and the penalty for an annealing run that starts from the layout.

        A layout's own factors swing with each exchange more or fewer. The bound's do not, so coarse runs use those.
        """
        # How fast a multiplier rises with spending differs between cases, so each run draws it.
        weight = float(np.exp(self.worker.rng.uniform(*np.log(params.BUDGET_WEIGHTS))))
        if (steady := self.worker.incumbent.factors) is not None and not is_fine:
            factors = np.maximum(steady, self.least)
            self.spending, self._fitted = self._trials(layout).at(factors)[1], b"none"
            return factors, self._terms(factors, weight, self.spending - self._aim)
        self.fit(layout)
        excess = self.spending - self._aim
        is_met = self.binds & (excess < params.FIT_MISS * self._size)
        # A layout that leaves money over has no multiplier, however much that money could save.
        each = self.spending.sum() / max(self.instance.max_load[layout.kind].max(axis=1).sum(), 1)
        worth = self.instance.unserved_from / (each or np.inf) if steady is None else steady
        return self.factors, self._terms(self.factors, weight * np.maximum(worth / self.factors, 1), excess * ~is_met)

    def fit(self, layout: Layout) -> None:
        """Find the factors at which the layout keeps to the budget, as far as any can make it."""
        if layout.key != self._fitted:
            self._fitted, trials = layout.key, self._trials(layout)
            for _ in range(params.FIT_PASSES):
                if self._maximise(trials, params.FIT_RANGE):
                    break

    def _terms(self, factors: Floats, weight: Floats | float, excess: Floats) -> BudgetTerms:
        multiplier, weights = 1 - self.least / factors, weight / (self._size * factors)
        return BudgetTerms(self.budget * factors, multiplier, weights, excess * factors)

    @property
    def _size(self) -> Floats:
        """[stage]: a sum of money that counts as large."""
        whole = self.spending.sum() or self.budget.max() or 1
        return np.clip(self.budget, params.LEAST_BUDGET_SHARE * whole / len(self.budget), whole)

    def _maximise(self, trials: Trials, most_change: float) -> bool:
        """Within a trust region. True if the maximum is inside it."""
        first = self.factors
        cost, at_first = trials.at(first)
        self.spending = at_first
        if (at_first <= self._aim).all() and not self.binds.any():
            return True
        from scipy.optimize import minimize

        # In these units a first step is Newton's, if spending falls as fast as its price rises.
        scale, best = float(first @ self._size), -np.inf
        unit = np.sqrt(scale * first / self._size)

        def negative_dual(step: Floats) -> tuple[float, Floats]:
            nonlocal best
            priced, spent = trials.at(first + step * unit) if step.any() else (cost, at_first)
            if (value := priced - cost - float(step * unit @ self._aim)) > best:
                best, self.factors, self.spending = value, first + step * unit, spent
            return -value / scale, (self._aim - spent) * unit / scale

        low = np.maximum(first / most_change, self.least)
        high = np.maximum(np.minimum(first * most_change, self._highest), first)
        calls = params.FIT_TRIALS[0] + params.FIT_TRIALS[1] * len(first)
        options = {"maxfun": calls, "maxls": params.FIT_LINE_TRIALS, "gtol": params.FIT_TOLERANCE}
        bounds = np.column_stack([low - first, high - first]) / unit[:, None]
        minimize(negative_dual, 0 * first, method="L-BFGS-B", jac=True, bounds=bounds, options=options)
        has_fallen = (self.spending < at_first - params.FIT_MISS * self._size) | ~self.instance.min_load.any()
        at_top = np.isclose(self.factors, high) & (high > first) & has_fallen
        return not (at_top | (np.isclose(self.factors, low) & self.binds)).any()

    @property
    def _highest(self) -> float:
        """Well above the factor at which nobody would be served."""
        per_subscriber = self._size.min() / self.instance.totals.max()
        return params.MOST_FACTOR * float(max(self.instance.unserved.sum() / per_subscriber, self.least.max()))

    def _trials(self, layout: Layout) -> Trials:
        """On groups that are drawn once, so that the multipliers change only with the layout."""
        if self._builder is None:
            instance, count = self.instance, max(params.FIT_GROUPS * len(layout.kind), params.FEWEST_FIT_GROUPS)
            group = instance.groups(count, self.worker.rng)
            cohorts = self.cohorts if group is None else merge(self.cohorts, group, heaviest_row(instance))
            self._builder = ArcBuilder(instance.at(np.ones(instance.stages)), cohorts)
        return Trials(self._builder, layout, self.worker)


class FirmBudgetMultipliers(BudgetMultipliers):
    """Where everyone must be served. Runs have factors of their own, which a single layout moves only a little."""

    def __init__(self, instance: Instance, budget: Floats, cohorts: Cohorts, worker: Worker) -> None:
        super().__init__(instance, budget, cohorts, worker)
        self._run_factors, self._runs = self.least, 0 if worker.number == 0 else params.RUNS_WITHOUT_BUDGET
        self._margin, self._weight = params.FIRST_BUDGET_MARGIN, params.FIRM_BUDGET_WEIGHT

    def for_run(self, layout: Layout, is_hot: bool, is_fine: bool) -> tuple[Floats, BudgetTerms | None]:
        """The first runs ignore the budget, as a poor layout says nothing of whether it binds."""
        self._runs += 1
        if self._runs <= params.RUNS_WITHOUT_BUDGET:
            return self.least, None
        trials, factors = self._trials(layout), self._run_factors
        self.spending, self._fitted = trials.at(factors)[1], b"none"
        excess = self.spending - self._aim
        if self._runs > params.RUNS_WITHOUT_BUDGET + 1:
            rise = np.clip(1 + self._weight * excess / self._size, 1 / params.FIRM_RANGE, params.FIRM_RANGE)
            self._run_factors = np.maximum(factors * rise, self.least)
            self.spending = trials.at(self._run_factors)[1]
        if (excess > self._margin * self._size).any():
            self._weight = min(params.BUDGET_GROWTH * self._weight, params.MOST_BUDGET_WEIGHT)
        weight = self._weight * (params.HOT_BUDGET_WEIGHT if is_hot else 1)
        return self._run_factors, self._terms(self._run_factors, weight, self.spending - self._aim)

    def fit(self, layout: Layout) -> None:
        if layout.key != self._fitted:
            self._fitted, self.factors = layout.key, self._run_factors
            self._maximise(self._trials(layout), params.FIT_RANGE)

    def correct(self, spent: Floats) -> None:
        """Aim off by the error of the estimate, given what the fitted layout really spends."""
        if (spent > self.budget).any():
            self._margin = min(params.BUDGET_GROWTH * self._margin, params.MOST_BUDGET_MARGIN)
        error = np.clip(spent - self.spending, -params.MOST_BUDGET_ERROR * spent, params.MOST_BUDGET_ERROR * spent)
        self._aim, self._fitted = self.budget * (1 - self._margin) - error, b"none"
