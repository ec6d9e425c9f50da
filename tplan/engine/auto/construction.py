"""A first layout, made without any search: enough exchanges, spread like the demand."""

import numpy as np

from tplan.engine.auto import params
from tplan.engine.auto.continuum import GOLDEN, spread_targets
from tplan.engine.auto.instance import Instance, Layout
from tplan.model import KM_TOLERANCE, Floats, Ints

FAR = 1e9  # km: added for a site on other land than the demand it is meant for


def first_layout(instance: Instance, rng: np.random.Generator, given: Layout | None = None) -> Layout:
    """Add to any given layout the exchanges that must be built, and then more until all are in reach and have room.

    Where subscribers may be left out, a given layout gets only the first, and openings wait for the budget.
    """
    builder = LayoutBuilder(instance, rng, given)
    targets = []
    if given is None and instance.geometry.is_metric and len(kinds := builder.cheapest_kinds()):
        targets = spread_targets(instance, kinds)
    for kind in np.flatnonzero(instance.required & instance.may_open.any(axis=1)):
        for _ in range(builder.spare[kind]):
            stage, is_free = int(instance.may_open[kind].argmax()), builder.sizes[kind] > 1
            target = targets[0].place if is_free and targets else builder.next_place()
            site = builder.build(np.array([kind]), stage, target, np.inf)
            if targets:
                targets.pop(int(builder.apart(np.array([target.place for target in targets]), site).argmin()))
    for soonest, place, load in targets:
        for stage in range(soonest, instance.stages):
            if len(kinds := builder.available(stage)):
                builder.build(kinds, stage, place, load)
                break
    if instance.must_serve and np.isfinite(instance.reach_km) and instance.geometry.is_metric:
        for stage in range(instance.stages):
            builder.reach_everyone(stage)
    for headroom in (1, params.CAPACITY_HEADROOM) if given is None else (1,) * instance.must_serve:
        for stage, component in np.argwhere(builder.room < headroom * builder.need):
            builder.top_up(stage, component, headroom)
    return Layout.of(builder.entries if instance.must_serve else _postponed(instance, builder.entries), instance.stages)


