"""What the trunks between exchanges that a node is sure to open cost at the least, as a cost of their loads and sites.

A route's erlangs are a product of two loads, bounded by McCormick's planes; its trunks by a line under Erlang's steps;
and its length by one term for each end. All three grow exact as branching narrows the loads and the sites.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.bound.dual import ExtraCosts
from tplan.engine.auto.bound.node import Node
from tplan.engine.auto.bound.relaxation import Relaxation
from tplan.engine.auto.bound.trunks import held_prices, zone_mix
from tplan.model import Bools, Floats, Ints, Traffic
from tplan.model.prices import termination_costs
from tplan.model.routes import existing_trunks, trunks_for


class RouteTables:
    """What all nodes share. `counted` is a bound on trunks that is added anyway."""

    def __init__(self, relaxation: Relaxation, traffic: Traffic, counted: float) -> None:
        instance, places, self.relaxation, self.counted = (
            relaxation.instance,
            relaxation.shortlist.place,
            relaxation,
            counted,
        )
        case, names = relaxation.case, [kind.exchange.name for kind in instance.kinds]
        km = np.minimum(case.geometry.km_between(places, places), traffic.cable.reach_km)
        self.km = np.nan_to_num(np.minimum(km, km.T), posinf=0) * (places[:, None] != places)
        present = zone_mix(case, traffic) > 0
        lowest = traffic.interest.min(axis=(1, 2), where=present[:, :, None] & present[:, None], initial=np.inf)
        self.interest = np.nan_to_num(lowest, posinf=0) * (1 - params.UNDERSTATEMENT)
        busiest = (self.interest * instance.totals**2).max() / 4
        self._erlangs = busiest * np.linspace(0, 1, params.TRUNK_TABLE) ** 2
        self._trunks, self.existing = trunks_for(traffic, self._erlangs), existing_trunks(traffic, names)
        self.termination = held_prices(case, termination_costs(traffic, names).transpose(1, 2, 0))  # [from, to, stage]
        self._cable = traffic.cable
        self._per_km = held_prices(case, np.minimum.accumulate(traffic.cable.cost_per_km.T[::-1])[::-1])

    def trunks(self, erlangs: Floats) -> Ints:
        """No more than these loads need."""
        return self._trunks[np.searchsorted(self._erlangs, erlangs, side="right") - 1]

    def per_km(self, shortest: Floats) -> Floats:
        """[*shortest.shape, stage]: the lowest holding price of any trunk that is at least so long."""
        return self._per_km[self._cable.step_of(shortest)]


class Shortfall(NamedTuple):
    """About how much of the trunks' cost is left out for the width of each range of loads, and of each set of sites."""

    loads: Floats  # [unit, stage]
    sites: Floats  # [unit]


