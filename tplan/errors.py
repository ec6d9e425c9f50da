"""Everything tplan raises on purpose."""

from collections.abc import Iterable
from dataclasses import dataclass


class TplanError(Exception):
    """The base of tplan's errors."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input: where it is, what it is, and what to do."""

    problem: str
    remedy: str = ""
    file: str | None = None
    line: int | None = None
    key: str | None = None

    def __str__(self) -> str:
        line = f"line {self.line}" if self.line else None
        where = ", ".join(part for part in (self.file, line, self.key) if part)
        text = f"{self.problem.rstrip('.')}. {self.remedy}" if self.remedy else self.problem
        return f"{where}: {text}" if where else text


@dataclass(frozen=True)
class Reason:
    """One cause of a case having no plan. `places` and `stage` count from 0, for marking a map."""

    message: str
    places: tuple[int, ...] = ()
    stage: int | None = None

    def __str__(self) -> str:
        return self.message


def _listed(heading: str, items: Iterable[object]) -> str:
    return "\n".join([heading, *(f"  - {item}" for item in items)])


class CaseError(TplanError):
    """Bad input. `faults` holds every fault found."""

    def __init__(self, *faults: Fault | str) -> None:
        super().__init__(*faults)
        self.faults = tuple(Fault(fault) if isinstance(fault, str) else fault for fault in faults)

    def __str__(self) -> str:
        return str(self.faults[0]) if len(self.faults) == 1 else _listed(f"{len(self.faults)} faults:", self.faults)


class Infeasible(TplanError):
    """The case is proved to have no plan. `reasons` says why, and `hint` may offer a way round them all."""

    def __init__(self, *reasons: Reason | str, hint: str = "") -> None:
        super().__init__(*reasons)
        self.hint = hint
        self.reasons = tuple(Reason(reason) if isinstance(reason, str) else reason for reason in reasons)

    def __str__(self) -> str:
        return _listed("The case has no plan:", self.reasons) + (self.hint and f"\n{self.hint}")


class InvalidPlan(TplanError):
    """A plan breaks rules of its case. `faults` names each."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return _listed("The plan breaks the rules of its case:", self.faults)


class NoPlanFound(TplanError):
    """The solve ended with no plan, and no proof that there is none."""
