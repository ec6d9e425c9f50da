"""How fast the interface answers, measured from outside through a pseudo-terminal.

    python -m tests.benchmarks.interface CASE [--plan PLAN]

CASE is meant to be a grid of 800 x 800. With no PLAN, the solver's first plan is used. A key's time runs from the
moment it is sent until the last byte of the redrawn map has arrived.
"""

import argparse
import statistics
import tempfile
import threading
import time
from itertools import cycle, islice
from pathlib import Path

import tplan
from tests.tui.pseudo_terminal import FRAME_END, PATIENCE, Terminal, words_of

FIRST_PAINT_MS, KEY_MS = 1000, 50
SIZES = ((80, 24), (200, 50))
PRESSES, STARTS, IDLE_SECONDS = 20, 3, 5


def first_plan(case_file, path):
    stop = threading.Event()
    plan = tplan.solve(tplan.load(case_file), on_progress=lambda event: event.plan and stop.set(), cancel=stop)
    tplan.save_plan(plan, path)
    return path


def first_paint(arguments, size, variables):
    began = time.perf_counter()
    with Terminal(*arguments, size=size, **variables) as terminal:
        terminal.until("Quit")
        return (time.perf_counter() - began) * 1000


def answer(terminal, key):
    terminal.settle()
    start, began = len(terminal.output), time.perf_counter()
    terminal.type(key)
    while terminal.read(PATIENCE):
        elapsed = time.perf_counter() - began
        frames = terminal.output[start:].split(FRAME_END)[:-1]
        if any(words_of(frame).strip() for frame in frames):
            return elapsed * 1000
    raise TimeoutError(f"{key!r} did not redraw the map")


def measure(case, plan, size, variables):
    """Rows of what was measured, the figures, and the limit on them."""
    for what, arguments in (("First paint, list of cases", []), ("First paint, the case", [case])):
        yield f"{what} (ms)", [first_paint(arguments, size, variables) for _ in range(STARTS)], FIRST_PAINT_MS
    with Terminal(case, "--plan", plan, size=size, **variables) as terminal:

        def answers(keys):
            return [answer(terminal, key) for key in islice(cycle(keys), PRESSES)]

        terminal.until("Homing")
        terminal.settle(2)
        yield "Stage step, whole map (ms)", answers("]"), KEY_MS
        terminal.type("++")
        yield "Pan, zoomed out (ms)", answers("LJHK"), KEY_MS
        terminal.type("+" * 15 + "-" * 3)
        yield "Stage step, cell by cell (ms)", answers("]"), KEY_MS
        yield "Pan, cell by cell (ms)", answers("LJHK"), KEY_MS
        terminal.settle(1)
        yield f"Sent in {IDLE_SECONDS} idle seconds (bytes)", [len(terminal.read(IDLE_SECONDS))], 0


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", type=Path)
    parser.add_argument("--plan", type=Path)
    options = parser.parse_args()
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        plan = options.plan or first_plan(options.case, Path(folder) / "plan.json")
        print("| Terminal | Measure | Median | Worst | Limit |\n|---|---|--:|--:|--:|")
        for size in SIZES:
            variables = {"XDG_STATE_HOME": folder, "COLORTERM": "truecolor"}
            for what, figures, limit in measure(options.case, plan, size, variables):
                median = statistics.median(figures)
                print(f"| {size[0]}x{size[1]} | {what} | {median:,.0f} | {max(figures):,.0f} | {limit:,} |", flush=True)
                missed |= median > limit
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
