"""Geometries whose distances are shortest paths along two-way edges between places on a plane."""

import sys
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any, ClassVar

import numpy as np

from tplan.model.arrays import Bools, Floats, Ints
from tplan.model.geometry.base import KM_TOLERANCE, NO_PLACE, Geometry, Graph

COMPILED = "tplan.model.geometry.dijkstra"
WORTH_COMPILED = 10_000_000  # places times searches: SciPy takes longer for these than numba takes to load
CENTRE_WORK, FEWEST_CENTRES, MOST_CENTRES = 4_000_000, 16, 400  # the first is places times searches
DETOUR = 2  # a search first goes this many times the direct distance, which nearly always reaches every place


@dataclass(frozen=True, eq=False)
class GraphGeometry(Geometry):
    """A subclass gives its labels, edges and coordinates."""

    is_metric: ClassVar[bool] = True

    @property
    @abstractmethod
    def edges(self) -> Any:
        """[place, place]: the length in metres of each edge, both ways, as a SciPy CSR array."""

    @abstractmethod
    def coordinates(self, places: Ints) -> Floats:
        """[2, place]: metres south and east of the north-west corner."""

    @cached_property
    def sites(self) -> Ints:
        return np.arange(self.size)

    @cached_property
    def spacing_m(self) -> tuple[float, float]:
        step = float(np.median(self.edges.data)) if self.edges.nnz else 1.0
        return step, step

    def lattice(self, places: Ints) -> Ints:
        return (self.coordinates(places) // np.array(self.spacing_m)[:, None]).astype(np.int64)

    @cached_property
    def graph(self) -> Graph:
        edges = self.edges
        return Graph(edges.indptr.astype(np.int64), edges.indices.astype(np.int32), edges.data.astype(float))

    @cached_property
    def span_km(self) -> float:
        return float(np.ptp(self.coordinates(np.arange(self.size)), axis=1).sum() / 1000)

    def direct_km(self, sites: int | Ints, places: int | Ints) -> Floats:
        here, there = np.broadcast_arrays(sites, places)
        return np.hypot(*self.coordinates(here.ravel()) - self.coordinates(there.ravel())).reshape(here.shape) / 1000

    def least_summed_km(self, places: Ints, weights: Ints) -> Floats:
        """Two places are at least as far apart as their nearest centres, less the way from each to its own."""
        if not len(places):
            return np.zeros((len(weights), len(weights)))
        centre, away, apart = self._centres(places)
        weights = weights * np.isfinite(away)
        by_centre = np.array([np.bincount(centre, row, len(apart)) for row in weights])
        slack = np.outer(weights @ np.where(np.isfinite(away), away, 0), weights.sum(axis=1))
        return np.maximum(by_centre @ apart @ by_centre.T - slack - slack.T, 0)

    def _centres(self, places: Ints) -> tuple[Ints, Floats, Floats]:
        """Some of the places as centres: each place's nearest, the km to it, and the km between centres."""
        known = vars(self).get("_known_centres")
        if known is None or not np.array_equal(known[0], places):
            count = min(len(places), int(np.clip(CENTRE_WORK // self.size, FEWEST_CENTRES, MOST_CENTRES)))
            chosen = np.random.default_rng(0).choice(places, count, replace=False)
            centre, away, apart = np.zeros(len(places), np.int64), np.full(len(places), np.inf), []
            for number, site in enumerate(chosen.tolist()):
                km = self.km_from(site)
                centre[km[places] < away], away = number, np.minimum(away, km[places])
                apart.append(np.where(np.isfinite(km[chosen]), km[chosen], 0))
            known = vars(self)["_known_centres"] = places, (centre, away, np.array(apart))
        return known[1]

    def km_from_nearest(self, sites: Ints, limit_km: float = np.inf) -> Floats:
        if not len(sites) or np.array_equal(sites, self.sites):
            return np.where(np.bincount(sites, minlength=self.size), 0.0, np.inf)
        limit_m = (limit_km + 2 * KM_TOLERANCE) * 1000
        # The two give the same figures to the last bit. SciPy spares small jobs the loading of numba.
        if COMPILED in sys.modules:
            return import_module(COMPILED).metres_from(self, sites, limit_m) / 1000
        from scipy.sparse.csgraph import dijkstra

        return dijkstra(self.edges, indices=sites, min_only=True, limit=limit_m) / 1000

    def km_to_nearest(self, places: Ints, limit_km: float = np.inf) -> Floats:
        return self.km_from_nearest(places, limit_km)

    def km_to(self, site: int, places: Ints) -> Floats:
        if not len(places):
            return np.zeros(0)
        km = self.km_from(site, DETOUR * float(self.direct_km(site, places).max()))[places]
        return km if np.isfinite(km).all() else self.km_from(site)[places]

    def km_to_each(self, sites: Ints, places: Sequence[Ints]) -> list[Floats]:
        if len(sites) * self.size > WORTH_COMPILED:
            import_module(COMPILED)
        return super().km_to_each(sites, places)

    def km_between(self, sites: Ints, places: Ints, limit_km: float = np.inf) -> Floats:
        if 0 < len(places) < len(sites):
            return super().km_between(places, sites).T
        return super().km_between(sites, places)

    @cached_property
    def components(self) -> Ints:
        from scipy.sparse.csgraph import connected_components

        return connected_components(self.edges, directed=False)[1].astype(np.int64)

    def joined(self, sites: Ints) -> Bools:
        return self.components[sites][:, None] == self.components[sites]

    @cached_property
    def is_connected(self) -> bool:
        return len(np.unique(self.components[self.sites])) <= 1

    def path(self, site: int, place: int) -> list[int]:
        km, edges = self.km_from(site, float(self.km_to(site, np.array([place]))[0])), self.edges
        if not np.isfinite(km[place]):
            return []
        places, heading = [int(place)], 0
        while (here := places[-1]) != site:
            steps = slice(edges.indptr[here], edges.indptr[here + 1])
            beside = edges.indices[steps]
            via = km[beside] + edges.data[steps] / 1000
            closer = beside[via <= via.min() + KM_TOLERANCE]
            # Among ties, going straight on draws a cable with few corners.
            places.append(here + heading if here + heading in closer else int(closer[0]))
            heading = places[-1] - here
        return places

    def tree(self, site: int, places: Ints) -> Ints:
        """[place]: the next towards the site on a shortest path, at least for these places; else NO_PLACE."""
        from scipy.sparse.csgraph import dijkstra

        edges = self._untied_edges(places)
        for limit in (DETOUR * 1000 * self.direct_km(site, places).max(initial=0), np.inf):
            metres, parent = dijkstra(edges, indices=site, limit=limit, return_predecessors=True)
            if np.isfinite(metres[places]).all():
                break
        return np.maximum(parent, NO_PLACE).astype(np.int64)

    def _untied_edges(self, places: Ints) -> Any:
        """The edges, changed just enough to choose well among paths of equal length to these places."""
        return self.edges

    @cached_property
    def edge_list(self) -> tuple[Ints, Floats]:
        """Each edge once, sorted: its ends by [2, edge], the lower first; and its metres."""
        edges = self.edges.sorted_indices().tocoo()
        once = edges.row < edges.col
        return np.array([edges.row[once], edges.col[once]], np.int64), edges.data[once]

    def edge_between(self, one: Ints, other: Ints) -> Ints:
        """The positions in `edge_list` of the edges that join these pairs of places."""
        return np.searchsorted(self._edge_keys, np.minimum(one, other) * np.int64(self.size) + np.maximum(one, other))

    @cached_property
    def _edge_keys(self) -> Ints:
        return self.edge_list[0][0] * self.size + self.edge_list[0][1]

    def count_within(self, km: float) -> float:
        south, east = self.spacing_m
        return min(self.size, 2 * (1000 * km / south + 1) * (1000 * km / east + 1))

    def places_near(self, place: int, km: float) -> Ints:
        return np.flatnonzero(np.isfinite(self.km_from(place, km)))

    def adjacent_pairs(self, places: Ints) -> Ints:
        return np.array(self.edges[places][:, places].nonzero())

    def within_steps(self, places: Ints, steps: int) -> Ints:
        for _ in range(steps):
            places = np.union1d(places, self.edges[places].indices)
        return np.unique(places)

    def window(self, site: int, steps: int) -> Ints:
        return self.within_steps(np.array([site]), 2 * steps)

    def centre_of(self, places: Ints, weights: Floats) -> int:
        at = self.coordinates(places)
        return int(places[np.hypot(*at - np.average(at, axis=1, weights=weights)[:, None]).argmin()])

    def nearest_sites(self, sites: Ints, places: Ints, count: int) -> tuple[Ints, Ints]:
        from scipy.spatial import KDTree

        tree, ranks = KDTree(self.coordinates(sites).T), range(1, count + 1)
        return tree.query(tree.data, ranks, p=1)[1], tree.query(self.coordinates(places).T, ranks, p=1)[1]

    def groups(self, weight: Floats, count: int, widest_km: float, rng: np.random.Generator) -> Ints:
        from tplan.model.geometry.quadtree import quadtree_blocks

        widest = int(min(2000 * widest_km / sum(self.spacing_m), self.size))
        return self._connected_parts(quadtree_blocks(self.lattice(np.arange(self.size)), weight, count, widest, rng))

    def blocks(self, places: Ints, side: int) -> Ints:
        if side == 1:
            return places
        row, col = self.lattice(places) // side
        return row * (col.max(initial=0) + 1) + col

    @cached_property
    def _edge_ends(self) -> tuple[Ints, Ints]:
        """Each edge once."""
        return self.edge_list[0][0], self.edge_list[0][1]

    def _connected_parts(self, block: Ints) -> Ints:
        tail, head = self._edge_ends
        inside = block[tail] == block[head]
        return components_of(np.array([tail[inside], head[inside]]), self.size)


def components_of(ends: Ints, count: int) -> Ints:
    """[node]: a number shared by the nodes that are joined by these edges, given as [2, edge]."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(ends.shape[1], bool), tuple(ends)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)
