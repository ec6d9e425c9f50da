"""Step 3 (V.2): with the homing fixed and trunks counted, move each new exchange to the best cell near it."""

from collections.abc import Callable

import numpy as np

from tplan.engine.thesis.scheme import Scheme
from tplan.model import Case, Design, Exchange, Floats, Homing, Ints, increases
from tplan.model.prices import equipment_prices, opening_prices, paid, trunk_cable_prices
from tplan.model.routes import existing_trunks, route_erlangs, trunks_for

WINDOW = 2  # cells each way, so 5 × 5
TIE = 1e-12


def site_exchanges(scheme: Scheme, stop: Callable[[], bool] = lambda: False) -> Ints:
    """[exchange]: the sites once none moves."""
    case, sites = scheme.connections.grouped.case, scheme.connections.sites.copy()
    movable = [_SiteCosts(scheme, number) for number in scheme.built if len(case.exchanges[number].area) > 1]
    trunks = _Trunks(scheme) if case.traffic and movable else None
    moved = True
    while moved:
        moved = False
        for own in movable:
            if stop():
                return sites
            here = int(sites[own.number])
            options = window(case, own.exchange, here)
            cost = own.costs(options) + (trunks.costs(own.number, options, sites) if trunks else 0)
            if cost.min() < cost[options == here][0] * (1 - TIE):
                sites[own.number], moved = options[cost.argmin()], True
    return sites


def window(case: Case, exchange: Exchange, site: int) -> Ints:
    """The sites to try next, the present one among them."""
    return exchange.area if exchange.listed_sites else exchange.sites_among(case.geometry.window(site, WINDOW))


class _SiteCosts:
    """What one exchange's land and lines cost at each site. Neither depends on where the others stand."""

    def __init__(self, scheme: Scheme, number: int) -> None:
        self.scheme, self.number, self.grouped = scheme, number, scheme.connections.grouped
        self.exchange = self.grouped.case.exchanges[number]
        self.arcs = np.flatnonzero((scheme.connections.exchange == number) & scheme.subscribers.any(axis=0))
        self.known: dict[int, float] = {}

    def costs(self, sites: Ints) -> Floats:
        if fresh := [site for site in sites.tolist() if site not in self.known]:
            cost = self._building(np.array(fresh)) + self._lines(fresh)
            self.known.update(zip(fresh, cost.tolist(), strict=True))
        return np.array([self.known[site] for site in sites.tolist()])

    def _building(self, sites: Ints) -> Floats:
        case, scheme = self.grouped.case, self.scheme
        opening = opening_prices(case, self.exchange, sites)[scheme.opens[self.number]]
        return opening + scheme.added_lines[:, self.number] @ equipment_prices(case, self.exchange, sites)

    def _lines(self, sites: list[int]) -> Floats:
        grouped, served = self.grouped, self.scheme.connections.group[self.arcs]
        if not len(served):
            return np.zeros(len(sites))
        cells, starts = grouped.groups.cells_of(served)
        places = np.concatenate([grouped.groups.centres[served], cells])
        km = np.array([grouped.case.geometry.km_to(site, places) for site in sites])
        centre, farthest = km[:, : len(served)], np.maximum.reduceat(km[:, len(served) :], starts, axis=1)
        price = grouped.pair_prices(np.tile(served, len(sites)), centre.ravel(), farthest.ravel())
        price = price.reshape(-1, len(sites), len(served))
        stranded = (np.isinf(price) & (self.scheme.subscribers[:, None, self.arcs] > 0)).any(axis=(0, 2))
        return np.where(stranded, np.inf, paid(self.scheme.added_pairs[:, None, self.arcs], price).sum(axis=(0, 2)))


class _Trunks:
    """The cable of the trunks to and from an exchange. Their number is fixed with the homing."""

    def __init__(self, scheme: Scheme) -> None:
        connections, self.grouped, self.built = scheme.connections, scheme.connections.grouped, scheme.built
        case, traffic = self.grouped.case, self.grouped.case.traffic
        assert traffic is not None
        self.traffic = traffic
        leaders = self.grouped.groups.leaders[connections.group]
        homing = Homing.from_links(leaders, connections.exchange, scheme.subscribers)
        erlangs = route_erlangs(case, traffic, Design(connections.sites, scheme.opens, homing))
        needed = trunks_for(traffic, erlangs * ~np.eye(len(self.built), dtype=bool))
        self.added = increases(needed, existing_trunks(traffic, [case.exchanges[n].name for n in self.built]))

    def costs(self, number: int, options: Ints, sites: Ints) -> Floats:
        case, grouped, peers = self.grouped.case, self.grouped, sites[self.built]
        if not case.geometry.is_metric:
            outward = np.array([grouped.km_to(peer, options) for peer in peers])
            inward = np.array([grouped.km_to(option, peers) for option in options]).T
        elif len(peers) < grouped.remembered_sites:
            outward = inward = np.array([grouped.km_to(peer, options) for peer in peers])
        else:
            # Too many to keep a map of distances for each: estimate here, and the costing measures the result.
            outward = inward = case.geometry.direct_km(peers[:, None], options)
        position = np.searchsorted(self.built, number)
        routes = (self.added[:, position, :, None], outward), (self.added[:, :, position, None], inward)
        return np.sum([paid(added, trunk_cable_prices(case, self.traffic, km)) for added, km in routes], axis=(0, 1, 2))
