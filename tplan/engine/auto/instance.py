"""A case as arrays over its kinds of exchange, and layouts made of them."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tplan.engine.auto import params
from tplan.model import UNBUILT, Case, Design, Floats, Homing, Ints, no_ints
from tplan.model.kinds import kinds_of
from tplan.model.limits import shortest_reach_km
from tplan.model.prices import discounted, equipment_prices, holding_prices, opening_prices, tariff, unserved_prices


@dataclass(frozen=True, eq=False)
class Layout:
    """Sites and dates without a homing: one entry for each exchange built."""

    kind: Ints
    place: Ints
    opens: Ints
    surcharge: Floats  # [entry, stage]: what its load limits add to the price of a subscriber; a warm start

    @cached_property
    def key(self) -> bytes:
        entries = np.array([self.kind, self.place, self.opens], np.int64)
        return entries[:, np.lexsort(entries)].tobytes()

    @classmethod
    def of(cls, entries: list[tuple[int, int, int]], stages: int) -> "Layout":
        kind, place, opens = np.array(entries, np.int64).reshape(-1, 3).T
        return cls(kind, place, opens, np.zeros((len(kind), stages)))


class Instance:
    """`min_load`, `max_load` and `may_open` are by [kind, stage]."""

    def __init__(self, case: Case) -> None:
        self.case, self.stages, self.geometry, self.kinds = case, case.stages, case.geometry, kinds_of(case)
        self.graph = self.geometry.graph_to(case.inhabited)
        self.searched = len(self.graph.targets) or self.geometry.size  # the places that a search may visit
        self.is_sparse = len(case.inhabited) < params.SPARSE_SHARE * len(self.geometry.sites)
        self.totals = case.demand.sum(axis=1).astype(float)
        self.counts = np.array([kind.count for kind in self.kinds])
        self.required = np.array([kind.required for kind in self.kinds])
        self.installed = np.array([kind.exchange.installed_lines for kind in self.kinds], float)
        self.min_load = np.array([kind.least for kind in self.kinds], float)
        self.max_load = np.array([kind.most for kind in self.kinds], float)
        self.may_open = np.array([kind.may_open for kind in self.kinds])
        # [opening stage, stage]: when the demand so far was greatest, which is when lines were last bought.
        stages = range(self.stages)
        self.peak = np.array([[_last_peak(self.totals, first, now) for now in stages] for first in stages])
        self.reach_km = shortest_reach_km(case)
        self.must_serve, self.unserved = case.unserved_cost is None, unserved_prices(case)
        self.unserved_from = self.unserved[::-1].cumsum()[::-1]  # [stage]: for one left out from then on
        self.required_room = self.totals * self.must_serve
        self._set_prices(case)
        self.useful_km = np.inf if self.must_serve else self._break_even_km()

    def _break_even_km(self) -> float:
        """Beyond it no pair pays, unless a minimum load needs one."""
        rates, worth = self.tariff.rates.min(axis=(0, 1)), self.unserved_from
        km = np.divide(worth, rates, out=np.where(worth > 0, np.inf, 0), where=rates > 0).max()
        return float(min(km, max(cable.reach_km for cable in self.case.line_cables)))

    def at(self, factors: Floats) -> "Instance":
        """With spending weighted by these factors, in place of the discount and the budget."""
        priced = copy(self)
        unserved_cost = None if self.must_serve else self.unserved / np.where(factors > 0, factors, 1)
        opening, line = self._undiscounted_samples
        for name in ("stage_weights", "penalty"):
            vars(priced).pop(name, None)
        vars(priced).update(
            sample_prices=(discounted(factors, opening.copy()), line * factors), _undiscounted_samples=(opening, line)
        )
        priced._set_prices(replace(self.case, discount=np.array(factors), unserved_cost=unserved_cost, budget=None))
        return priced

    @cached_property
    def _undiscounted_samples(self) -> tuple[Floats, Floats]:
        undiscounted = copy(self)
        undiscounted.case = self.case.undiscounted()
        return undiscounted._samples()

    def _set_prices(self, case: Case) -> None:
        self.case, self.tariff = case, tariff(case, case.line_cables)
        rates, zone = self.tariff.rates, case.line_zones.index[:, case.inhabited].astype(np.int64)
        self.pairs_get_cheaper = all(
            (rates[moves % len(rates), :, stage + 1] <= rates[moves // len(rates), :, stage]).all()
            for stage, moves in enumerate(map(np.unique, zone[:-1] * len(rates) + zone[1:]))
        )
        # Two of a pool at one site are no better than one, but for limits, deadlines, rising prices and trunks.
        is_unlimited = (self.max_load >= self.totals).all(axis=1) & ~self.required
        self.one_a_site = (self.counts == 1) | (is_unlimited & self.pairs_get_cheaper & (case.traffic is None))
        self.costliest_pair = float(rates[np.isfinite(rates)].max(initial=0) * self.geometry.span_km)

    def prices(self, kind: int, places: Ints) -> tuple[Floats, Floats]:
        """[place, stage]: the price of opening (infinite when it may not), and of a line."""
        exchange = self.kinds[kind].exchange
        opening = np.where(self.may_open[kind], opening_prices(self.case, exchange, places).T, np.inf)
        return opening, equipment_prices(self.case, exchange, places).T

    @cached_property
    def sample_prices(self) -> tuple[Floats, Floats]:
        """[kind, stage]: `prices` at one place of each kind's area."""
        return self._samples()

    def _samples(self) -> tuple[Floats, Floats]:
        pairs = [self.prices(number, kind.exchange.area[:1]) for number, kind in enumerate(self.kinds)]
        return np.concatenate([pair[0] for pair in pairs]), np.concatenate([pair[1] for pair in pairs])

    @property
    def servable_demand(self) -> Ints:
        """[stage, place]: less what is left out whatever is built, as no single exchange could take it."""
        if self.must_serve or self.case.split:
            return self.case.demand
        return np.minimum(self.case.demand, np.maximum(self.max_load.max(axis=0), 1).astype(np.int64)[:, None])

    @cached_property
    def existing_pairs(self) -> Ints:
        """[inhabited place], to all exchanges together."""
        places = self.case.inhabited
        return sum((one.pairs_at(places) for one in self.case.exchanges if len(one.pairs)), 0 * places)

    def load_prices(self, line: Floats, opens: Ints) -> Floats:
        """[entry, stage]: holding prices of a line, with those of stages of lower demand put on the peak before."""
        by_stage = holding_prices(line, axis=1) * (np.arange(self.stages) >= opens[:, None])
        at_peaks = np.zeros(line.shape)
        np.add.at(at_peaks, (np.arange(len(line))[:, None], self.peak[opens]), by_stage)
        return at_peaks

    @cached_property
    def stage_weights(self) -> Floats:
        """Roughly how the cost of anything bought and kept falls on the stages."""
        discount = self.case.discount
        return np.maximum(holding_prices(discount), params.LEAST_STAGE_WEIGHT * (discount.max() or 1) / self.stages)

    @cached_property
    def penalty(self) -> float:
        """The search's price for one subscriber beyond a rule: more than any way of keeping to it."""
        opening, line = self.sample_prices
        costliest = opening[np.isfinite(opening)].max(initial=0) + line.max() + self.costliest_pair
        return float(params.UNSERVED_FACTOR * max(costliest, self.unserved.sum())) or 1.0

    @property
    def never_served(self) -> float:
        """The search's price for leaving one subscriber out of every stage."""
        return self.penalty if self.must_serve else float(self.unserved.sum())

    def groups(self, count: int, rng: np.random.Generator, of_sites: bool = False) -> Ints | None:
        """[place]: about so many groups of demand, or of sites. None where places are not worth grouping."""
        if not of_sites and count > params.UNGROUPED_SHARE * len(self.case.inhabited):
            return None
        # With more than this, the empty land round every place would be cut up too.
        count = min(count, int(params.UNGROUPED_SHARE * len(self.case.inhabited)) + 1) if self.is_sparse else count
        widest_km = params.WIDEST_GROUP_STEPS * sum(self.geometry.spacing_m) / 2000
        widest_km = (
            np.inf if of_sites else min(params.GROUP_REACH_SHARE * min(self.reach_km, self.useful_km), widest_km)
        )
        return self.geometry.groups(self.case.demand.sum(axis=0).astype(float), count, widest_km, rng)

    def exchanges_of(self, layout: Layout) -> Ints:
        """[entry]: its number in the case. A pool's members are numbered in order of opening."""
        numbers, unused = np.zeros(len(layout.kind), np.int64), [iter(kind.members) for kind in self.kinds]
        for position in np.lexsort([layout.place, layout.opens]):
            numbers[position] = next(unused[layout.kind[position]])
        return numbers

    def unhomed(self, layout: Layout) -> Design:
        return self.design(layout, no_ints(), no_ints(), np.zeros((self.stages, 0), np.int64))

    def design(self, layout: Layout, place: Ints, entry: Ints, subscribers: Ints) -> Design:
        """From links of a place and an entry."""
        numbers = self.exchanges_of(layout)
        sites, opens = np.full((2, len(self.case.exchanges)), UNBUILT)
        sites[numbers], opens[numbers] = layout.place, layout.opens
        return Design(sites, opens, Homing.from_links(place, numbers[entry], subscribers))

    def layout(self, design: Design) -> Layout:
        """A design's sites and dates, less those that the case does not allow."""
        entries = [
            (number, design.sites[member], design.opens[member])
            for number, kind in enumerate(self.kinds)
            for member in kind.members
            if design.opens[member] != UNBUILT
            and self.may_open[number, design.opens[member]]
            and kind.exchange.may_stand_at(design.sites[member])
        ]
        return Layout.of(entries, self.stages)


def _last_peak(totals: Floats, first: int, now: int) -> int:
    return now - int(totals[first : now + 1][::-1].argmax()) if now >= first else now
