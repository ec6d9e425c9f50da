"""What a study remembers of each solve: enough for its answer, without the case or the plans."""

import json
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np

from tplan.model import Cost, Plan
from tplan.model.geometry import Label

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "no plan", "failed", "pending"]


@dataclass(frozen=True)
class Opening:
    """A new exchange in one plan."""

    offer: str  # its name, or its pool's
    pooled: bool
    at: Label
    year: int
    first_stage: bool
    xy_km: tuple[float, float] | None = None  # if it could have stood in the next cell as well
    mean_line_km: float = 0.0


@dataclass(frozen=True)
class StageResult:
    """Who is served in one stage of a plan, and for what."""

    year: int
    demand: int
    served: int
    spending: float  # undiscounted

    @property
    def coverage(self) -> float:
        return self.served / self.demand if self.demand else 1.0


@dataclass(frozen=True)
class Outcome:
    """How one solve ended. Without a cost, `message` says why."""

    status: Status = "pending"
    cost: Cost | None = None
    lower_bound: float | None = None
    openings: tuple[Opening, ...] = ()
    seconds: float | None = None
    message: str = ""
    stages: tuple[StageResult, ...] = ()  # only for a case with `unserved_cost` or a `budget`

    @property
    def coverage(self) -> float | None:
        """The share served of the subscribers of all stages together."""
        demand, served = sum(stage.demand for stage in self.stages), sum(stage.served for stage in self.stages)
        return (served / demand if demand else 1.0) if self.stages else None


@dataclass(frozen=True)
class StudyRun:
    """One set of assumptions and its result."""

    number: int  # from 1
    values: dict[str, Any]  # by varied key
    outcome: Outcome = field(default_factory=Outcome)
    plan_file: str | None = None  # relative to the study's folder

    @property
    def status(self) -> Status:
        return self.outcome.status

    @property
    def total(self) -> float | None:
        return None if self.outcome.cost is None else self.outcome.cost.total

    @property
    def coverage(self) -> float | None:
        return self.outcome.coverage

    @property
    def spending(self) -> float | None:
        """In all stages, undiscounted."""
        return sum(stage.spending for stage in self.outcome.stages) if self.outcome.stages else None

    @property
    def assumptions(self) -> str:
        return " ".join(f"{key}={written(value)}" for key, value in self.values.items())


def written(value: Any) -> str:
    """A varied value as text."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def outcome_of(plan: Plan) -> Outcome:
    new = [number for number in plan.design.built if not plan.case.exchanges[number].existing]
    openings = tuple(_opening(plan, number) for number in new)
    return Outcome(plan.status, plan.cost, plan.lower_bound, openings, plan.seconds, stages=_stages(plan))


def _stages(plan: Plan) -> tuple[StageResult, ...]:
    case = plan.case
    if case.unserved_cost is None and case.budget is None:
        return ()
    counts = case.demand.sum(axis=1).tolist(), plan.loads.sum(axis=1).tolist()
    return tuple(StageResult(*stage) for stage in zip(case.years, *counts, plan.spending.tolist(), strict=True))


def _opening(plan: Plan, number: int) -> Opening:
    case, design = plan.case, plan.design
    exchange, geometry, stage = case.exchanges[number], case.geometry, int(design.opens[number])
    xy_km = None
    if not exchange.listed_sites and (metres := geometry.coordinates(design.sites[[number]])) is not None:
        # From one step outside the map, as sweep folders have it.
        south, east = ((metres[:, 0] + geometry.spacing_m) / 1000).tolist()
        xy_km = east, south
    links = design.homing.links_of(number)
    served = design.homing.subscribers[:, links].sum(axis=0)
    mean_line_km = float(np.average(plan.link_km[links], weights=served)) if served.any() else 0.0
    at = geometry.label(design.sites[number])
    return Opening(exchange.entry, bool(exchange.pool), at, case.years[stage], stage == 0, xy_km, mean_line_km)
