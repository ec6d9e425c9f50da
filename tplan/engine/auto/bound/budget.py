"""The budget in the relaxation. Its multipliers are the last of the cuts', and each raises all its stage's prices."""

import numpy as np

from tplan.engine.auto.bound import tables
from tplan.engine.auto.bound.columns import LEAST_PRICE, Columns
from tplan.engine.auto.costs import HOLDING, MIN_LOAD, PRICE
from tplan.engine.auto.instance import Instance
from tplan.engine.auto.shortlist import NO_OWNER, Shortlist
from tplan.model import Floats, Ints


class ColumnPrices:
    """Keeps one node's columns at any prices. A *ratio* is a stage's prices over those that they were built at."""

    def __init__(self, instance: Instance, shortlist: Shortlist, columns: Columns, candidate: Ints) -> None:
        self.instance, self.columns = instance, columns
        self._opening, self._line = shortlist.opening[candidate, columns.opens], shortlist.line[candidate]
        self._installed = instance.installed[shortlist.kind[candidate], None]
        self._has_plant = shortlist.owner[columns.site, None] != NO_OWNER
        self._beyond_installed = np.maximum(columns.terms[:, :, MIN_LOAD] - self._installed, 0)
        self._other_costs = columns.fixed - self._opening - self._for_min_loads()

    def set(self, ratio: Floats, floor: Floats) -> None:
        columns, terms = self.columns, self.columns.terms
        holding = tables.least_load_prices(self.instance, self._line * ratio, columns.opens)
        terms[:, :, LEAST_PRICE] = np.where(self._has_plant, np.minimum(floor, 0), floor)
        terms[:, :, PRICE] = np.maximum(terms[:, :, PRICE] + holding - terms[:, :, HOLDING], terms[:, :, LEAST_PRICE])
        terms[:, :, HOLDING] = holding
        columns.fixed[:] = self._other_costs + self._opening * ratio[columns.opens] + self._for_min_loads()

    def plant_spending(self, options: Ints, copies: Floats, served: Floats, ratio: Floats) -> Floats:
        """[stage], at a ratio of 1: on these openings, and about what lines cost for so many subscribers."""
        stages = self.instance.stages
        spent = np.bincount(self.columns.opens[options], copies * self._opening[options], stages).astype(float)
        if len(options):
            line = np.average(self._line[options], axis=0, weights=copies)
            added = np.diff(np.maximum(served[self.instance.peak[0]] - copies @ self._installed[options], 0), prepend=0)
            # The relaxation buys each line in the cheapest stage so far.
            cheapest = np.array([(line * ratio)[: stage + 1].argmin() for stage in range(stages)])
            spent += np.bincount(cheapest, added * line[cheapest], stages)
        return spent

    def _for_min_loads(self) -> Floats:
        return (self.columns.terms[:, :, HOLDING] * self._beyond_installed).sum(axis=1)
