"""Where a plan's cables run. Each exchange's pairs and trunks follow one tree of shortest paths from its site."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from tplan.model.arrays import Bools, Floats, Ints, all_but_last, sums_by
from tplan.model.geometry.base import NO_PLACE
from tplan.model.geometry.chains import chains
from tplan.model.geometry.graph import GraphGeometry
from tplan.model.plan import Plan

PAIRS, TRUNKS = 0, 1

_KNOWN: "WeakKeyDictionary[Plan, CableRoutes]" = WeakKeyDictionary()


class _Tree(NamedTuple):
    """The part of an exchange's shortest paths that carries its cable."""

    nodes: Ints
    parents: Ints
    peers: dict[int, int]  # the site of each exchange that its trunks lead to


@dataclass(frozen=True, eq=False)
class CableRoutes:
    """The edges that carry cable in any stage. Cable that has been laid stays, used or not."""

    geometry: GraphGeometry
    ends: Ints  # [2, edge]
    km: Floats  # [edge]
    laid: Ints  # [PAIRS or TRUNKS, stage + 1, edge]: the existing plant, and then what each stage adds
    exchange: Ints  # [stage, edge]: the one with the most pairs there, or else trunks
    trees: dict[int, _Tree]  # by exchange, for those that have trunks to a later one

    @cached_property
    def trunk_paths(self) -> dict[tuple[int, int], Ints]:
        """The places from one exchange to a later one."""
        paths: dict[tuple[int, int], Ints] = {}
        for number, (nodes, parents, peers) in self.trees.items():
            parent = np.full(self.geometry.size, NO_PLACE)
            parent[nodes] = parents
            paths |= {(number, peer): path for peer, path in zip(peers, _paths(parent, [*peers.values()]), strict=True)}
        return paths

    @cached_property
    def installed(self) -> Ints:
        """[PAIRS or TRUNKS, stage, edge]"""
        return self.laid.cumsum(axis=1)[:, 1:]

    @cached_property
    def is_new(self) -> Bools:
        """[stage, edge]: whether it gets its first cable."""
        return np.diff(self.laid.sum(axis=0).cumsum(axis=0) > 0, axis=0)

    def stretches(self, stage: int) -> tuple[list[Ints], Ints, Floats]:
        """The longest paths along which nothing changes in a stage: their places, an edge of each, and their km."""
        used = np.flatnonzero(self.installed[:, stage].any(axis=0))
        if not len(used):
            return [], used, self.km[used]
        counts = np.vstack([self.installed[:, stage], self.laid[:, stage + 1], self.exchange[stage]])[:, used]
        places, start, first = chains(self.ends[:, used], np.unique(counts, axis=1, return_inverse=True)[1].ravel())
        leaving = all_but_last(start)
        km = self.geometry.edge_list[1][self.geometry.edge_between(places[leaving], places[leaving + 1])] / 1000
        return np.split(places, start[1:-1]), used[first], np.add.reduceat(km, start[:-1] - np.arange(len(first)))


def cable_routes(plan: Plan) -> CableRoutes | None:
    """None for a distance table, which does not say where its routes run."""
    if isinstance(geometry := plan.case.geometry, GraphGeometry) and plan not in _KNOWN:
        _KNOWN[plan] = _routed(plan, geometry)
    return _KNOWN.get(plan)


