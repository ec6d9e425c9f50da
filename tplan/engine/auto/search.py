"""The search: rounds of annealing on coarse and then fine groups of demand, each ending in a plan."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.annealing.run import AnnealingRun
from tplan.engine.auto.arcs import ArcBuilder, TooManyArcs
from tplan.engine.auto.assignment.places import Homed
from tplan.engine.auto.budget import BudgetMultipliers, FirmBudgetMultipliers, budget_limits
from tplan.engine.auto.cohorts import Cohorts, heaviest_row, merge
from tplan.engine.auto.construction import first_layout
from tplan.engine.auto.greedy import greedy_layout, is_lumpy
from tplan.engine.auto.instance import Instance, Layout
from tplan.engine.auto.portfolio import Worker
from tplan.engine.auto.roll_out import attempts
from tplan.engine.auto.shortlist import Shortlist
from tplan.engine.run import rejection
from tplan.errors import InvalidPlan
from tplan.model.costing import evaluate_without_budget
from tplan.model.plan import BindingLimit


class Schedule(NamedTuple):
    """One annealing run of a round; `params` describes the fields."""

    share: float
    groups: int
    hot: float
    cold: float
    steps: int = 0
    least_seconds: float = 0.0


QUICK_RUN = Schedule(1, params.COARSE_GROUPS // 2, params.QUICK_TEMPERATURE, params.QUICK_TEMPERATURE)


class Search:
    def __init__(self, instance: Instance, cohorts: Cohorts, worker: Worker, given: Layout | None = None) -> None:
        self.instance, self.cohorts, self.worker, self.given = instance, cohorts, worker, given
        self.builder, metric = ArcBuilder(instance, cohorts), instance.geometry.is_metric
        self.free_sites = metric and any(len(kind.exchange.area) > params.SMALL_AREA for kind in instance.kinds)
        self.nearest = params.NEAREST if metric else params.NEAREST_UNORDERED
        self.assigned: set[bytes] = set()
        self.layout, self.has_plan = Layout.of([], instance.stages), False
        self.round, self.reserve = 0, 0.0  # the seconds that it takes to make a plan of a layout
        self.quick_seconds = self.quick_clock = 0.0  # to make a quick plan, by the worker's clock and by the real one
        self._estimate, self._suggestions_seen = np.inf, 0  # the first is the last annealing run's cost
        self._excess = 0.0  # by which the last design overspent, as a share of the budget
        self._moves = 0
        self.thorough = cohorts.born.size <= params.MOST_THOROUGH_COHORTS
        budget, multipliers = instance.case.budget, FirmBudgetMultipliers if instance.must_serve else BudgetMultipliers
        self.budget = None if budget is None else multipliers(instance, budget, cohorts, worker)

    def rounds(self) -> Iterator[None]:
        instance, worker, best = self.instance, self.worker, self.worker.incumbent
        if best.layout is None and best.closest is not None:
            self.given = instance.layout(best.closest.design)
        is_first = best.layout is None and best.closest is None
        if best.layout is not None or self.given is not None or not _has_a_choice(instance):
            self.layout = best.layout or first_layout(instance, worker.rng, self.given)
        if self.given is not None:
            self.round = 1
            yield from self.try_layout(self.layout)
        if not _has_a_choice(instance):
            self.round = 1
            yield from self.try_layout(self.layout)
            return
        if is_new := is_first and not self.has_plan:
            yield from self._construct()
        seconds = self._first_seconds
        if is_new:
            self.round = 1
            yield from self._anneal(QUICK_RUN, self._short_run)
            yield from self.try_layout(self.layout, thorough=False)
        while worker.left > (self.reserve + params.FINAL_SHARE * worker.now) * (self.round >= 2):
            self.round, spare = self.round + 1, worker.left - self.reserve
            longest = params.LONGEST_SECONDS * max(len(self.layout.kind), params.FEWEST_EXCHANGES[1])
            seconds = max(min(params.ROUND_GROWTH * seconds, longest), params.ROUND_GROWTH * self.reserve)
            is_last = spare < params.LAST_ROUND * (seconds + self.reserve)
            if best.layout is not None and worker.rng.random() < params.FOLLOW_INCUMBENT:
                self.layout = best.layout
            if worker.number == 0 and best.takes_suggestions and not (is_last and self._suggestions_seen):
                yield from self._follow_bound(may_wait=is_last)
            is_firm = isinstance(self.budget, FirmBudgetMultipliers) and (self._excess > 0 or self.budget.binds.any())
            last = max(worker.left - self.reserve, 0) * (1 - params.BUDGET_RESERVE * is_firm)
            yield from self._round(last if is_last else seconds)
            yield from self._meet_budget(min(seconds, last) * params.BUDGET_RESERVE / params.BUDGET_TRIES)

    @property
    def _first_seconds(self) -> float:
        return params.FIRST_SECONDS * max(len(self.layout.kind), params.FEWEST_EXCHANGES[0])

    @property
    def _short_run(self) -> float:
        return min(2 * self._first_seconds, params.QUICK_SHARE * self.worker.left)

    def _report(self, doing: str, cost: float | None = None) -> None:
        if self.worker.number == 0:
            now = "" if cost is None else f", now about {float(f'{cost:.4g}'):,.15g}"
            self.worker.working(f"round {self.round}: " * (self.round > 0) + doing + now, is_routine=cost is not None)

    def _meet_budget(self, seconds: float) -> Iterator[None]:
        """After a near miss, cool runs with a corrected aim do more than a new round would."""
        for _ in range(params.BUDGET_TRIES if isinstance(self.budget, FirmBudgetMultipliers) else 0):
            if not 0 < self._excess < params.NEAR_MISS or self.worker.left <= self.reserve:
                return
            yield from self._anneal(Schedule(*params.LISTED_RUNS[0]), seconds)
            yield from self.try_layout(self.layout, thorough=False)

    def _follow_bound(self, may_wait: bool) -> Iterator[None]:
        """Go on from the bound's latest layout if, after a short run on it, it is not far behind the one in hand."""
        worker, best = self.worker, self.worker.incumbent
        if may_wait and not best.suggestions:
            run = QUICK_RUN._replace(groups=params.COARSE_GROUPS)
            yield from self._anneal(run, params.WAIT_FOR_BOUND * worker.left, until=lambda: bool(best.suggestions))
        if len(suggestions := best.suggestions) > self._suggestions_seen and not worker.is_stopping:
            own, estimate, self._suggestions_seen = self.layout, self._estimate, len(suggestions)
            self.layout, self._estimate = first_layout(self.instance, worker.rng, suggestions[-1]), np.inf
            yield from self._anneal(QUICK_RUN._replace(groups=params.COARSE_GROUPS), self._short_run)
            if self._estimate > (1 + params.SUGGESTION_LEEWAY) * estimate:
                self.layout, self._estimate = own, estimate

    def _construct(self) -> Iterator[None]:
        """Try the construction that suits the demand and, if that gives no plan, the other."""
        instance, worker = self.instance, self.worker
        self._report("making a first layout")
        for greedily in (True, False) if is_lumpy(instance) or not instance.must_serve else (False, True):
            given = greedy_layout(instance, worker.rng) if greedily else self.given
            if given is not None or not greedily:
                self.layout = first_layout(instance, worker.rng, given)
                yield from self.try_layout(self.layout, thorough=False)
            if self.has_plan or worker.left <= 0 or (self._excess and instance.must_serve):
                return

    def _round(self, seconds: float) -> Iterator[None]:
        worker, built = self.worker, max(len(self.layout.kind), 1)
        hot = float(np.exp(worker.rng.uniform(*np.log(params.HOTTEST))))
        runs = [
            Schedule(*params.HOT_RUN[:2], hot, hot / params.COOLING, *params.HOT_RUN[2:]),
            Schedule(*params.WARM_RUN[:2], hot / params.COOLING, params.COLD, *params.WARM_RUN[2:]),
        ]
        fine = map(Schedule._make, params.FREE_RUNS if self.free_sites else params.LISTED_RUNS)
        runs += [run for run in fine if min(run.groups * built, self.cohorts.rows) <= params.MOST_FINE_ROWS]
        runs = [run for run in runs if run.least_seconds <= seconds / built]
        end, to_come = worker.now + seconds, sum(run.share for run in runs)
        for run in runs:
            if not worker.is_stopping and (worker.left > self.reserve or self.round <= 2):
                yield from self._anneal(run, max(end - worker.now, 0) * run.share / to_come)
            to_come -= run.share
            # A long round shows its progress, which a killed job then keeps.
            is_long = seconds > params.INTERIM_RATIO * self.quick_seconds and not worker.is_stopping
            if is_long and run.cold == params.COLD and run is not runs[-1]:
                yield from self.try_layout(self.layout, thorough=False)
        # A thorough plan gains a few hundredths of a per cent, which is not worth the risk of its coming too late.
        needed = params.THOROUGH_RATIO * self.quick_seconds * (self.quick_seconds > params.SLOW_PLAN)
        yield from self.try_layout(self.layout, thorough=worker.left > max(self.reserve / params.RESERVE, needed))

    def _anneal(self, schedule: Schedule, seconds: float, until: Callable[[], bool] = lambda: False) -> Iterator[None]:
        instance, worker, layout = self.instance, self.worker, self.layout
        end, built = worker.now + seconds, len(np.unique(layout.place))
        self._report("measuring distances")
        wanted = int(schedule.groups * max(built, params.FEWEST_GROUPS / params.COARSE_GROUPS))
        group = instance.groups(wanted, worker.rng)
        builder = (
            self.builder if group is None else ArcBuilder(instance, merge(self.cohorts, group, heaviest_row(instance)))
        )
        penalty, refund = None, 0.0
        if self.budget:
            is_hot, is_fine = schedule.cold > params.COLD, schedule.groups >= params.FINE_GROUPS
            factors, penalty = self.budget.for_run(layout, is_hot, is_fine)
            builder = builder.at(instance := instance.at(factors))
            refund = 0.0 if penalty is None else float(penalty.multiplier @ penalty.budget)
        # Fine runs only move exchanges a little, so they need few sites beside those next to the layout's.
        most = params.COARSE_GROUPS if schedule.groups < params.FINE_GROUPS else params.FEWEST_SITES
        affordable = seconds / (params.SITE_SECONDS * len(instance.case.inhabited))
        count = max(int(np.clip(affordable, params.FEWEST_SITES, most) * built), params.FEWEST_GROUPS)
        site_group = instance.groups(count, worker.rng, of_sites=True) if self.free_sites else None
        sites = Shortlist.sampled(instance, site_group, layout, schedule.steps)
        try:
            graph = builder.graph(sites, builder.radius_around(layout, self.nearest))
        except TooManyArcs:
            worker.spend(params.WORK_ARC * params.MOST_PRICES / instance.stages)
            worker.log("search", "too many arcs for memory; trying fewer", self.round)
            self.nearest = max(self.nearest - params.NEAREST_STEP, params.FEWEST_NEAREST)
            return
        advised = not self.free_sites and worker.rng.random() < params.FOLLOW_BOUND
        advice = worker.incumbent.advice if advised else None
        run = AnnealingRun(graph, layout, worker.rng, advice, penalty)
        setting_up = params.WORK_GROUPING * instance.geometry.size + params.WORK_KIND * len(instance.kinds)
        worker.spend(builder.work(graph.arcs) + setting_up + params.WORK_RUN)
        began, spent = worker.now, 0.0
        seconds = max(end - began, min(seconds / 2, worker.left - self.reserve), params.SHORTEST_RUN)
        worker.finishes_in(params.FINISHING_MARGIN * self.quick_clock + params.FINISHING_SECONDS)
        while (share := (worker.now - began) / seconds) < 1 and not worker.is_stopping and not until():
            run.anneal(schedule.hot * (schedule.cold / schedule.hot) ** share, params.SLICE_WORK * min(seconds, 1))
            worker.spend(run.assignment.work - spent)
            spent = run.assignment.work
            self._report(f"{self._moves + run.record.tried.sum():,} moves", run.last_cost - refund)
            yield
        self.layout, self._estimate = run.best_layout(), run.last_cost
        self._moves += int(run.record.tried.sum())

    def try_layout(self, layout: Layout, thorough: bool = True) -> Iterator[None]:
        """Assign every subscriber, and submit the plan."""
        worker, began = self.worker, self.worker.now
        if layout.key in self.assigned:
            worker.finishes_in(0)
            return
        if thorough:
            self.assigned.add(layout.key)
        clock = worker.clock
        self._report("homing the subscribers")
        thorough &= self.thorough
        submitted = False
        worker.finishes_in(params.FINISHING_MARGIN * self.quick_clock + params.FINISHING_SECONDS)
        for built, homed in attempts(self.builder, self.budget, layout, thorough, worker.solver_seconds):
            worker.spend(homed.work)
            # The plan before polishing is nearly as good, and is safe from a limit that comes too soon.
            if homed.is_final or worker.solver_seconds() < params.RESERVE * self.reserve + worker.clock - clock:
                submitted |= self._submit(built, homed, quietly=submitted or not homed.is_final)
        if not thorough:
            self.quick_seconds, self.quick_clock = worker.now - began, worker.clock - clock
        margin = params.RESERVE if thorough == self.thorough else params.RESERVE_AFTER_QUICK
        self.reserve = max((worker.now - began) * margin, self.reserve * (thorough != self.thorough))
        worker.finishes_in(0)
        yield

    def _submit(self, layout: Layout, homed: Homed, quietly: bool) -> bool:
        instance, worker = self.instance, self.worker
        # Without trunks, the searches for distances together cover the map only a few times.
        measuring = instance.searched * (len(layout.kind) if instance.case.traffic else params.LINE_SEARCHES)
        worker.spend(params.WORK_DISTANCE * measuring + params.WORK_COSTING * self.cohorts.born.size)
        try:
            plan = evaluate_without_budget(instance.case, homed.design)
        except InvalidPlan as error:
            self.nearest = min(self.nearest + params.NEAREST_STEP, params.MOST_NEAREST)
            worker.log("search", rejection(error), self.round)
            return False
        names = [instance.case.exchanges[number].name for number in instance.exchanges_of(layout)]
        prices = zip(homed.room_prices.tolist(), names, strict=False)
        plan = replace(plan, limits=tuple(BindingLimit("max_load", price, name=name) for price, name in prices))
        if self.budget:
            if isinstance(self.budget, FirmBudgetMultipliers):
                self.budget.correct(plan.spending)
            else:
                plan = replace(plan, limits=plan.limits + budget_limits(instance.case, self.budget.factors))
            self._excess = self.budget.excess(plan.spending)
            if self._excess > 0:
                worker.overspend(plan, self.round)
                return False
        self.has_plan = True
        if plan.cost.total >= worker.incumbent.cost and not quietly:
            worker.log("search", f"tried another layout, at {plan.cost.total:,.2f}", self.round)
        worker.submit(layout, plan, self.round)
        return True


def _has_a_choice(instance: Instance) -> bool:
    has_sites = any(len(kind.exchange.area) > 1 for kind in instance.kinds)
    return bool(has_sites or not instance.required.all() or (instance.may_open.sum(axis=1) != 1).any())