def _postponed(instance: Instance, entries: list[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    """Each opening in the first stage whose budget has room for it and for subscribers, in their order."""
    if (budget := instance.case.budget) is None:
        return entries
    undiscounted, spent, kept = instance.at(np.ones(instance.stages)), np.zeros(instance.stages), []
    for kind, place, opens in sorted(entries, key=lambda entry: not instance.required[entry[0]]):
        price = undiscounted.prices(kind, np.array([place]))[0][0]
        room = np.where(spent > 0, params.CONSTRUCTION_SHARE, 1) * budget - spent
        if len(stages := np.flatnonzero((price <= room) & (np.arange(instance.stages) >= opens))):
            opens = int(stages[0])
        elif instance.required[kind]:
            opens = int((price + spent - budget).argmin())
        else:
            continue
        spent[opens] += price[opens]
        kept.append((kind, place, opens))
    return kept


class LayoutBuilder:
    """Room is counted for each connected component."""

    def __init__(self, instance: Instance, rng: np.random.Generator, given: Layout | None) -> None:
        self.instance, self.position = instance, rng.random()
        self.spare, self.entries = instance.counts.copy(), list[tuple[int, int, int]]()
        self.component, demand = instance.geometry.components, instance.case.demand
        self.need = np.array([np.bincount(self.component, stage) for stage in demand])
        self.room, self.floor = np.zeros(self.need.shape), np.zeros(instance.stages)
        self.places = _z_order(instance)
        self.weight = demand[:, self.places].sum(axis=0)
        self.sizes = np.array([len(kind.exchange.area) for kind in instance.kinds])
        self.first_place = np.array([kind.exchange.area[0] for kind in instance.kinds])
        opening, line = instance.sample_prices
        self.opening, self.line = opening.min(axis=1), line[:, -1]
        self.most = np.maximum(instance.max_load.max(axis=1), 1)
        self.pair_per_km = float(np.median(instance.tariff.rates[:, 0, -1]))
        for entry in zip(given.kind, given.place, given.opens, strict=True) if given else ():
            self._add(*entry)

    def cheapest_kinds(self) -> Ints:
        """The cheapest exchanges for their room that would take all the demand, as their kinds."""
        kinds = np.flatnonzero(np.isfinite(self.opening) & self.instance.max_load.any(axis=1))
        kinds = kinds[np.argsort((self.opening / self.most + self.line)[kinds], kind="stable")]
        kinds = np.repeat(kinds, self.instance.counts[kinds])
        return kinds[: np.searchsorted(self.most[kinds].cumsum(), self.instance.totals.max()) + 1]

    def available(self, stage: int) -> Ints:
        """The kinds of which one more could be open in the stage."""
        instance = self.instance
        fits = (self.floor + instance.min_load <= instance.totals)[:, stage:].all(axis=1)
        dates = instance.may_open[:, : stage + 1].any(axis=1)
        return np.flatnonzero((self.spare > 0) & fits & dates & (instance.max_load[:, stage] > 0))

    def next_place(self, component: int | None = None) -> int:
        """The next of a sequence that spreads evenly over the demand."""
        self.position = (self.position + GOLDEN) % 1
        passed = (self.weight * (component is None or self.component[self.places] == component)).cumsum()
        return int(self.places[np.searchsorted(passed, self.position * passed[-1], side="right")])

    def top_up(self, stage: int, component: int, headroom: float) -> None:
        while (lack := headroom * self.need[stage, component] - self.room[stage, component]) > 0:
            kinds = self.available(stage)
            site = self.build(kinds, stage, self.next_place(component), lack, anyway=False) if len(kinds) else None
            if site is None or self.component[site] != component:
                return

    def reach_everyone(self, stage: int) -> None:
        """Build for the places that no exchange reaches, for as long as that brings them within reach."""
        case, geometry = self.instance.case, self.instance.geometry
        places = case.inhabited[case.demand[stage, case.inhabited] > self.instance.existing_pairs]
        reach = np.array([cable.reach_km for cable in case.line_cables])[case.line_zones.index[stage, places]]
        sites = np.array([place for _, place, opens in self.entries if opens <= stage], np.int64)
        km = geometry.km_from_nearest(sites, reach.max(initial=0))[places] if len(sites) else np.inf + places
        while (beyond := km > reach + KM_TOLERANCE).any() and len(kinds := self.available(stage)):
            first = int(beyond.argmax())
            # The farthest of those that it could share an exchange with, which then reaches more of the rest.
            near = np.where(beyond, geometry.km_from(int(places[first]), reach[first])[places], np.inf)
            target = int(places[np.where(near <= reach[first], near, -1).argmax()])
            site = self.build(kinds, stage, target, self.most[kinds].min())
            km = np.minimum(km, geometry.km_from(site, reach.max())[places])
            if km[first] > reach[first] + KM_TOLERANCE:
                return

    def build(self, kinds: Ints, stage: int, target: int, load: float, anyway: bool = True) -> int:
        """Build the kind that would serve a load at the target most cheaply, and return its site.

        On other land than the target's, it is built only if it is wanted `anyway`.
        """
        sites = self.first_place[kinds]
        for position in np.flatnonzero(self.sizes[kinds] > 1):
            sites[position] = self._nearest(kinds[position], target)
        load, apart = min(load, self.most[kinds].max()), self.apart(sites, target)
        # Several small ones in the place of one large cost more than their price, as only one is built here.
        plant = np.maximum(load / self.most[kinds], 1) ** 2 * self.opening[kinds] / load + self.line[kinds]
        chosen = np.lexsort([apart, plant + self.pair_per_km * np.minimum(apart, FAR), apart >= FAR])[0]
        kind, site = kinds[chosen], int(sites[chosen])
        if anyway or self.component[site] == self.component[target]:
            self._add(kind, site, np.flatnonzero(self.instance.may_open[kind, : stage + 1])[-1])
        return site

    def apart(self, sites: Ints, target: int) -> Floats:
        return self.instance.geometry.direct_km(sites, target) + FAR * (self.component[sites] != self.component[target])

    def _nearest(self, kind: int, target: int) -> int:
        exchange = self.instance.kinds[kind].exchange
        if exchange.at is not None and exchange.pool is None and exchange.may_stand_at(exchange.at):
            return exchange.at
        if exchange.may_stand_at(target):
            return target
        return int(exchange.area[self.apart(exchange.area, target).argmin()])

    def _add(self, kind: int, place: int, opens: int) -> None:
        self.entries.append((kind, place, opens))
        self.spare[kind] -= 1
        self.room[opens:, self.component[place]] += self.instance.max_load[kind, opens:]
        self.floor[opens:] += self.instance.min_load[kind, opens:]


def _z_order(instance: Instance) -> Ints:
    """The inhabited places in Z order, which keeps neighbours together."""
    places = instance.case.inhabited
    row, col = instance.geometry.lattice(places)
    code = sum((row >> bit & 1) << 2 * bit + 1 | (col >> bit & 1) << 2 * bit for bit in range(24))
    return places[np.argsort(code)]
