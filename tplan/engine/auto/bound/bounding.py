"""The steps of the bound: counting, then the relaxation, then branching or finer and finer certificates."""

from collections.abc import Callable, Iterator

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.arcs import TooManyArcs
from tplan.engine.auto.bound.branching import Tree
from tplan.engine.auto.bound.certificate import Certificate
from tplan.engine.auto.bound.start import guide_groups, start_ascent
from tplan.engine.auto.bound.tables import least_load_prices
from tplan.engine.auto.bound.trunks import TrunkBound, trunk_bound
from tplan.engine.auto.bound.volume import Ascent
from tplan.engine.auto.cohorts import place_cohorts
from tplan.engine.auto.instance import Instance, Layout
from tplan.engine.auto.portfolio import Worker
from tplan.engine.auto.precompile import compile_bound

METHOD = "Lagrangian"


class Bounding:
    def __init__(self, instance: Instance, worker: Worker, try_layout: Callable[[Layout], Iterator[None]]) -> None:
        self.instance, self.worker, self.try_layout = instance, worker, try_layout
        self.branching, self.trunks = False, TrunkBound()

    def steps(self) -> Iterator[None]:
        instance, worker, best = self.instance, self.worker, self.worker.incumbent
        worker.prove(counted := counting_bound(instance), "counting")
        self.cohorts = place_cohorts(instance, relaxed=True)
        # Multipliers are started from the best plan's cost, and the first plan's is often far too high for that.
        while best.layout is None:
            yield from worker.wait()
        assert best.plan is not None
        self.trunks = trunk_bound(instance, best.plan.cost.lines)
        worker.prove(counted + self.trunks.constant, "counting")
        compile_bound(instance, self.cohorts)
        until = worker.now + params.WAIT_SHARE * worker.left
        while not best.searched and worker.now < until:
            yield from worker.wait()
        candidates = sum(len(kind.exchange.area) for kind in instance.kinds)
        few = candidates <= min(params.DIRECT_SITES, params.DIRECT_SITES_EACH * len(instance.kinds))
        pairs = candidates * len(instance.case.inhabited)
        few |= pairs <= min(params.DIRECT_PAIRS, params.PAIRS_A_SECOND * worker.left)
        try:
            if (few or not instance.geometry.is_metric) and instance.one_a_site.all():
                yield from self._directly()
            else:
                yield from self._by_certificates()
        except TooManyArcs:
            worker.log("bound", "the map is too large to tighten the bound further")

    def _directly(self) -> Iterator[None]:
        worker = self.worker
        ascent = start_ascent(self.instance, self.cohorts, (None, None), worker.incumbent.plan, self.trunks.pair_share)
        for _ in self._ascend(ascent, worker.left):
            worker.prove(ascent.value + self.trunks.constant, METHOD, ascent.steps)
            yield
        worker.advise(ascent.advice(worker.incumbent.cost_without_trunks))
        tree, self.branching = Tree(ascent), True
        while tree.promising:
            before, cost = tree.relaxation.work, worker.incumbent.cost
            tree.step(cost - self.trunks.constant)
            worker.spend(tree.relaxation.work - before)
            # The tree has dropped only plans that cost this much or more.
            worker.prove(min(tree.bound + self.trunks.constant, cost), METHOD, tree.nodes)
            while tree.leaves:
                yield from self.try_layout(tree.leaves.pop())
            yield

    def _by_certificates(self) -> Iterator[None]:
        instance, worker, best = self.instance, self.worker, self.worker.incumbent
        assert best.layout is not None
        count = max(params.BOUND_GROUPS * len(best.layout.kind), params.FEWEST_BOUND_GROUPS)
        wanted, coarse, side = np.unique(best.layout.place), None, 1
        for number in range(params.MOST_CERTIFICATES):
            is_early = number == 0 and worker.left > params.LEAST_FOR_TWO_PASSES
            # Where blocks were needed they lose more than groups do, so the time goes to smaller ones.
            if coarse is None or side == 1:
                groups = guide_groups(instance, count, wanted, worker.rng)
                coarse = start_ascent(instance, self.cohorts, groups, best.plan, self.trunks.pair_share, coarse)
            share = params.SHORT_ASCENT_SHARE if is_early or side > 1 else params.ASCENT_SHARE
            yield from self._ascend(coarse, share * worker.left)
            began, certificate = worker.now, Certificate(coarse, self.cohorts)
            share = params.FIRST_CERTIFICATE_SHARE if is_early else params.CERTIFICATE_SHARE
            for work in certificate.steps(worker.work_allowed(share * worker.left)):
                worker.spend(work)
                yield
            worker.prove(certificate.bound + self.trunks.constant, METHOD, coarse.steps)
            side, lost = certificate.side, coarse.value - certificate.bound
            is_close = groups[0] is None and lost < params.CERTIFICATE_GAIN * (best.cost - certificate.bound)
            if (not is_early and (side > 1 or is_close)) or 2 * (worker.now - began) > worker.left:
                return
            wanted = np.union1d(wanted, certificate.overlooked(len(coarse.relaxation.shortlist.place) // 2))
            count = min(count * params.BOUND_GROUP_GROWTH ** (side == 1), len(instance.case.inhabited))

    def _ascend(self, ascent: Ascent, seconds: float) -> Iterator[None]:
        worker, values, spent = self.worker, [ascent.value], 0.0
        end = worker.now + seconds
        for lap in range(1, params.MOST_LAPS + 1):
            cost = worker.incumbent.cost_without_trunks
            ascent.lap(cost * params.ROOT_TARGET)
            worker.spend(ascent.relaxation.work - spent)
            spent = ascent.relaxation.work
            values.append(ascent.value)
            yield
            enough = params.ROOT_STALL * max(cost - values[-1], params.LEAST_GAP * cost)
            stalled = lap >= params.FEWEST_LAPS and values[-1] - values[-1 - params.STALL_LAPS] < enough
            if worker.now >= end or stalled:
                return


def counting_bound(instance: Instance) -> float:
    """From counting alone: every subscriber needs a line, and room in an exchange."""
    prices = [instance.prices(number, kind.exchange.area) for number, kind in enumerate(instance.kinds)]
    opening, line = (np.array([pair[part].min(axis=0) for pair in prices]) for part in (0, 1))
    # A stage's new lines are bought by some exchange, at no less than the lowest price of any so far.
    holding = least_load_prices(instance, line.min(axis=0)[None], np.zeros(1, np.int64))[0]
    equipment = holding @ np.maximum(instance.totals - instance.counts @ instance.installed, 0)

    by_then, required = np.minimum.accumulate(opening, axis=1), instance.required
    construction = 0.0
    for demand, high, price in zip(instance.totals, instance.max_load.T, by_then.T, strict=True):
        offered = np.flatnonzero(~required & np.isfinite(price) & (high > 0))
        order = offered[np.argsort(price[offered] / high[offered])]
        lacking = max(demand - instance.counts[required] @ high[required], 0)
        room = np.diff(np.minimum((instance.counts * high)[order].cumsum(), lacking), prepend=0)
        construction = max(construction, room @ (price[order] / high[order]))
    compulsory = instance.counts[required] @ by_then[required, -1]
    return float(equipment + construction + compulsory)
