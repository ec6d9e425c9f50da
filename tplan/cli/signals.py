"""Ctrl-C, SIGTERM and a dropped connection."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tplan.cli.exit_codes import ExitCode


class Stopped(BaseException):
    """Unwinds a command, so that it leaves no temporary file and no child."""

    def __init__(self, code: ExitCode) -> None:
        self.code = code


class StopRequest(threading.Event):
    """Set by the first signal, whose exit code it remembers."""

    code = ExitCode.DONE

    def receive(self, code: ExitCode) -> None:
        if self.code is ExitCode.DONE:
            self.code = code
            self.set()


@contextmanager
def stopping_at_once() -> Iterator[None]:
    def unwind(code: ExitCode) -> None:
        raise Stopped(code)

    with _handling(unwind):
        yield


@contextmanager
def stopping_gently() -> Iterator[StopRequest]:
    """Signals only set an event, so that a second Ctrl-C cannot cut short the saving of a plan."""
    request = StopRequest()
    with _handling(request.receive):
        yield request


@contextmanager
def _handling(handle: Callable[[ExitCode], None]) -> Iterator[None]:
    numbers = [signal.SIGINT, signal.SIGTERM]
    # Under nohup the user has asked to outlive the connection.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    before = {number: signal.signal(number, lambda caught, _: handle(ExitCode(128 + caught))) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
