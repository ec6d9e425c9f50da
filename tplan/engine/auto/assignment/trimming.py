"""Cutting a homing down to the exact budgets and load limits, where subscribers may be left out.

Every subscriber left out costs the same, so in each stage the money goes to those who are cheapest to connect.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from tplan.model import Bools, Case, Design, Floats, Homing, Ints
from tplan.model.costing import measure
from tplan.model.prices import (
    equipment_prices,
    opening_prices,
    paid,
    pair_prices,
    termination_prices,
    trunk_cable_prices,
    unserved_prices,
)
from tplan.model.routes import existing_trunks, stage_erlangs, trunks_for
from tplan.model.rules import BUDGET_TOLERANCE


class Trimmed(NamedTuple):
    design: Design
    was_cut: Bools  # [stage], by the budget
    is_over: Bools  # [stage]: its buildings and minimum loads alone are beyond the budget


def trimmed(case: Case, design: Design) -> Trimmed:
    plant, homing = _Plant(case, design), design.homing
    served, was_cut, is_over = map(np.array, zip(*map(plant.serve, range(case.stages)), strict=True))
    within = Design(design.sites, design.opens, Homing.from_links(homing.place, homing.exchange, served))
    return Trimmed(within, was_cut, is_over)


class _Plant:
    """What is installed so far, and its undiscounted prices."""

    def __init__(self, case: Case, design: Design) -> None:
        self.case, self.design, homing, priced = case, design, design.homing, case.undiscounted()
        link_km, trunk_km = measure(case, design)
        self.pair_price, self.pairs = pair_prices(priced, homing.place, link_km), np.zeros(len(link_km), np.int64)
        self.line_price, self.construction = np.zeros((case.stages, len(case.exchanges))), np.zeros(case.stages)
        self.lines = np.array([exchange.installed_lines for exchange in case.exchanges], np.int64)
        for number in design.built:
            exchange, site, opens = case.exchanges[number], design.sites[[number]], design.opens[number]
            self.construction[opens] += opening_prices(priced, exchange, site)[opens, 0]
            self.line_price[:, number] = equipment_prices(priced, exchange, site)[:, 0]
            self.pairs[homing.links_of(number)] = exchange.pairs_at(homing.place[homing.links_of(number)])
        if case.traffic is not None:
            names = [case.exchanges[number].name for number in design.built]
            self.trunks: Ints = existing_trunks(case.traffic, names)
            self.trunk_price = trunk_cable_prices(priced, case.traffic, trunk_km)
            self.trunk_price += termination_prices(priced, case.traffic, names)

    def serve(self, stage: int) -> tuple[Ints, bool, bool]:
        """[link]: as many of the stage's subscribers as can be; whether any are cut; and whether that is not enough."""
        link, needed, optional = self._lots(stage)
        before, links = optional.cumsum() - optional, len(self.pairs)

        def first(count: int) -> Ints:
            return np.bincount(link, needed + np.clip(count - before, 0, optional), links).astype(np.int64)

        def is_too_many(count: int) -> bool:
            spent = self._spending(stage, first(count))
            return spent == np.inf or (
                self.case.budget is not None and spent > self.case.budget[stage] * (1 + BUDGET_TOLERANCE / 2)
            )

        count = int(optional.sum())
        if is_cut := is_too_many(count):
            count = bisect_left(range(1, count), True, key=is_too_many)
        served, is_over = first(count), is_cut and is_too_many(count)
        self.pairs, self.lines = np.maximum(self.pairs, served), np.maximum(self.lines, self._loads(served))
        if self.case.traffic is not None:
            self.trunks = np.maximum(self.trunks, self._trunks_needed(stage, served))
        return served, is_cut, is_over

    def _lots(self, stage: int) -> tuple[Ints, Ints, Ints]:
        """Subscribers of one link and one price, cheapest first: the link, those a min_load needs, and the rest."""
        case, homing = self.case, self.design.homing
        wanted, price = homing.subscribers[stage], self.pair_price[stage]
        have_pairs = np.minimum(wanted, self.pairs)
        size = np.concatenate([have_pairs, (wanted - have_pairs) * np.isfinite(price)])
        link, price = np.tile(np.arange(len(wanted)), 2), np.concatenate([np.zeros(len(wanted)), price])
        order = np.lexsort([price, homing.exchange[link]])
        order = order[size[order] > 0]
        link, size, price, exchange = link[order], size[order], price[order], homing.exchange[link[order]]
        before = size.cumsum() - size
        before -= before[np.searchsorted(exchange, exchange)]
        low, high = np.array([(one.min_load[stage], one.max_load[stage]) for one in case.exchanges]).T[:, exchange]
        size = np.clip(np.floor(high) - before, 0, size).astype(np.int64)
        needed = np.clip(np.ceil(low) - before, 0, size).astype(np.int64)
        price += self.line_price[stage, exchange] * (before >= self.lines[exchange])
        # A whole place comes with all its growth, whether that pays or not.
        pays = case.split | (case.discount[stage] * price <= unserved_prices(case)[stage:].sum())
        order = np.argsort(price, kind="stable")
        return link[order], needed[order], ((size - needed) * pays)[order]

    def _loads(self, served: Ints) -> Ints:
        return np.bincount(self.design.homing.exchange, served, len(self.lines)).astype(np.int64)

    def _trunks_needed(self, stage: int, served: Ints) -> Ints:
        assert self.case.traffic is not None
        erlangs = stage_erlangs(self.case.traffic, self.design, stage, served)
        return trunks_for(self.case.traffic, erlangs * ~np.eye(len(erlangs), dtype=bool))

    def _spending(self, stage: int, served: Ints) -> float:
        spent: Floats = self.construction[stage] + paid(served - self.pairs, self.pair_price[stage]).sum()
        spent += paid(self._loads(served) - self.lines, self.line_price[stage]).sum()
        if self.case.traffic is not None:
            spent += paid(self._trunks_needed(stage, served) - self.trunks, self.trunk_price[stage]).sum()
        return float(spent)
