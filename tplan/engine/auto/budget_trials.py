"""One layout's assignment at any weights of spending, on groups of places."""

from dataclasses import replace

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.arcs import ArcBuilder, ArcGraph
from tplan.engine.auto.assignment.spending import spending
from tplan.engine.auto.assignment.subproblem import Assignment
from tplan.engine.auto.assignment.trunk_model import trunk_model
from tplan.engine.auto.assignment.trunks import TrunkModel, charge_trunks, trunk_correction
from tplan.engine.auto.instance import Layout
from tplan.engine.auto.portfolio import Worker
from tplan.engine.auto.shortlist import Shortlist
from tplan.model import Floats


class Trials:
    """Prices are linear in the factors, so the arcs are built only once."""

    def __init__(self, undiscounted: ArcBuilder, layout: Layout, worker: Worker) -> None:
        sites = Shortlist.of_layout(undiscounted.instance, layout)
        radius = undiscounted.radius_around(layout, params.NEAREST)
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
