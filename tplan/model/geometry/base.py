"""The interface of every geometry. A *place* is a number from 0; a *site* is a place where an exchange could stand."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np

from tplan.model.arrays import Bools, Floats, Ints, ReadOnlyArrays, no_ints
from tplan.wording import listing

KM_TOLERANCE = 1e-9
NO_PLACE = -1

Label: TypeAlias = tuple[int, int] | str  # row and column from 1, or a name


class Graph(NamedTuple):
    """What the compiled shortest-path routine searches: compressed sparse rows, a lattice, or a few targets on a
    lattice without obstacles, whose distances take no search.

    Nodes from the geometry's size up have edges out only. They let a geometry start a search from outside its places.
    """

    start: Ints = np.zeros(0, np.int64)  # [node + 1]
    head: Ints = np.zeros(0, np.int32)  # [edge]
    metres: Floats = np.zeros(0)  # [edge]
    exits: Ints = np.zeros(0, np.uint8)  # [place] of a lattice: a bit each for west, east, north and south
    cols: int = 0
    width_m: float = 0.0
    height_m: float = 0.0
    targets: Ints = np.zeros(0, np.int32)
    target_metres: Floats = np.zeros((2, 0))  # [south or east, target]


@dataclass(frozen=True, eq=False)
class Geometry(ReadOnlyArrays, ABC):
    """The defaults suit a geometry that knows only its distances: no place is next to another, or grouped with one."""

    noun: ClassVar[str]  # for a place, in messages
    is_metric: ClassVar[bool] = False  # distances are symmetric and obey the triangle inequality

    def __getstate__(self) -> dict[str, Any]:
        # Cached graphs are large and quick to rebuild.
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def per_thread(self) -> threading.local:
        """Holds each thread's workspace for compiled searches."""
        return threading.local()

    # Places

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of places."""

    @property
    @abstractmethod
    def sites(self) -> Ints:
        """Every site, sorted."""

    @abstractmethod
    def label(self, place: int) -> Label:
        """The place as files name it."""

    @abstractmethod
    def find(self, label: Label) -> int | None:
        """The place with exactly this label."""

    @abstractmethod
    def places_in(self, other: "Geometry") -> Ints | None:
        """[place]: its number in another geometry, or NO_PLACE. None if the two cannot be matched."""

    @abstractmethod
    def summary(self) -> tuple[str, str]:
        """What kind of geometry it is, and how large, for people to read."""

    def describe(self, place: int) -> str:
        return label_text(self.label(place))

    def coordinates(self, places: Ints) -> Floats | None:
        """[2, place]: metres south and east, on the plane in which distances are measured. None if there is none."""
        return None

    @property
    def spacing_m(self) -> tuple[float, float]:
        """The usual distance between neighbouring places, southwards and eastwards."""
        return 0.0, 0.0

    def lattice(self, places: Ints) -> Ints:
        """[2, place]: coordinates in whole steps of `spacing_m`, from 0."""
        return np.array([np.zeros_like(places), places])

    # Distances. They are infinite where there is no route, and may be given as infinite past a limit.

    @property
    @abstractmethod
    def graph(self) -> Graph:
        """Its shortest paths from the `origins` of sites are the distances."""

    def graph_to(self, places: Ints) -> Graph:
        """A graph that need reach only these places, and may be quicker for that."""
        return self.graph

    def origins(self, sites: Ints) -> Ints:
        """The node of the graph from which each site's distances are measured."""
        return sites

    @property
    @abstractmethod
    def span_km(self) -> float:
        """About the longest distance."""

    @abstractmethod
    def direct_km(self, sites: int | Ints, places: int | Ints) -> Floats:
        """An estimate of the distance that takes no search, and is seldom too long. The arguments broadcast."""

    def least_summed_km(self, places: Ints, weights: Ints) -> Floats:
        """[set, set], from weights by [set, place]: at most the weighted sum of the distances between their places."""
        return np.zeros((len(weights), len(weights)))

    @abstractmethod
    def km_from_nearest(self, sites: Ints, limit_km: float = np.inf) -> Floats:
        """[place]: from the nearest of the sites."""

    @abstractmethod
    def km_to_nearest(self, places: Ints, limit_km: float = np.inf) -> Floats:
        """[place]: from each site to the nearest of the given places."""

    @abstractmethod
    def km_to(self, site: int, places: Ints) -> Floats:
        """From one site to some places."""

    def km_from(self, site: int, limit_km: float = np.inf) -> Floats:
        """[place]: from one site."""
        return self.km_from_nearest(np.array([site]), limit_km)

    def km_to_each(self, sites: Ints, places: Sequence[Ints]) -> list[Floats]:
        """From each site to its own list of places."""
        return [self.km_to(int(site), own) for site, own in zip(sites, places, strict=True)]

    def km_between(self, sites: Ints, places: Ints, limit_km: float = np.inf) -> Floats:
        """[site, place]"""
        return np.array(self.km_to_each(sites, [places] * len(sites))).reshape(len(sites), len(places))

    @cached_property
    def components(self) -> Ints:
        """[place]: a number shared by all places that a cable could join."""
        return np.zeros(self.size, np.int64)

    @abstractmethod
    def joined(self, sites: Ints) -> Bools:
        """[site, site]: whether there is a route from the one to the other."""

    @property
    @abstractmethod
    def is_connected(self) -> bool:
        """Whether there is a route from every site to every other."""

    def path(self, site: int, place: int) -> list[int]:
        """The places along a shortest cable from a place to a site, ends included; empty if there is none."""
        return [place, site] if np.isfinite(self.km_to(site, np.array([place]))[0]) else []

    # Neighbourhoods

    def count_within(self, km: float) -> float:
        """About how many places lie within this distance of a site, at most."""
        return self.size

    def places_near(self, place: int, km: float) -> Ints:
        """Sorted places that include all those that could be grouped with this one, within the distance."""
        return np.array([place])

    def successors(self, marked: Bools, within_km: float) -> Callable[[int], set[int]]:
        """For a place, the marked places next to it: those that no other marked place stands in front of."""
        return lambda place: {near for near in self.places_near(place, within_km).tolist() if marked[near]} - {place}

    def adjacent_pairs(self, places: Ints) -> Ints:
        """[2, pair]: the positions, in this sorted list, of places one step apart."""
        return np.array([no_ints(), no_ints()])

    def within_steps(self, places: Ints, steps: int) -> Ints:
        """Sorted places at most so many steps from one of these."""
        return np.unique(places)

    def window(self, site: int, steps: int) -> Ints:
        """Sorted places that are worth trying in place of a site: those within so many steps along each axis."""
        return self.sites

    def centre_of(self, places: Ints, weights: Floats) -> int:
        """The place at the centre of mass, which need not be a site."""
        return int(places[weights.argmax()])

    @abstractmethod
    def nearest_sites(self, sites: Ints, places: Ints, count: int) -> tuple[Ints, Ints]:
        """[site, rank] and [place, rank]: roughly the nearest sites to each, as positions in `sites`."""

    def groups(self, weight: Floats, count: int, widest_km: float, rng: np.random.Generator) -> Ints | None:
        """[place]: a random partition into about `count` compact groups with weight. None if there can be none."""
        return None

    def blocks(self, places: Ints, side: int) -> Ints:
        """For each place, the number of its square of so many steps a side. With a side of 1, each is alone."""
        return places


def label_text(label: Label) -> str:
    return label if isinstance(label, str) else str(list(label))


def describe_places(geometry: Geometry, places: Iterable[int], most: int = 8) -> str:
    """Places as a planner writes them, the first few by name and the rest counted."""
    return listing(places, most, geometry.describe)
