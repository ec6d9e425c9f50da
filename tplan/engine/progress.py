"""What a solve tells its caller along the way."""

from dataclasses import dataclass

from tplan.model.plan import Plan, relative_gap

# The steps of events that report a problem which the solve has survived.
WARNING, ERROR, CRASH = PROBLEMS = "warning", "error", "crash"
COMPILE = "compile"
WORKING = "working"


@dataclass(frozen=True)
class Progress:
    """One event. `cost` and `lower_bound` are the best so far; `plan` is set when there is a better one."""

    seconds: float
    step: str
    iteration: int
    message: str
    cost: float | None = None
    lower_bound: float | None = None
    plan: Plan | None = None
    share_done: float | None = None

    @property
    def gap(self) -> float | None:
        if self.cost is None or self.lower_bound is None:
            return None
        return relative_gap(self.cost, self.lower_bound)

    def __str__(self) -> str:
        figures = [self.cost is not None and f"cost {self.cost:,.2f}", self.gap is not None and f"gap {self.gap:.2%}"]
        state = ", ".join(figure for figure in figures if figure)
        return f"{self.seconds:7.1f}s  {self.step:<9}{self.iteration:>5}  {self.message}" + (state and f"  ({state})")
