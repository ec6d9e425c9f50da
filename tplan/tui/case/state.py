"""Where the work on a case stands. States are immutable, so undoing is going back to one."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import tplan
from tplan.errors import CaseError, InvalidPlan, Reason
from tplan.model import Case, Plan, evaluate
from tplan.model.transfer import transfer
from tplan.tui.case.edits import Edit, edited, pooled_again


@dataclass(frozen=True)
class Request:
    """What to open."""

    path: Path
    scenario: str | None = None
    overrides: Mapping[str, Any] | None = None

    def load(self) -> Case:
        return tplan.load(self.path, self.scenario, self.overrides)

    def gives(self, case: Case) -> bool:
        return (case.source.scenario, case.source.overrides) == (self.scenario, self.overrides or {})


@dataclass(frozen=True, eq=False)
class State:
    base: Case  # under its scenario and overrides
    case: Case  # and the edits too
    edits: tuple[Edit, ...] = ()
    plan: Plan | None = None
    previous: Plan | None = None
    reasons: tuple[Reason, ...] = ()  # why the case has no plan
    solved_edits: int = 0  # how many of the edits the plan was made under

    @property
    def is_stale(self) -> bool:
        """The plan was made before the latest edit."""
        return self.plan is not None and self.plan.case is not self.case

    @property
    def compared(self) -> tuple[Plan, Plan] | None:
        """The previous plan and this one."""
        if self.plan is None or self.previous is None:
            return None
        return pooled_again(self.previous, self.edits), pooled_again(self.plan, self.edits)

    def with_edits(self, edits: tuple[Edit, ...]) -> "State":
        case, places = edited(self.base, edits), self.case.geometry
        is_same_map = case.geometry.size == places.size and places.places_in(case.geometry) is not None
        if is_same_map and case.years == self.case.years:
            return replace(self, case=case, edits=edits, reasons=())
        # With other stages or another map, the plan and the edits' marks cannot be drawn beside the case.
        return State(self.base, case, edits, previous=self.plan or self.previous, solved_edits=len(edits))

    def with_plan(self, plan: Plan) -> "State":
        """A plan of this very case."""
        return replace(self, plan=plan, previous=self.plan or self.previous, reasons=(), solved_edits=len(self.edits))

    def with_opened(self, plan: Plan) -> "State":
        """A plan from a file, which brings the scenario and overrides it was made under."""
        if plan.case.source.digest == self.case.source.digest:
            return self.with_plan(replace(plan, case=self.case))
        return State(plan.case, plan.case, plan=plan, previous=self.plan or self.previous)

    def rebased(self, base: Case, edits: tuple[Edit, ...]) -> "State":
        """On another reading of the case. The plan stays, costed afresh, if it still keeps the rules."""
        case, plan = edited(base, edits), self.plan
        if plan is not None and plan.case.source.digest == case.source.digest:
            return State(base, case, edits, replace(plan, case=case), self.previous, solved_edits=len(edits))
        state = State(base, case, edits, previous=plan or self.previous)
        if plan is not None:
            with suppress(CaseError, InvalidPlan):
                return state.with_plan(evaluate(case, transfer(plan.design, plan.case, case)))
        return state


@dataclass
class History:
    undone: list[State] = field(default_factory=list)
    past: list[State] = field(default_factory=list)

    def record(self, state: State) -> None:
        self.past.append(state)
        self.undone.clear()
