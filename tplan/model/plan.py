"""A checked and costed answer to a case."""

from dataclasses import astuple, dataclass, fields, replace
from functools import cached_property
from typing import Literal

import numpy as np

from tplan.model.arrays import Floats, Ints, ReadOnlyArrays
from tplan.model.case import Case
from tplan.model.design import UNBUILT, Design
from tplan.model.geometry.base import Label
from tplan.model.prices import unserved_prices
from tplan.model.routes import Routes

OPTIMAL_GAP = 1e-4
BOUND_ROUNDING = 1e-6  # of the cost; the outside solvers work to about this tolerance


def relative_gap(cost: float, lower_bound: float) -> float:
    return max(0.0, cost - lower_bound) / cost if cost > 0 else 0.0


def contradicts(lower_bound: float, cost: float) -> bool:
    """Whether a plan at this cost shows that the bound is wrong, beyond rounding."""
    return lower_bound > cost * (1 + BOUND_ROUNDING)


@dataclass(frozen=True)
class Cost:
    """Present values. A part is a field here and an entry of `Plan.part_costs`; all that shows costs follows them."""

    construction: float
    equipment: float
    lines: float
    trunks: float
    unserved: float = 0.0  # the only part that is not money spent

    @property
    def total(self) -> float:
        return sum(self.parts.values())

    @property
    def parts(self) -> dict[str, float]:
        """The four that are spent, and `unserved` unless it is 0."""
        return {part: getattr(self, part) for part in (PARTS if self.unserved else SPENT_PARTS)}

    def __sub__(self, other: "Cost") -> "Cost":
        return Cost(*(ours - theirs for ours, theirs in zip(astuple(self), astuple(other), strict=True)))


PARTS = tuple(part.name for part in fields(Cost))
SPENT_PARTS = tuple(part for part in PARTS if part != "unserved")


def parts_of(*cases: Case) -> tuple[str, ...]:
    """The parts to show for plans of these cases."""
    return PARTS if any(case.unserved_cost is not None for case in cases) else SPENT_PARTS


LIMIT_KEYS = ("budget", "count", "max_load", "up_to_km")  # as in the case file


@dataclass(frozen=True)
class BindingLimit:
    """A limit that held a plan back, with an estimate of the present cost that one more unit of it would save."""

    key: str  # one of LIMIT_KEYS
    saving: float | None  # None if the solver has no estimate
    year: int | None = None  # None for a limit that has no stage, or is eased in all of them
    name: str | None = None  # of the exchange or pool that has it


@dataclass(frozen=True)
class PlannedExchange:
    """What a plan does with one exchange. `at` and `opens` are None if it is not built."""

    name: str
    at: Label | None
    opens: int | None  # a year
    loads: tuple[int, ...]  # by stage


@dataclass(frozen=True, eq=False)
class Plan(ReadOnlyArrays):
    """Immutable, and valid for its case: only `costing.evaluate` makes one. Costs are present values."""

    case: Case
    design: Design
    loads: Ints  # [stage, exchange]
    added_lines: Ints  # [stage, exchange]
    construction_costs: Floats  # [stage, exchange]
    equipment_costs: Floats  # [stage, exchange]
    link_km: Floats  # [link] of design.homing
    added_pairs: Ints  # [stage, link]
    line_costs: Floats  # [stage, link]
    routes: Routes | None
    spending: Floats  # [stage], undiscounted: what a budget limits
    method: str | None = None
    seed: int | None = None
    seconds: float | None = None
    lower_bound: float | None = None  # holds for every plan of the whole case
    limits: tuple[BindingLimit, ...] = ()  # from the solver that made it

    def __repr__(self) -> str:
        return f"<Plan for {self.case.name!r}: {len(self.design.built)} exchanges, cost {self.cost.total:,.2f}>"

    def with_bound(self, lower_bound: float | None) -> "Plan":
        """A bound that this plan contradicts is left out, never cut down to fit."""
        if lower_bound is None or contradicts(lower_bound, self.cost.total):
            return replace(self, lower_bound=None)
        return replace(self, lower_bound=min(lower_bound, self.cost.total))

    @property
    def part_costs(self) -> dict[str, Floats]:
        """[stage], for each field of `Cost`."""
        trunks = np.zeros(self.case.stages)
        if self.routes is not None:
            trunks = self.routes.cable_cost.sum(axis=(1, 2)) + self.routes.termination_cost.sum(axis=(1, 2))
        return {
            "construction": self.construction_costs.sum(axis=1),
            "equipment": self.equipment_costs.sum(axis=1),
            "lines": self.line_costs.sum(axis=1),
            "trunks": trunks,
            "unserved": unserved_prices(self.case) * (self.case.demand.sum(axis=1) - self.loads.sum(axis=1)),
        }

    @cached_property
    def unserved(self) -> Ints:
        """[stage, place]: the subscribers left out."""
        homing = self.design.homing
        return self.case.demand - homing.totals(homing.place, self.case.geometry.size)

    def unserved_since(self, stage: int) -> Ints:
        """[place]: the stage since which some have been left out without a break; UNBUILT if none are in this one."""
        stages = np.logical_and.accumulate(self.unserved[stage::-1] > 0).sum(axis=0)
        return np.where(stages > 0, stage + 1 - stages, UNBUILT)

    @property
    def coverage(self) -> Floats:
        """[stage]: the share of the subscribers who are served; 1 where there are none."""
        demand = self.case.demand.sum(axis=1)
        return np.divide(self.loads.sum(axis=1), demand, out=np.ones(self.case.stages), where=demand > 0)

    @cached_property
    def stage_costs(self) -> tuple[Cost, ...]:
        parts = self.part_costs
        return tuple(Cost(*(float(parts[part][stage]) for part in PARTS)) for stage in range(self.case.stages))

    @cached_property
    def cost(self) -> Cost:
        return Cost(*(sum(getattr(stage, part) for stage in self.stage_costs) for part in PARTS))

    @property
    def gap(self) -> float | None:
        """How much of the cost the best plan could save, at most; None without a bound."""
        return None if self.lower_bound is None else relative_gap(self.cost.total, self.lower_bound)

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.gap is not None and self.gap <= OPTIMAL_GAP else "feasible"

    @cached_property
    def exchanges(self) -> tuple[PlannedExchange, ...]:
        """Every exchange of the case, in its order."""
        case, design = self.case, self.design
        planned = []
        for exchange, site, stage, loads in zip(case.exchanges, design.sites, design.opens, self.loads.T, strict=True):
            at, year = (None, None) if stage == UNBUILT else (case.geometry.label(site), case.years[stage])
            planned.append(PlannedExchange(exchange.name, at, year, tuple(loads.tolist())))
        return tuple(planned)

    @cached_property
    def rehomed(self) -> Ints:
        """[stage, place]: subscribers who changed exchange since the stage before, beyond those who left.

        In the first stage it counts those who left an existing pair for a new one.
        """
        case, homing = self.case, self.design.homing
        before = np.zeros_like(homing.subscribers)
        before[1:] = homing.subscribers[:-1]
        served, held = case.demand - self.unserved, np.zeros_like(case.demand)
        held[1:] = served[:-1]
        for number, exchange in enumerate(case.exchanges):
            if len(exchange.pairs):
                links = homing.links_of(number)
                before[0, links] = exchange.pairs_at(homing.place[links])
                held[0, exchange.paired_places] += exchange.pairs
        kept = np.minimum(before, homing.subscribers)
        stayed = [np.bincount(homing.place, by_link, case.geometry.size) for by_link in kept]
        return np.minimum(held, served) - np.array(stayed, np.int64)
