"""A planning problem, read and checked. Stages, places and exchanges are numbered from 0."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any, Literal

import numpy as np

from tplan.model.arrays import Bools, Floats, Ints, ReadOnlyArrays, no_ints, positions_in
from tplan.model.geometry import KM_TOLERANCE, Geometry


@dataclass(frozen=True, eq=False)
class Zones(ReadOnlyArrays):
    """One kind of zone, by stage. Where the zone cannot matter (obstacles, say) the index is 0."""

    labels: tuple[str, ...]
    index: Ints  # [stage, place], into labels

    @classmethod
    def single(cls, stages: int, places: int) -> "Zones":
        """For a case that does not divide its map."""
        return cls(("",), np.broadcast_to(np.int16(0), (stages, places)))


@dataclass(frozen=True, eq=False)
class Cable(ReadOnlyArrays):
    """A price per km that steps with the length of the whole run."""

    up_to_km: Floats  # [step], rising; the last is infinite if there is no reach limit
    cost_per_km: Floats  # [stage, step]

    @property
    def reach_km(self) -> float:
        return float(self.up_to_km[-1])

    def step_of(self, km: Floats) -> Ints:
        """The step that prices a run of each length; one past the last for a run beyond reach."""
        return np.where(np.isfinite(km), np.searchsorted(self.up_to_km + KM_TOLERANCE, km), len(self.up_to_km))

    def reaches(self, km: Floats) -> Bools:
        return self.step_of(km) < len(self.up_to_km)

    def price(self, stage: int, km: Floats) -> Floats:
        """The undiscounted price of one run of each length; infinite beyond reach."""
        step = self.step_of(km)
        fits = step < len(self.up_to_km)
        rate = self.cost_per_km[stage][np.where(fits, step, 0)]
        return np.where(fits, rate * np.where(fits, km, 0), np.inf)


@dataclass(frozen=True, eq=False)
class Traffic(ReadOnlyArrays):
    """Who calls whom, and the trunks that carry it. Routes are keyed by exchange names: from, to."""

    zones: Zones
    interest: Floats  # [stage, from zone, to zone], erlangs from one subscriber to one other
    grade_of_service: float
    cable: Cable
    termination_cost: Floats  # [stage]
    route_termination_costs: Mapping[tuple[str, str], Floats] = field(default_factory=dict)
    existing_trunks: Mapping[tuple[str, str], int] = field(default_factory=dict)
    rounding: Literal["up", "down"] = "up"


@dataclass(frozen=True, eq=False)
class Exchange(ReadOnlyArrays):
    """An exchange that exists, or a candidate. The arrays of limits and prices run over stages."""

    name: str
    area: Ints  # the places where it may stand, sorted; members of a pool share one array
    min_load: Floats
    max_load: Floats  # infinite for no limit
    land_m2: Floats
    land_m2_per_line: Floats
    fixed_cost: Floats
    cost_per_line: Floats
    at: int | None = None  # its place if fixed, else the starting guess
    listed_sites: bool = False  # the area was given as a list of sites
    pool: str | None = None
    offered_from: int = 0  # a stage
    opens_by: int | None = None  # a stage; 0 for an existing exchange
    existing: bool = False
    installed_lines: int = 0
    paired_places: Ints = field(default_factory=no_ints)  # sorted places that have existing pairs to it
    pairs: Ints = field(default_factory=no_ints)  # how many each has

    def __repr__(self) -> str:
        return f"<Exchange {self.name!r}>"

    @property
    def entry(self) -> str:
        """The name that the case file gives it: its pool's, or its own."""
        return self.pool or self.name

    def may_stand_at(self, place: int) -> bool:
        return len(self.sites_among(np.array([place]))) > 0

    def sites_among(self, places: Ints) -> Ints:
        """Those of the places that lie in its area."""
        return places[positions_in(self.area, places)[1]]

    def pairs_at(self, places: Ints) -> Ints:
        """Existing pairs from each of the places."""
        if not len(self.pairs):
            return np.zeros(len(places), np.int64)
        position, found = positions_in(self.paired_places, places)
        return np.where(found, self.pairs[position], 0)


@dataclass(frozen=True, eq=False)
class Source:
    """Where a case came from: enough to read it again under other overrides."""

    document: Mapping[str, Any] = field(default_factory=dict)  # the case as written, before overrides
    folder: Path = Path()
    path: Path | None = None
    files: tuple[Path, ...] = ()  # every file read, the case file too
    scenario: str | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    scenarios: Mapping[str, str] = field(default_factory=dict)  # those that the file defines, with their descriptions
    digest: str = ""  # of the problem as solved: changes with its numbers, not with how they were saved


@dataclass(frozen=True, eq=False)
class Case(ReadOnlyArrays):
    """An immutable planning problem. Get one from `tplan.load` or `tplan.from_dict`."""

    name: str
    years: tuple[int, ...]
    discount: Floats  # [stage], the factors
    geometry: Geometry
    demand: Ints  # [stage, place]
    land_zones: Zones
    land_prices: Floats  # [stage, zone], per square metre
    line_zones: Zones
    line_cables: tuple[Cable, ...]  # by zone
    exchanges: tuple[Exchange, ...]  # pools spelt out
    traffic: Traffic | None = None
    description: str = ""
    currency: str = ""
    notices: tuple[str, ...] = ()  # warnings from reading it
    source: Source = field(default_factory=Source)
    budget: Floats | None = None  # [stage], the most that may be spent, undiscounted
    unserved_cost: Floats | None = None  # [stage], undiscounted; without it, everyone must be served
    split: bool = True  # whether a place may be shared between exchanges

    def __repr__(self) -> str:
        return f"<Case {self.name!r}: {self.stages} stages, {len(self.exchanges)} exchanges>"

    @property
    def stages(self) -> int:
        return len(self.years)

    @property
    def roll_out_keys(self) -> tuple[str, ...]:
        """The keys that it uses of the three rules beyond the thesis's model."""
        used = self.unserved_cost is not None, self.budget is not None, not self.split
        return tuple(compress(("demand.unserved_cost", "stages.budget", "demand.split"), used))

    def undiscounted(self) -> "Case":
        """The same case with every discount factor at 1, so that its prices are what a budget counts."""
        return replace(self, discount=np.ones(self.stages))

    @cached_property
    def inhabited(self) -> Ints:
        """The places with demand in any stage."""
        return np.flatnonzero(self.demand.any(axis=0))

    @cached_property
    def entries(self) -> dict[str, tuple[int, ...]]:
        """The exchanges that each entry of the case file stands for: one, or the members of a pool."""
        members: dict[str, list[int]] = {}
        for number, exchange in enumerate(self.exchanges):
            members.setdefault(exchange.entry, []).append(number)
        return {name: tuple(numbers) for name, numbers in members.items()}

    @cached_property
    def exchange_index(self) -> dict[str, int]:
        return {exchange.name: number for number, exchange in enumerate(self.exchanges)}