def _routed(plan: Plan, geometry: GraphGeometry) -> CableRoutes:
    stages, (ends, metres) = plan.case.stages, geometry.edge_list
    laid, trees = np.zeros((len(metres), 2, stages + 1), np.int64), dict[int, _Tree]()
    most, exchange = np.zeros((len(metres), stages)), np.zeros((len(metres), stages), np.int32)
    for number in plan.design.built.tolist():
        site, peers = int(plan.design.sites[number]), dict(_peers(plan, number))
        places, counts = _ends_of(plan, number, peers)
        parent = geometry.tree(site, places)
        # Existing pairs may lead to a place that has since been cut off.
        routed = parent[places] != NO_PLACE
        nodes, sums = _subtree_sums(parent, places[routed], counts[routed].reshape(-1, 2 * (stages + 1)))
        edges, sums = geometry.edge_between(nodes, parent[nodes]), sums.reshape(-1, 2, stages + 1)
        laid[edges] += sums
        installed = sums.cumsum(axis=2)[:, :, 1:]
        share = installed[:, PAIRS] + installed[:, TRUNKS] / (installed[:, TRUNKS] + 1)
        exchange[edges] = np.where(share > most[edges], number, exchange[edges])
        most[edges] = np.maximum(most[edges], share)
        if peers:
            trees[number] = _Tree(nodes, parent[nodes], peers)
    used = np.flatnonzero(laid.any(axis=(1, 2)))
    return CableRoutes(
        geometry, ends[:, used], metres[used] / 1000, laid[used].transpose(1, 2, 0), exchange[used].T, trees
    )


def _peers(plan: Plan, number: int) -> Iterator[tuple[int, int]]:
    """The later exchanges that it has trunks with, and their sites. Both directions share one path."""
    if (routes := plan.routes) is not None:
        row, installed = int(np.searchsorted(routes.exchanges, number)), routes.installed[-1]
        for peer in routes.exchanges[row + 1 :][(installed[row] + installed[:, row])[row + 1 :] > 0].tolist():
            yield peer, int(plan.design.sites[peer])


def _ends_of(plan: Plan, number: int, peers: dict[int, int]) -> tuple[Ints, Ints]:
    """The places where an exchange's cables end, and their counts by [end, PAIRS or TRUNKS, stage + 1]."""
    exchange, links = plan.case.exchanges[number], plan.design.homing.links_of(number)
    served, sites = plan.design.homing.place[links], np.array([*peers.values()], np.int64)
    places = np.concatenate([served, exchange.paired_places, sites])
    counts = np.zeros((len(places), 2, plan.case.stages + 1), np.int64)
    for_served, for_paired, for_peers = np.split(counts, [len(served), len(places) - len(sites)])
    for_served[:, PAIRS, 1:], for_paired[:, PAIRS, 0] = plan.added_pairs[:, links].T, exchange.pairs
    if (routes := plan.routes) is not None:
        row, columns = np.searchsorted(routes.exchanges, number), np.searchsorted(routes.exchanges, [*peers])
        existing = routes.installed[:1] - routes.added[:1]
        both = [each[:, row, columns] + each[:, columns, row] for each in (existing, routes.added)]
        for_peers[:, TRUNKS] = np.vstack(both).T
    return places[counts.any(axis=(1, 2))], counts[counts.any(axis=(1, 2))]


def _subtree_sums(parent: Ints, places: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """The nodes between the places and the root, less the root; and the counts at or beyond each."""
    on_the_way, front = np.zeros(len(parent), bool), places
    while len(front := np.unique(front[~on_the_way[front] & (parent[front] != NO_PLACE)])):
        on_the_way[front], front = True, parent[front]
    nodes = np.flatnonzero(on_the_way)
    root = len(nodes)
    above = np.append(np.where(on_the_way[parent[nodes]], np.searchsorted(nodes, parent[nodes]), root), root)
    sums = np.zeros((root + 1, counts.shape[1]))
    np.add.at(sums, np.searchsorted(nodes, places), counts)
    # Each round doubles the number of generations that have been counted.
    while (above != root).any():
        sums, above = sums + sums_by(above, sums), above[above]
        sums[root] = 0
    return nodes, sums[:root].astype(np.int64)


def _paths(parent: Ints, places: list[int]) -> list[Ints]:
    """From the root to each place."""
    steps = [np.array(places, np.int32)]
    while (steps[-1] != NO_PLACE).any():
        steps.append(np.where(steps[-1] == NO_PLACE, NO_PLACE, parent[steps[-1]]).astype(np.int32))
    return [path[path != NO_PLACE][::-1] for path in np.array(steps).T]
