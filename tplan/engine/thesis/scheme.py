"""A plan for groups rather than cells: what the steps of the method hand to one another."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from tplan.engine.thesis.grouping import Groups
from tplan.model import UNBUILT, Bools, Case, Floats, Ints, increases
from tplan.model.prices import equipment_prices, opening_prices, paid, pair_prices

DISTANCE_BYTES = 400_000_000  # of distances from sites (Appendix I) that are remembered


@dataclass(frozen=True, eq=False)
class GroupedCase:
    """A case with its demand grouped."""

    case: Case
    groups: Groups

    @property
    def remembered_sites(self) -> int:
        return max(1, DISTANCE_BYTES // (8 * self.case.geometry.size))

    @cached_property
    def km_from(self) -> Callable[[int], Floats]:
        return lru_cache(self.remembered_sites)(self.case.geometry.km_from)

    def km_to(self, site: int, places: Ints) -> Floats:
        return self.km_from(int(site))[places]

    def between(self, sites: Ints) -> Floats:
        """[from, to]: the length of a trunk."""
        return np.array([self.km_to(site, sites) for site in sites]).reshape(len(sites), len(sites)).T

    @cached_property
    def min_load(self) -> Ints:
        """[stage, exchange], in whole subscribers."""
        return np.ceil([exchange.min_load for exchange in self.case.exchanges]).astype(np.int64).T

    @cached_property
    def max_load(self) -> Ints:
        """[stage, exchange], in whole subscribers and no more than there are."""
        limits = np.array([exchange.max_load for exchange in self.case.exchanges]).T
        return np.minimum(limits, self.groups.demand.sum(axis=1)[:, None]).astype(np.int64)

    @cached_property
    def installed_lines(self) -> Ints:
        return np.array([exchange.installed_lines for exchange in self.case.exchanges])

    def pair_prices(self, groups: Ints, centre_km: Floats, farthest_km: Floats) -> Floats:
        """[stage, group], from the centre; infinite unless all of the group is within reach."""
        leaders = self.groups.leaders[groups]
        # A centre can lie just past a reach that covers all its cells.
        price = pair_prices(self.case, leaders, np.minimum(centre_km, farthest_km))
        return np.where(np.isfinite(pair_prices(self.case, leaders, farthest_km)), price, np.inf)


@dataclass(frozen=True, eq=False)
class Connections:
    """Exchanges at given sites, and the *arcs* by which groups may be homed on them, sorted by group."""

    grouped: GroupedCase
    sites: Ints  # [exchange], a place or UNBUILT
    group: Ints  # [arc]
    exchange: Ints  # [arc]
    price: Floats  # [stage, arc], of a new pair; infinite out of reach
    pairs: Ints  # [arc], existing
    room: Ints  # [stage, arc], the most subscribers it can carry

    @cached_property
    def opening_price(self) -> Floats:
        """[stage, exchange]"""
        case = self.grouped.case
        return np.hstack([opening_prices(case, one, self.sites[[n]]) for n, one in enumerate(case.exchanges)])

    @cached_property
    def line_price(self) -> Floats:
        """[stage, exchange], of one line's equipment."""
        case = self.grouped.case
        return np.hstack([equipment_prices(case, one, self.sites[[n]]) for n, one in enumerate(case.exchanges)])

    @cached_property
    def arcs_by_group(self) -> list[slice]:
        bounds = np.searchsorted(self.group, np.arange(len(self.grouped.groups) + 1)).tolist()
        return list(map(slice, bounds, bounds[1:]))


@dataclass(frozen=True, eq=False)
class Scheme:
    connections: Connections
    opens: Ints  # [exchange], a stage or UNBUILT
    subscribers: Ints  # [stage, arc]

    @property
    def built(self) -> Ints:
        return np.flatnonzero(self.opens != UNBUILT)

    @property
    def is_open(self) -> Bools:
        return open_by_stage(self.opens, len(self.subscribers))

    @cached_property
    def loads(self) -> Ints:
        """[stage, exchange]"""
        return np.array([np.bincount(self.connections.exchange, row, len(self.opens)) for row in self.subscribers], int)

    @cached_property
    def added_lines(self) -> Ints:
        return increases(self.loads, self.connections.grouped.installed_lines)

    @cached_property
    def added_pairs(self) -> Ints:
        return increases(self.subscribers, self.connections.pairs)

    @cached_property
    def cost(self) -> float:
        """Without trunks, as the timing and the homing see it."""
        connections, built = self.connections, self.built
        buildings = connections.opening_price[self.opens[built], built].sum()
        equipment = (self.added_lines * connections.line_price).sum()
        return float(buildings + equipment + paid(self.added_pairs, connections.price).sum())

    @property
    def state(self) -> tuple[bytes, ...]:
        """Equal for schemes with the same sites and homing, whatever idle arcs they have."""
        connections, used = self.connections, self.subscribers.any(axis=0)
        arcs = connections.group[used], connections.exchange[used], self.subscribers[:, used]
        parts = connections.sites[self.built], *arcs
        return tuple(part.tobytes() for part in parts)


def open_by_stage(opens: Ints, stages: int) -> Bools:
    """[stage, exchange]"""
    return (opens != UNBUILT) & (opens <= np.arange(stages)[:, None])
