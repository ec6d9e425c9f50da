"""A solve's progress on standard error: live on a terminal, plain lines in a pipe or a log."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import Progress as LiveLine
from rich.progress import TextColumn
from rich.table import Column

from tplan.cli.streams import console, is_live, tell
from tplan.engine.progress import PROBLEMS, WORKING, Progress
from tplan.render.figures import bar
from tplan.render.sheet import in_ascii
from tplan.render.text import plain

SECONDS_BETWEEN_BOUNDS, LONGEST_SILENCE = 1.0, 30.0
BAR_WIDTH = 10


class _Log:
    """Every event gets a line, except bounds, which can creep up many times a second, and work in progress."""

    def __init__(self, write: Callable[[str], None], longest_silence: float = LONGEST_SILENCE) -> None:
        self._write, self._longest_silence = write, longest_silence
        self._last_bound, self._last_line = -math.inf, 0.0

    def __call__(self, event: Progress) -> None:
        if event.step == WORKING and event.seconds - self._last_line < self._longest_silence:
            return
        if event.step == "bound":
            if event.seconds - self._last_bound < SECONDS_BETWEEN_BOUNDS:
                return
            self._last_bound = event.seconds
        self._last_line = event.seconds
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
    with LiveLine(state, console=screen, transient=True, redirect_stdout=False, redirect_stderr=False) as line:
        best, doing = line.add_task("no plan yet"), line.add_task("starting")
        log = _Log(lambda text: screen.print(text, style="dim"), math.inf)

        def on_progress(event: Progress) -> None:
            line.update(best, description=_state(event, screen.options.ascii_only))
            if event.step == WORKING:
                line.update(doing, description=plain(event.message))
            log(event)

        yield on_progress


def _state(event: Progress, ascii_only: bool) -> str:
    cost = "no plan yet" if event.cost is None else f"cost {event.cost:,.2f}"
    gap = "" if event.gap is None else f"  gap {event.gap:.2%}"
    done = "" if event.share_done is None else f"{bar(event.share_done, BAR_WIDTH)} {event.share_done:.0%}  "
    return f"{in_ascii(done) if ascii_only else done}{event.seconds:.0f} s  {cost}{gap}  (Ctrl-C keeps the best plan)"
