"""How a command ends."""

from enum import IntEnum

from tplan.errors import CaseError, Infeasible, InvalidPlan, TplanError


class ExitCode(IntEnum):
    DONE = 0
    BAD_INPUT = 2
    INFEASIBLE = 3  # the case is proved to have no plan, or the given plan breaks a rule
    NO_PLAN_FOUND = 4
    HUNG_UP = 129  # these three are 128 + the signal, as in a shell
    INTERRUPTED = 130
    TERMINATED = 143

    @classmethod
    def of(cls, error: TplanError) -> "ExitCode":
        if isinstance(error, CaseError):
            return cls.BAD_INPUT
        return cls.INFEASIBLE if isinstance(error, Infeasible | InvalidPlan) else cls.NO_PLAN_FOUND
