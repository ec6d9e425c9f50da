"""A solve's progress on standard error: live on a terminal, plain lines in a pipe or a log."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import Progress as LiveLine
from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Column

from tplan.cli.streams import console, is_live, tell
from tplan.engine.progress import PROBLEMS, Progress
from tplan.render.text import plain

SECONDS_BETWEEN_BOUNDS = 1.0


class _Log:
    """Every event gets a line, except bounds, which can creep up many times a second."""

    def __init__(self, write: Callable[[str], None]) -> None:
        self._write = write
        self._last_bound = -math.inf

    def __call__(self, event: Progress) -> None:
        if event.step == "bound":
            if event.seconds - self._last_bound < SECONDS_BETWEEN_BOUNDS:
                return
            self._last_bound = event.seconds
        self._write(plain(str(event)))


@contextmanager
def showing_progress(quiet: bool) -> Iterator[Callable[[Progress], None]]:
    if quiet:
        yield _tell_of_problems
    elif is_live():
        with _live() as on_progress:
            yield on_progress
    else:
        yield _Log(tell)


def _tell_of_problems(event: Progress) -> None:
    if event.step in PROBLEMS:
        tell(event.message)


@contextmanager
def _live() -> Iterator[Callable[[Progress], None]]:
    screen = console(stderr=True)
    state = TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, overflow="crop"))
    columns = SpinnerColumn("line"), TimeElapsedColumn(), state
    with LiveLine(*columns, console=screen, transient=True, redirect_stdout=False, redirect_stderr=False) as line:
        task = line.add_task("starting")
        log = _Log(lambda text: screen.print(text, style="dim"))

        def on_progress(event: Progress) -> None:
            line.update(task, description=_state(event))
            log(event)

        yield on_progress


def _state(event: Progress) -> str:
    cost = "no plan yet" if event.cost is None else f"cost {event.cost:,.2f}"
    gap = "" if event.gap is None else f"  gap {event.gap:.2%}"
    return f"{event.step}  {cost}{gap}  (Ctrl-C keeps the best plan)"