class NodeRoutes:
    """Arrays by route are [from, to, stage] among `units`."""

    def __init__(self, tables: RouteTables, node: Node) -> None:
        self.tables, self.node, self.site = tables, node, tables.relaxation.columns.site[node.column]
        certain = node.certain(tables.relaxation.columns.opens)
        self.units = np.flatnonzero(certain.any(axis=1))
        self._low, self._high = (node.limits * certain[:, None])[self.units].transpose(1, 0, 2)
        self._middle, self._sites = (
            (self._low + self._high) / 2,
            [np.unique(self.site[node.unit == u]) for u in self.units],
        )
        kinds = np.ix_(node.kind[self.units], node.kind[self.units])
        self._existing = tables.existing[kinds][:, :, None]
        self._measure()
        self._per_km = tables.per_km(self._shortest)
        self._price = tables.termination[kinds] + self._per_km * self._shortest[:, :, None]
        self._linearise()

    def costs(self) -> ExtraCosts | None:
        """Beyond what is counted anyway. None if that is probably more."""
        node, weight = self.node, (self._per_km * self._fewest).sum(axis=2)
        fixed, per_subscriber = np.zeros(len(node.column)), np.zeros(node.limits[:, 0].shape)
        if (self._price * self._at_middle).sum() <= self.tables.counted:
            return None
        for (own, other), beyond in self._beyond.items():
            options = node.unit == self.units[own]
            length = beyond[np.searchsorted(self._sites[own], self.site[options])]
            fixed[options] += (weight[own, other] + weight[other, own]) * length
        slope = self._price * self._slope
        per_subscriber[self.units] = np.einsum("jkt,kt->jt", slope + slope.transpose(1, 0, 2), self._middle)
        return ExtraCosts(float((self._price * self._constant).sum()) - self.tables.counted, per_subscriber, fixed)

    def shortfall(self, usage: Floats) -> Shortfall:
        """At the middle of each range, and the site that each unit uses the most."""
        km, node = self.tables.km, self.node
        used = np.array([self.site[np.where(node.unit == unit, usage, -1).argmax()] for unit in self.units], np.int64)
        further = km[np.ix_(used, used)] - self._shortest
        unpriced = further.copy()
        for (own, other), beyond in self._beyond.items():
            unpriced[[own, other], [other, own]] -= beyond[np.searchsorted(self._sites[own], used[own])]
        added = np.maximum(self.tables.trunks(self._erlangs(self._middle)) - self._existing, 0)
        for_both = self._per_km * further[:, :, None] * (added - self._fewest) / 2
        for_loads = self._price * np.maximum(added - self._at_middle, 0) + for_both
        for_sites = (self._per_km * self._fewest * unpriced[:, :, None] + for_both).sum(axis=2)
        extent = np.array([km[site, sites].max() for site, sites in zip(used, self._sites, strict=True)])
        found = Shortfall(np.zeros(node.limits[:, 0].shape), np.zeros(len(node.kind)))
        found.loads[self.units] = _to_ends(for_loads, (self._high - self._low) / np.maximum(self._high, 1))
        found.sites[self.units] = _to_ends(for_sites, extent)
        return found

    def one_side(self, unit: int) -> Bools:
        """[option]: those nearer to one end of the unit's sites than to the other."""
        km, sites = self.tables.km, self.site[self.node.unit == unit]
        one, other = np.unravel_index(km[np.ix_(sites := np.unique(sites), sites)].argmax(), (len(sites), len(sites)))
        return km[sites[one], self.site] < km[sites[other], self.site]

    def _measure(self) -> None:
        """A route is at least its shortest length, and so much more for the site at each end."""
        self._shortest = np.zeros((len(self.units), len(self.units)))
        self._beyond: dict[tuple[int, int], Floats] = {}  # by the end and then the other; [the end's site]
        for one, other in combinations(range(len(self.units)), 2):
            km = self.tables.km[np.ix_(self._sites[one], self._sites[other])]
            nearest = km.min(axis=1)
            self._shortest[one, other] = self._shortest[other, one] = nearest.min()
            self._beyond[one, other], self._beyond[other, one] = nearest - nearest.min(), (km.T - nearest).min(axis=1)
            self.tables.relaxation.workspace.done[0] += params.WORK_SITE_PAIR * km.size

    def _linearise(self) -> None:
        """A route adds at least `_constant` trunks, and `_slope` times each end's load and the other's middle."""
        least, most = self._erlangs(self._low), self._erlangs(self._high)
        erlangs = np.linspace(least, most, params.CHORD_POINTS)
        added = self.tables.trunks(erlangs) - self._existing
        slope = np.divide(added[-1] - added[0], most - least, out=np.zeros(least.shape), where=most > least)
        constant = (added[:-1] - slope * erlangs[1:]).min(axis=0) - slope * (least + most) / 2
        self._fewest, at_middle = np.maximum(added[0], 0), constant + 2 * slope * self._erlangs(self._middle)
        gains = at_middle > self._fewest
        self._constant, self._slope = np.where(gains, constant, self._fewest), gains * slope * self.tables.interest
        self._at_middle = np.maximum(at_middle, self._fewest)

    def _erlangs(self, loads: Floats) -> Floats:
        return self.tables.interest * loads[:, None] * loads * ~np.eye(len(loads), dtype=bool)[:, :, None]


def _to_ends(by_route: Floats, width: Floats) -> Floats:
    """Share out each route's figure between its two ends, in proportion to their widths."""
    both = width[:, None] + width
    share = np.divide(width[:, None], both, out=np.zeros(both.shape), where=both > 0)
    return ((by_route + by_route.swapaxes(0, 1)) * share).sum(axis=1)
