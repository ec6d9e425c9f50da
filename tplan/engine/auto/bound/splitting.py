"""How a node is split in two: on whether, when and where an exchange opens, or on its load."""

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.bound.node import HIGH, LOW, Node
from tplan.engine.auto.bound.relaxation import Relaxation
from tplan.engine.auto.bound.routes import NodeRoutes, RouteTables
from tplan.model import Bools, Floats, Ints

TINY = 1e-9  # keeps a divisor or a weight from 0


class Splitter:
    """`usage` is the mean opening of each option. With `routes`, it also splits to count more of the trunks."""

    def __init__(self, relaxation: Relaxation, routes: RouteTables | None, node: Node, usage: Floats) -> None:
        self.instance, self.routes, self.node, self.usage = relaxation.instance, routes, node, usage
        self._relaxation, columns = relaxation, relaxation.columns
        self.opens, self.place = columns.opens[node.column], relaxation.shortlist.place[columns.site[node.column]]

    def children(self, gap: float, cost: float) -> tuple[Node, Node] | None:
        """None if the relaxation's solution is whole, and its trunks are counted."""
        node, usage, units = self.node, self.usage, len(self.node.kind)
        total, fixed = np.bincount(node.unit, usage, units).astype(float), self._relaxation.columns.fixed[node.column]
        weight = np.bincount(node.unit, usage * fixed, units) / np.maximum(total, TINY) + TINY
        (by_date, districts), by_site = self._by_date(), self._by_site(total)
        if self.routes is not None and not by_date.any():
            least = params.ROUTE_SHARE * gap if by_site.any() else params.LEAST_ROUTE_SHORTFALL * cost
            if halves := self._for_trunks(NodeRoutes(self.routes, node), least):
                return halves
        if by_date.any() and (self.routes or by_date.max() >= by_site.max()):
            unit, stage = divmod(int((by_date * weight[:, None]).argmax()), self.instance.stages)
            if unit not in districts:
                return self._either(unit, self.opens <= stage)
            inside = districts[unit] & (self.opens <= stage)
            return node.with_member(inside), node.only(~inside)
        if by_site.any():
            unit = int((by_site * weight).argmax())
            return self._either(unit, self._half_of_sites(usage * (node.unit == unit)))
        return None

    def any_children(self) -> tuple[Node, Node] | None:
        """On the most used option that is still a choice, even if the solution is whole. None at a single layout."""
        node = self.node
        is_open = ~(node.forced & (np.bincount(node.unit, minlength=len(node.kind)) == 1))[node.unit]
        if not is_open.any():
            return None
        option = int(np.where(is_open, self.usage, -1).argmax())
        unit, inside = node.unit[option], np.arange(len(node.unit)) == option
        if self.instance.counts[node.kind[unit]] > 1 and not node.forced[unit]:
            return node.with_member(inside), node.only(~inside)
        return self._either(unit, inside)

    def _by_site(self, total: Floats) -> Floats:
        """[unit]: the promise of a split on where it stands."""
        node, usage, centre, most_used = self.node, self.usage, np.zeros(len(total), np.int64), np.zeros(len(total))
        site = np.unique(node.unit << 32 | self.place, return_inverse=True)[1]
        order = np.argsort(at_site := np.bincount(site, usage)[site], kind="stable")
        centre[node.unit[order]], most_used[node.unit[order]] = self.place[order], at_site[order]
        scattered = np.minimum(total - most_used, params.MOST_SCATTER)
        spread = np.bincount(node.unit, self._km(centre[node.unit], self.place) * usage, len(total))
        return scattered * (scattered >= params.FRACTIONAL) * self._apart(2 * spread / np.maximum(total, TINY))

    def _km(self, sites: Ints, places: Ints) -> Floats:
        return np.minimum(self.instance.geometry.direct_km(sites, places), self.instance.geometry.span_km)

    def _apart(self, km: Floats) -> Floats:
        """From 0 to 1: choosing between sites that are close together gains little."""
        geometry = self.instance.geometry
        between = params.APART * geometry.span_km / np.sqrt(max(self.usage.sum(), 1))
        return np.minimum(km / between, 1) ** 2 + TINY if geometry.is_metric and between else np.ones(km.shape)

    def _either(self, unit: int, inside: Bools) -> tuple[Node, Node]:
        """The unit opens one of these options, or it does not."""
        node, others = self.node, self.node.unit != unit
        return node.forcing(unit).only(others | inside), node.only(others | ~inside)

    def _promise(self, opened: Floats) -> Floats:
        """From 0 to 1, for so many open by each stage (the last axis): what a split might gain; 0 if they are whole.

        A small fraction promises the most, as it buys room that only a whole exchange could give. Trunks count only for
        an exchange that is forced, so with them a whole one is worth a split too.
        """
        part = opened % 1
        promise = (1 - part) * part**params.FRACTION_POWER * (np.minimum(part, 1 - part) >= params.FRACTIONAL)
        if self.routes:
            promise = np.maximum(promise, params.UNFORCED_PROMISE * (opened >= params.FRACTIONAL))
        return promise * np.linspace(params.EARLY_WEIGHT, 1, self.instance.stages + 1)[1:]

    def _by_date(self) -> tuple[Floats, dict[int, Bools]]:
        """[unit, stage]: the promise of a split on whether it is open by then.

        Closing one site of many to a pool only moves it next door. So a pool is split on a whole district, whose
        options are returned under one of its units.
        """
        instance, node, districts = self.instance, self.node, {}
        opened = np.zeros((len(node.kind), instance.stages))
        np.add.at(opened, (node.unit, self.opens), self.usage)
        opened = opened.cumsum(axis=1)
        promise = self._promise(opened) * ~node.certain(self._relaxation.columns.opens)
        for kind in np.flatnonzero((instance.counts > 1) & (~instance.one_a_site | instance.geometry.is_metric)):
            is_own = (node.kind == kind) & ~node.forced
            promise[is_own] = 0
            if len(used := np.flatnonzero(is_own & (opened[:, -1] > params.USED))):
                unit, by_stage, inside = self._district(used, opened[used])
                promise[unit], districts[unit] = by_stage, (inside & is_own)[node.unit]
        return promise, districts

    def _district(self, used: Ints, opened: Floats) -> tuple[int, Floats, Bools]:
        """The most promising set of used sites round one of them: compact, and far from the other used sites.

        Returns the unit at its centre, its promise by stage, and [unit]: those whose nearest used site is in it.
        """
        place = np.zeros(len(self.node.kind), np.int64)
        place[self.node.unit] = self.place
        km = np.where(place[used, None] == place, -1, self._km(place[used, None], place))
        order, radius = np.argsort(km[:, used], axis=1, kind="stable"), np.sort(km[:, used], axis=1).clip(0)
        within = opened[order].cumsum(axis=1)  # [centre, sites taken, stage]
        promise = self._promise(within)
        promise[:, 1:] *= within[:, 1:] < params.LARGEST_DISTRICT
        promise[:, :-1] *= self._apart(radius[:, 1:, None])
        width = 1 + params.WIDTH_WEIGHT * radius / (self.instance.geometry.span_km or 1)
        centre, last = np.unravel_index((promise.max(axis=2) / width).argmax(), width.shape)
        return int(used[centre]), promise[centre, last], np.isin(km.argmin(axis=0), order[centre, : last + 1])

    def _for_trunks(self, routes: NodeRoutes, least: float) -> tuple[Node, Node] | None:
        """Halve the range of loads or the set of sites that hides the most, if they all hide more than `least`."""
        node, (loads, sites) = self.node, routes.shortfall(self.usage)
        if loads.sum() + sites.sum() <= least:
            return None
        if sites.max() > loads.max():
            return self._either(unit := int(sites.argmax()), routes.one_side(unit))
        unit, stage = divmod(int(loads.argmax()), self.instance.stages)
        middle = node.limits[unit, :, stage].sum() // 2
        return node.with_limit(unit, HIGH, stage, middle), node.with_limit(unit, LOW, stage, middle + 1)

    def _half_of_sites(self, usage: Floats) -> Bools:
        """The options on one side of the mean position, along the axis where the usage is most spread."""
        axes = self.instance.geometry.lattice(self.place).astype(float)
        offsets = axes - (axes @ usage / usage.sum())[:, None]
        return offsets[(offsets**2 @ usage).argmax()] <= 0
