"""A checked and costed answer to a case."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from tplan.model.arrays import Floats, Ints, ReadOnlyArrays
from tplan.model.case import Case
from tplan.model.design import UNBUILT, Design
from tplan.model.routes import Routes

OPTIMAL_GAP = 1e-4
PARTS = ("construction", "equipment", "lines", "trunks")


def relative_gap(cost: float, lower_bound: float) -> float:
    return max(0.0, cost - lower_bound) / cost if cost > 0 else 0.0


@dataclass(frozen=True)
class Cost:
    """Present values."""

    construction: float
    equipment: float
    lines: float
    trunks: float

    @property
    def total(self) -> float:
        return self.construction + self.equipment + self.lines + self.trunks


@dataclass(frozen=True)
class PlannedExchange:
    """What a plan does with one exchange. `at` and `opens` are None if it is not built."""

    name: str
    at: tuple[int, int] | str | None  # row and column from 1, or a table's site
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
    method: str | None = None
    seed: int | None = None
    seconds: float | None = None
    lower_bound: float | None = None  # holds for every plan of the whole case

    def __repr__(self) -> str:
        return f"<Plan for {self.case.name!r}: {len(self.design.built)} exchanges, cost {self.cost.total:,.2f}>"

    @cached_property
    def stage_costs(self) -> tuple[Cost, ...]:
        trunks = np.zeros(self.case.stages)
        if self.routes is not None:
            trunks = self.routes.cable_cost.sum(axis=(1, 2)) + self.routes.termination_cost.sum(axis=(1, 2))
        parts = [part.sum(axis=1) for part in (self.construction_costs, self.equipment_costs, self.line_costs)]
        return tuple(Cost(*map(float, stage)) for stage in zip(*parts, trunks, strict=True))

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
        return tuple(
            PlannedExchange(
                exchange.name,
                None if stage == UNBUILT else case.geometry.label(site),
                None if stage == UNBUILT else case.years[stage],
                tuple(loads.tolist()),
            )
            for exchange, site, stage, loads in zip(
                case.exchanges, design.sites, design.opens, self.loads.T, strict=True
            )
        )

    @cached_property
    def rehomed(self) -> Ints:
        """[stage, place]: subscribers who changed exchange since the stage before, beyond those who left.

        In the first stage it counts those who left an existing pair for a new one.
        """
        case, homing = self.case, self.design.homing
        before = np.zeros_like(homing.subscribers)
        before[1:] = homing.subscribers[:-1]
        held = np.zeros_like(case.demand)
        held[1:] = case.demand[:-1]
        for number, exchange in enumerate(case.exchanges):
            if len(exchange.pairs):
                links = homing.links_of(number)
                before[0, links] = exchange.pairs_at(homing.place[links])
                held[0, exchange.paired_places] += exchange.pairs
        stayed = [
            np.bincount(homing.place, kept, case.geometry.size) for kept in np.minimum(before, homing.subscribers)
        ]
        return np.minimum(held, case.demand) - np.array(stayed, np.int64)
