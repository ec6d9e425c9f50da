"""How a command ends: its exit code, and the two ways in which a signal stops it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

from tplan.errors import CaseError, Infeasible, InvalidPlan, TplanError
from tplan.signals import signals_to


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


class Stopped(BaseException):
    """Unwinds a command, so that it leaves no temporary file and no child."""

    def __init__(self, code: ExitCode) -> None:
        self.code = code


class StopRequest(threading.Event):
    """Set by the first signal, whose exit code it remembers."""

    code = ExitCode.DONE

    def receive(self, number: int) -> None:
        if self.code is ExitCode.DONE:
            self.code = ExitCode(128 + number)
            self.set()


@contextmanager
def stopping_at_once() -> Iterator[None]:
    def unwind(number: int) -> None:
        raise Stopped(ExitCode(128 + number))

    with signals_to(unwind):
        yield


@contextmanager
def stopping_gently() -> Iterator[StopRequest]:
    """Signals only set an event, so that a second Ctrl-C cannot cut short the saving of a plan."""
    request = StopRequest()
    with signals_to(request.receive):
        yield request
