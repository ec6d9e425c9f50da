"""One annealing run, on one set of rows and one offer of sites."""

import numpy as np

from tplan.engine.auto.network.arcs import Arcs
from tplan.engine.auto.network.cohorts import Cohorts
from tplan.engine.auto.network.offer import Offer
from tplan.engine.auto.problem import Layout, Problem
from tplan.engine.auto.search.annealing import anneal
from tplan.engine.auto.search.market import Market
from tplan.engine.auto.search.menu import build_menu
from tplan.engine.auto.search.moves import Move
from tplan.engine.auto.search.state import MOST_CHANGES
from tplan.engine.auto.search.trial import Record, recount
from tplan.engine.auto.search.trunk_model import trunk_model
from tplan.engine.auto.search.trunks import charge_trunks
from tplan.model.arrays import Floats

SLICE_WORK = 2e7
LEEWAY = 0.2
PRECISION = 0.05  # of the temperature: how exactly a move is costed


class Chain:
    """Temperatures are shares of the cost of one exchange with its pairs."""

    def __init__(
        self,
        problem: Problem,
        cohorts: Cohorts,
        offer: Offer,
        arcs: Arcs,
        layout: Layout,
        rng: np.random.Generator,
        appeal: Floats | None = None,
    ) -> None:
        spare = min(int(problem.counts.sum()) - len(layout.kind), len(layout.kind) + 40)
        self.market = market = Market(problem, cohorts, offer, arcs, layout, spare + MOST_CHANGES)
        self.menu, self.trunks = build_menu(market, layout, appeal, rng), trunk_model(market)
        slots = market.state.slots
        self.move, self.back = (
            Move(np.zeros(1, np.int64), *np.zeros((3, len(slots.option)), np.int64)) for _ in range(2)
        )
        self.record = Record(
            cost=np.full(2, np.inf),
            option=slots.option.copy(),
            opens=slots.opens.copy(),
            reshape_work=np.zeros(1),
            stirred=np.zeros(len(slots.option), np.int64),
            laid=np.zeros((cohorts.rows, problem.stages + 1)),
            surcharge=np.zeros(problem.stages),
            everyone=np.arange(1, len(slots.option)),
        )
        self._refreshed = self._refresh_work = 0.0
        self._confirmed = np.inf
        market.settle(1e-3, 16)
        self._refresh(1e-4)

    def anneal(self, temperature: float, run_seconds: float) -> None:
        """One slice of a run."""
        market, precision = self.market, max(PRECISION * temperature, 2e-6)
        if market.work - self._refreshed > 25 * self._refresh_work:
            self._refresh(precision / 4)
        market.totals["tolerance"] = market.price_scale * np.sqrt(precision)
        heat, work = temperature * market.exchange_cost, min(SLICE_WORK, 2e7 * run_seconds)
        anneal(
            market.state,
            self.menu,
            self.trunks,
            self.move,
            self.back,
            self.record,
            heat,
            LEEWAY * market.exchange_cost,
            market.work + work,
        )

    def finish(self) -> Layout:
        """The best layout met."""
        self._refresh(1e-5)
        return self.market.layout(self.record.option, self.record.opens)

    def _refresh(self, precision: float) -> None:
        """Settle the whole map, so that errors of the local trials do not pile up."""
        market, record, began = self.market, self.record, self.market.work
        if len(self.trunks.needed):
            charge_trunks(market.state, self.trunks)
        cost = market.settle(precision, 64) + recount(market.state, self.trunks, record)
        short = np.maximum(self.menu.demand - self.menu.room, self.menu.floor - self.menu.demand).clip(0).sum()
        cost += short * market.problem.penalty
        # A best found since the last refresh shares the error that the current cost had gathered.
        if record.cost[1] < self._confirmed:
            record.cost[1] += max(cost - record.cost[0], 0)
        slots = market.state.slots
        if cost <= record.cost[1] or ((record.option == slots.option) & (record.opens == slots.opens)).all():
            record.cost[1], record.option[:], record.opens[:] = cost, slots.option, slots.opens
        record.cost[0], self._confirmed = cost, record.cost[1]
        self._refreshed, self._refresh_work = market.work, market.work - began
