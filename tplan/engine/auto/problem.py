"""A case as the default method sees it: kinds of exchange, and layouts made of them."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tplan.engine.auto.network.terrain import Terrain
from tplan.model.arrays import Floats, Ints
from tplan.model.case import Case, Exchange
from tplan.model.design import UNBUILT, Design, Homing
from tplan.model.prices import equipment_prices, opening_prices


@dataclass(frozen=True, eq=False)
class Kind:
    """Exchanges that can stand in for one another: a pool, or one on its own."""

    exchange: Exchange
    members: tuple[int, ...]

    @property
    def required(self) -> bool:
        return self.exchange.opens_by is not None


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


class Problem:
    def __init__(self, case: Case) -> None:
        self.case, self.stages = case, case.stages
        self.terrain = Terrain(case)
        self.kinds = _kinds(case)
        self.totals = case.demand.sum(axis=1).astype(float)
        templates = [kind.exchange for kind in self.kinds]
        self.counts = np.array([len(kind.members) for kind in self.kinds])
        self.required = np.array([kind.required for kind in self.kinds])
        self.installed = np.array([exchange.installed_lines for exchange in templates], float)
        self.low = np.ceil([exchange.min_load for exchange in templates])
        self.high = np.minimum(np.floor([exchange.max_load for exchange in templates]), self.totals)
        # Two of a pool at one site are no better than one, unless they have limits or must be built.
        self.one_a_site = (self.counts == 1) | ((self.high >= self.totals).all(axis=1) & ~self.required)
        stage = np.arange(self.stages)
        self.may_open = np.logical_and.accumulate((self.low <= self.high)[:, ::-1], axis=1)[:, ::-1].copy()
        for allowed, exchange in zip(self.may_open, templates, strict=True):
            last = self.stages if exchange.opens_by is None else exchange.opens_by
            allowed &= (stage >= exchange.offered_from) & (stage <= last)
        # [opening stage, stage]: when the demand so far was greatest, which is when lines were last bought.
        self.peak = np.array(
            [[_last_peak(self.totals, first, now) for now in stage.tolist()] for first in stage.tolist()]
        )

    def prices(self, kind: int, places: Ints) -> tuple[Floats, Floats]:
        """[place, stage]: the price of opening (infinite when it may not), and of a line."""
        exchange = self.kinds[kind].exchange
        opening = np.where(self.may_open[kind], opening_prices(self.case, exchange, places).T, np.inf)
        return opening, equipment_prices(self.case, exchange, places).T

    @cached_property
    def sample_prices(self) -> tuple[Floats, Floats]:
        """[kind, stage]: `prices` at one place of each kind's area."""
        pairs = [self.prices(number, kind.exchange.area[:1]) for number, kind in enumerate(self.kinds)]
        return np.concatenate([pair[0] for pair in pairs]), np.concatenate([pair[1] for pair in pairs])

    @cached_property
    def penalty(self) -> float:
        """The search's price for leaving one subscriber out: more than any way of serving them."""
        opening, line = self.sample_prices
        dearest = opening[np.isfinite(opening)].max(initial=0) + line.max() + self.terrain.dearest_pair
        return 20 * dearest or 1.0

    @cached_property
    def widest_group(self) -> int:
        """Cells a side. A group is within reach only if all of it is, so it must be small beside the reach."""
        grid, reach = self.terrain.grid, min(cable.reach_km for cable in self.case.line_cables)
        return 1 if grid is None else int(np.clip(400 * reach / (grid.width_m + grid.height_m), 1, 32))

    def exchanges_of(self, layout: Layout) -> Ints:
        """The exchange behind each entry: a pool's members are numbered in order of opening."""
        numbers, taken = np.zeros(len(layout.kind), np.int64), np.zeros(len(self.kinds), np.int64)
        for entry in np.lexsort([layout.place, layout.opens]):
            kind = layout.kind[entry]
            numbers[entry] = self.kinds[kind].members[taken[kind]]
            taken[kind] += 1
        return numbers

    def design(self, layout: Layout, place: Ints, entry: Ints, subscribers: Ints) -> Design:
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


def _kinds(case: Case) -> list[Kind]:
    special = {name for route in case.traffic.route_termination_costs for name in route} if case.traffic else set()
    members = defaultdict(list)
    for number, exchange in enumerate(case.exchanges):
        alone = exchange.pool is None or exchange.name in special
        # Holding decisions can leave members of one pool with different dates.
        members[number if alone else (exchange.pool, exchange.offered_from, exchange.opens_by)].append(number)
    return [Kind(case.exchanges[numbers[0]], tuple(numbers)) for numbers in members.values()]
