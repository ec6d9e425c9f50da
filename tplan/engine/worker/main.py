"""The child process that runs a method. It reads one job on standard input and streams events back."""

import contextlib
import ctypes
import gc
import os
import pickle
import select
import signal
import sys
import threading
import time
from importlib import import_module

from tplan.engine.run import Run
from tplan.engine.worker import protocol
from tplan.errors import TplanError

PR_SET_PDEATHSIG = 1
PEEK_SECONDS = 0.05
GC_THRESHOLD = 100_000  # at the usual 700, collections slow the imports
# Made while waiting for the job.
LIKELY_IMPORTS = ("scipy.sparse.csgraph", "tplan.engine.pipeline", "scipy.ndimage", "scipy.spatial", "numba")


def main() -> None:
    gc.set_threshold(GC_THRESHOLD)
    # Solvers print behind Python's back, so the events get a descriptor of their own.
    events = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    for module in LIKELY_IMPORTS if os.name == "posix" else ():
        if not select.select([0], [], [], 0)[0]:
            import_module(module)
    job: protocol.Job = pickle.load(sys.stdin.buffer)
    stopping = threading.Event()
    _follow_parent(stopping)

    from tplan.engine.pipeline import run_pipeline, stand_in

    used = time.monotonic() - job.began
    run = Run(job.case, job.options, lambda event: protocol.send(events, event, job.case), job.start, used)
    run.stopping = stopping
    try:
        (stand_in if job.is_stand_in else run_pipeline)(run)
    except TplanError as error:
        protocol.send(events, protocol.Finished(error), job.case)
    else:
        protocol.send(events, protocol.Finished(), job.case)
    os._exit(0)


def next_byte(on_windows: bool) -> bytes:
    """From the input, waiting for one; empty at its end.

    On Windows a thread that waits in a read keeps the input locked, and a library that looks at it while loading,
    as SciPy's does, then waits for ever. So there it reads only what has arrived.
    """
    if on_windows:
        handle, system = import_module("msvcrt").get_osfhandle(0), import_module("_winapi")
        try:
            while not system.PeekNamedPipe(handle)[0]:
                time.sleep(PEEK_SECONDS)
        except BrokenPipeError:
            return b""
    return os.read(0, 1)


def _follow_parent(stopping: threading.Event) -> None:
    """A byte from the parent asks for a last plan. The end of its input means that it has died."""

    def wait_for_end_of_input() -> None:
        while next_byte(sys.platform == "win32"):
            stopping.set()
        os._exit(1)

    threading.Thread(target=wait_for_end_of_input, daemon=True).start()
    if sys.platform == "linux":
        # The thread cannot run while a solver holds the interpreter lock; the kernel can.
        with contextlib.suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
