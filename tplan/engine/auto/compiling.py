"""Says so when the inner loops have to be compiled, and keeps that out of the time limit."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from tplan.engine.run import Run


class _Timekeeper(event.Listener):
    """numba sends these events only for real compiles, not for loads from its cache, and one thread at a time."""

    def __init__(self, run: Run) -> None:
        self.run, self.depth, self.told = run, 0, False

    def on_start(self, _: Any) -> None:
        self.depth += 1
        if self.depth == 1:
            self.run.set_clock(running=False)
        if not self.told:
            self.told = True
            self.run.log("compile", "compiling the solver for this machine; this happens once, and is not timed")

    def on_end(self, _: Any) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.run.set_clock(running=True)


@contextmanager
def compiling_off_the_clock(run: Run) -> Iterator[None]:
    with event.install_listener("numba:compile", _Timekeeper(run)):
        yield
