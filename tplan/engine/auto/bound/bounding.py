"""The steps of the bound: counting, then the relaxation, then branching or finer and finer certificates."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.arcs import TooManyArcs
from tplan.engine.auto.bound.branching import Tree
from tplan.engine.auto.bound.certificate import certificate_work, certify
from tplan.engine.auto.bound.relaxation import Relaxation
from tplan.engine.auto.bound.tables import least_load_prices
from tplan.engine.auto.bound.volume import Ascent
from tplan.engine.auto.cohorts import Cohorts, merge, place_cohorts
from tplan.engine.auto.instance import Instance, Layout
from tplan.engine.auto.portfolio import Worker
from tplan.engine.auto.shortlist import Shortlist
from tplan.model import Ints

METHOD = "Lagrangian"


class Bounding:
    def __init__(self, instance: Instance, worker: Worker, try_layout: Callable[[Layout], Iterator[None]]) -> None:
        self.instance, self.worker, self.try_layout = instance, worker, try_layout
        self.branching = False

    def steps(self) -> Iterator[None]:
        instance, worker, best = self.instance, self.worker, self.worker.incumbent
        worker.prove(counting_bound(instance), "counting")
        self.cohorts = place_cohorts(instance, relaxed=True)
        # Multipliers are started from the best plan's cost, and the first plan's is often far too high for that.
        while best.layout is None or not (best.searched or worker.now > params.WAIT_SHARE * worker.left):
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
        ascent = start_ascent(self.instance, self.cohorts, None, worker.incumbent.cost_without_trunks)
        for _ in self._ascend(ascent, worker.left):
            worker.prove(ascent.value, METHOD, ascent.steps)
            yield
        worker.advise(ascent.advice(worker.incumbent.cost_without_trunks))
        tree, self.branching = Tree(ascent), True
        while tree.promising:
            before, cost = tree.relaxation.work, worker.incumbent.cost
            tree.step(cost)
            worker.spend(tree.relaxation.work - before)
            # The tree has dropped only plans that cost this much or more.
            worker.prove(min(tree.bound, cost), METHOD, tree.nodes)
            while tree.leaves:
                yield from self.try_layout(tree.leaves.pop())
            yield

    def _by_certificates(self) -> Iterator[None]:
        instance, worker, coarse = self.instance, self.worker, None
        assert worker.incumbent.layout is not None
        count = max(params.BOUND_GROUPS * len(worker.incumbent.layout.kind), params.FEWEST_BOUND_GROUPS)
        while True:
            group = instance.groups(count, worker.rng)
            # The pairs of a place may belong to several exchanges here, which a mere guide can overlook.
            cohorts = self.cohorts if group is None else merge(self.cohorts, group)
            coarse = start_ascent(instance, cohorts, group, worker.incumbent.cost_without_trunks, coarse)
            yield from self._ascend(coarse, params.ASCENT_SHARE * worker.left)
            seconds = certificate_work(coarse) * params.SECONDS_PER_WORK
            allowed = max(params.CERTIFICATE_SHARE * worker.left, params.LEAST_CERTIFICATE_SECONDS)
            side = math.ceil(math.sqrt(seconds / allowed))
            steps = certify(coarse, self.cohorts, side)
            try:
                while True:
                    worker.spend(next(steps))
                    yield
            except StopIteration as done:
                worker.prove(done.value, METHOD, coarse.steps)
            if group is None or side > 1 or 2 * seconds > worker.left:
                return
            count *= params.BOUND_GROUP_GROWTH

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


def start_ascent(
    instance: Instance, cohorts: Cohorts, group: Ints | None, cost: float, coarser: Ascent | None = None
) -> Ascent:
    """From multipliers that share out a known cost, or from those of a coarser ascent."""
    mean = instance.stage_weights * cost / (instance.stage_weights @ instance.totals)
    relaxation = Relaxation(instance, cohorts, Shortlist.sampled(instance, group), params.FIRST_MULTIPLIER * mean)
    first = relaxation.least_price + params.FIRST_MULTIPLIER * np.maximum(mean - relaxation.least_price, 0)
    root = relaxation.root(np.tile(first, (len(relaxation.need), 1)))
    if coarser is not None:
        root.multipliers[relaxation.row_of_place] = coarser.node.multipliers[coarser.relaxation.row_of_place]
        root.cut_multipliers[:] = coarser.node.cut_multipliers
    return Ascent(relaxation, root, params.ROOT_RATE)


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
