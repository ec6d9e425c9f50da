"""The steps of the bound: counting, then the relaxation, then branching or finer and finer certificates."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.arcs import TooManyArcs
from tplan.engine.auto.bound.branching import Tree
from tplan.engine.auto.bound.certificate import Certificate
from tplan.engine.auto.bound.clustering import clustered_layout
from tplan.engine.auto.bound.demand import bound_cohorts
from tplan.engine.auto.bound.estimates import priced_limits, priced_reach
from tplan.engine.auto.bound.routes import RouteTables
from tplan.engine.auto.bound.start import guide_groups, start_ascent
from tplan.engine.auto.bound.tables import least_load_prices
from tplan.engine.auto.bound.trunks import TrunkBound, trunk_bound
from tplan.engine.auto.bound.volume import Ascent, Multipliers
from tplan.engine.auto.instance import Instance, Layout
from tplan.engine.auto.portfolio import Worker
from tplan.engine.auto.precompile import compile_bound
from tplan.model import Ints, Plan
from tplan.model.limits import reach_may_bind
from tplan.wording import counted

METHOD = "Lagrangian"


class Bounding:
    def __init__(self, instance: Instance, worker: Worker, try_layout: Callable[[Layout], Iterator[None]]) -> None:
        self.instance, self.worker, self.try_layout, self._never_served = instance, worker, try_layout, 0.0
        if (beyond := instance.case.demand - instance.servable_demand).any():
            self.instance = Instance(replace(instance.case, demand=instance.servable_demand))
            self._never_served = float(instance.unserved @ beyond.sum(axis=1))
        self.branching, self.trunks = False, TrunkBound()
        self._unpriced: Ascent | None = None
        self._candidates = sum(len(kind.exchange.area) for kind in instance.kinds)

    @property
    def _constant(self) -> float:
        """What is added to the relaxation's value."""
        return self.trunks.constant + self._never_served

    @property
    def _target(self) -> float:
        """A value that the relaxation cannot pass."""
        return self.worker.incumbent.cost_without_trunks - self._never_served

    def steps(self) -> Iterator[None]:
        instance, worker, best = self.instance, self.worker, self.worker.incumbent
        worker.prove(by_count := counting_bound(instance) + self._never_served, "counting")
        self.cohorts = bound_cohorts(instance)
        # Multipliers are started from the best plan's cost, and the first plan's is often far too high for that.
        plan = yield from worker.first_plan()
        is_direct = self._can_list_every_site()
        by_routes = is_direct and instance.case.traffic is not None and self._has_few_routes(plan)
        # Route by route, cable is counted better than by a share of the pairs' price.
        self.trunks = trunk_bound(instance, np.inf if by_routes else plan.cost.lines, plan.design)
        if instance.must_serve:
            worker.prove(by_count + self._constant, "counting")
        compile_bound(instance, self.cohorts)
        until = worker.now + params.WAIT_SHARE * worker.left
        while not best.searched and worker.now < until:
            yield from worker.wait()
        try:
            yield from self._directly(by_routes) if is_direct else self._by_certificates()
        except TooManyArcs:
            worker.log("bound", "the map is too large to tighten the bound further")

    def price_reach(self) -> None:
        """At the latest multipliers. Its work is not counted, so that it changes no plan."""
        plan, ascent = self.worker.incumbent.plan, self._unpriced
        if plan is not None and ascent is not None and ascent.usage.any() and reach_may_bind(plan):
            try:
                self.worker.estimate((priced_reach(ascent, self.trunks),))
            except TooManyArcs:
                self.worker.log("bound", "the map is too large to estimate what a longer reach would save")
        self._unpriced = None

    def _has_few_sites(self) -> bool:
        instance = self.instance
        few = self._candidates <= min(params.DIRECT_SITES, params.DIRECT_SITES_EACH * len(instance.kinds))
        return few or not instance.geometry.is_metric

    def _can_list_every_site(self) -> bool:
        affordable = min(params.DIRECT_PAIRS, params.PAIRS_A_SECOND * self.worker.left)
        return self._has_few_sites() or self._candidates * len(self.instance.case.inhabited) <= affordable

    def _has_few_routes(self, plan: Plan) -> bool:
        sites = np.unique(np.concatenate([kind.exchange.area for kind in self.instance.kinds]))
        return len(plan.design.built) <= params.ROUTE_EXCHANGES and len(sites) <= params.ROUTE_SITES

    def _directly(self, by_routes: bool) -> Iterator[None]:
        instance, worker, first = self.instance, self.worker, None
        # The budget's multipliers take many steps to find, which are quicker on groups.
        is_slow = not self._has_few_sites() or instance.case.budget is not None
        if is_slow and len(instance.case.inhabited) > params.FEWEST_BOUND_GROUPS:
            guide = self._start(guide_groups(instance, *self._first_groups(), worker.rng))
            seconds = params.GUIDE_SECONDS if instance.case.budget is None else params.BUDGET_GUIDE_SHARE * worker.left
            yield from self._ascend(guide, min(params.GUIDE_SHARE * worker.left, seconds), by_routes)
            if instance.case.budget is not None:
                self._suggest(guide)
            # A pool takes every site that the guide overlooked, unless the multipliers are lowered there.
            has_pools = instance.counts.max() > 1
            first = ((yield from self._certify(guide, worker.left)) if has_pools else guide).multipliers
        ascent, traffic = self._start((None, None), first), instance.case.traffic
        worker.prove(ascent.value + self._constant, METHOD)
        for _ in self._ascend(ascent, worker.left, by_routes):
            worker.prove(ascent.value + self._constant, METHOD, ascent.steps)
            yield
        worker.advise(ascent.advice(self._target))
        self._suggest(ascent)
        self.price_reach()
        routes = RouteTables(ascent.relaxation, traffic, self.trunks.constant) if traffic and by_routes else None
        tree = Tree(ascent, routes, worker.incumbent.cost - self._constant, bool(instance.case.roll_out_keys))
        self.branching = True
        while tree.leaves and tree.enumerates:
            yield from self.try_layout(tree.leaves.pop())
        while tree.promising:
            before, cost = tree.relaxation.work, worker.incumbent.cost
            tree.step(cost - self._constant)
            worker.working(f"bound: {counted(tree.nodes, 'node')}", is_routine=True)
            worker.spend(tree.relaxation.work - before)
            # The tree has dropped only plans that cost this much or more.
            worker.prove(min(tree.bound + self._constant, cost), METHOD, tree.nodes)
            while tree.leaves:
                yield from self.try_layout(tree.leaves.pop())
            yield

    def _first_groups(self) -> tuple[int, Ints]:
        """How many groups the first guide has, and the sites that it must list."""
        layout = self.worker.incumbent.layout
        assert layout is not None
        return max(params.BOUND_GROUPS * len(layout.kind), params.FEWEST_BOUND_GROUPS), np.unique(layout.place)

    def _start(self, groups: tuple[Ints | None, Ints | None], first: Multipliers | None = None) -> Ascent:
        assert self.worker.incumbent.plan is not None
        return start_ascent(self.instance, self.cohorts, groups, self.worker.incumbent.plan, self.trunks, first)

    def _by_certificates(self) -> Iterator[None]:
        instance, worker, best = self.instance, self.worker, self.worker.incumbent
        (count, wanted), coarse, side = self._first_groups(), None, 1
        for number in range(params.MOST_CERTIFICATES):
            is_early = number == 0 and worker.left > params.LEAST_FOR_TWO_PASSES
            # Where blocks were needed they lose more than groups do, so the time goes to smaller ones.
            if coarse is None or side == 1:
                groups = guide_groups(instance, count, wanted, worker.rng)
                coarse = self._start(groups, None if coarse is None else coarse.multipliers)
            share = params.SHORT_ASCENT_SHARE if is_early or side > 1 else params.ASCENT_SHARE
            yield from self._ascend(coarse, share * worker.left)
            self._suggest(coarse)
            began, share = worker.now, params.FIRST_CERTIFICATE_SHARE if is_early else params.CERTIFICATE_SHARE
            certificate = yield from self._certify(coarse, share * worker.left)
            self.price_reach()
            side, lost = certificate.side, coarse.value - certificate.bound
            gap = best.cost - self._never_served - certificate.bound
            is_close = groups[0] is None and lost < params.CERTIFICATE_GAIN * gap
            if (not is_early and (side > 1 or is_close)) or 2 * (worker.now - began) > worker.left:
                return
            wanted = np.union1d(wanted, certificate.overlooked(len(coarse.relaxation.shortlist.place) // 2))
            count = min(count * params.BOUND_GROUP_GROWTH ** (side == 1), len(instance.case.inhabited))

    def _suggest(self, ascent: Ascent) -> None:
        case = self.instance.case
        if case.budget is not None:
            self.worker.price_budget(ascent.relaxation.factors(ascent.node.cut_multipliers))
        if self.worker.incumbent.takes_suggestions:
            self.worker.suggest(clustered_layout(ascent))

    def _certify(self, coarse: Ascent, seconds: float) -> Generator[None, None, Certificate]:
        certificate = Certificate(coarse, self.cohorts)
        for work in certificate.steps(self.worker.work_allowed(seconds)):
            self.worker.spend(work)
            self.worker.working(f"bound: {certificate.share_proved:.0%} of the sites checked", is_routine=True)
            yield
        self.worker.prove(certificate.bound + self._constant, METHOD, coarse.steps)
        return certificate

    def _ascend(self, ascent: Ascent, seconds: float, by_routes: bool = False) -> Iterator[None]:
        """Until the time is up or it stalls; or, if branching will bound the trunks, until they are most of the gap."""
        worker, values, spent = self.worker, [ascent.value], 0.0
        end = worker.now + seconds
        for lap in range(1, params.MOST_LAPS + 1):
            cost = self._target
            ascent.lap(cost * params.ROOT_TARGET)
            worker.spend(ascent.relaxation.work - spent)
            spent = ascent.relaxation.work
            values.append(ascent.value)
            self._unpriced = ascent
            worker.estimate(tuple(priced_limits(ascent)))
            worker.working(f"bound: step {ascent.steps:,}", is_routine=True)
            yield
            enough = params.ROOT_STALL * max(cost - values[-1], params.LEAST_GAP * cost)
            stalled = lap >= params.FEWEST_LAPS and values[-1] - values[-1 - params.STALL_LAPS] < enough
            if by_routes:
                for_trunks = worker.incumbent.cost - self._never_served - cost
                stalled = stalled or cost - values[-1] < params.TRUNKS_FIRST * for_trunks
            if worker.now >= end or stalled:
                return


def counting_bound(instance: Instance) -> float:
    """From counting alone: every subscriber needs a line, and room in an exchange."""
    prices = [instance.prices(number, kind.exchange.area) for number, kind in enumerate(instance.kinds)]
    opening, line = (np.array([pair[part].min(axis=0) for pair in prices]) for part in (0, 1))
    # A stage's new lines are bought by some exchange, at no less than the lowest price of any so far.
    holding = least_load_prices(instance, line.min(axis=0)[None], np.zeros(1, np.int64))[0]
    holding = holding if instance.must_serve else np.minimum(holding, instance.unserved)
    equipment = holding @ np.maximum(instance.totals - instance.counts @ instance.installed, 0)

    by_then, required = np.minimum.accumulate(opening, axis=1), instance.required
    construction = 0.0
    for demand, high, price in zip(instance.required_room, instance.max_load.T, by_then.T, strict=True):
        offered = np.flatnonzero(~required & np.isfinite(price) & (high > 0))
        order = offered[np.argsort(price[offered] / high[offered])]
        lacking = max(demand - instance.counts[required] @ high[required], 0)
        room = np.diff(np.minimum((instance.counts * high)[order].cumsum(), lacking), prepend=0)
        construction = max(construction, room @ (price[order] / high[order]))
    compulsory = instance.counts[required] @ by_then[required, -1]
    return float(equipment + construction + compulsory)
