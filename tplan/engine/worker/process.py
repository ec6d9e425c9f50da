"""The parent's handle on a worker process.

A plain subprocess needs no `__main__` guard, and can be killed while a solver ignores signals.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

from tplan.engine.worker import protocol
from tplan.errors import NoPlanFound

# The worker takes tplan from where the parent did. For the rest, the current folder, whose files could shadow a
# library, comes last.
BOOT = "import sys; sys.path[:] = sys.argv[1:]; import tplan; del sys.path[0]; "
BOOT += "from tplan.engine.worker.main import main; main()"
# The methods spread their own work over the cores; idle BLAS threads only slow them and the start-up.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# The loops run over a few stages each. Optimising them harder doubles the compile time, and gains nothing.
QUICK_COMPILE = {"NUMBA_OPT": "1", "NUMBA_LOOP_VECTORIZE": "0"}
CRASH_NOTE_CHARACTERS = 4000


class SolverCrashed(NoPlanFound):
    """The worker process ended without finishing."""


class WorkerProcess:
    """Started before it has a job, so that its imports can overlap the reading of the case."""

    def __init__(self) -> None:
        self._output = tempfile.TemporaryFile()  # noqa: SIM115 - closed in stop()
        package_parent = os.path.dirname(sys.modules["tplan"].__path__[0])  # noqa: PTH120
        search_path = [package_parent, *filter(None, sys.path[1:] + sys.path[:1])]
        self._process = subprocess.Popen(
            [sys.executable, "-c", BOOT, *search_path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._output,
            env=os.environ | ONE_THREAD | QUICK_COMPILE,
            start_new_session=True,  # Ctrl-C is for the parent to handle
        )
        self._events: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._relay: threading.Thread | None = None

    def begin(self, job: protocol.Job) -> None:
        self._relay = threading.Thread(target=self._exchange_messages, args=(job,), daemon=True)
        self._relay.start()

    def next_event(self, timeout: float) -> Any:
        """The next message, or None if none came in time."""
        try:
            return self._events.get(timeout=timeout)
        except queue.Empty:
            return None

    def ask_to_finish(self) -> None:
        """Only once it has been heard from, and so has read its job."""
        assert self._process.stdin is not None
        with contextlib.suppress(BrokenPipeError):  # it has ended, and its last message is on its way
            os.write(self._process.stdin.fileno(), b".")

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        if self._relay is not None:
            self._relay.join()
        for stream in (self._process.stdin, self._process.stdout, self._output):
            with contextlib.suppress(OSError):
                if stream is not None:
                    stream.close()

    def _exchange_messages(self, job: protocol.Job) -> None:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None and answers is not None
        try:
            pickle.dump(job, requests, pickle.HIGHEST_PROTOCOL)
            requests.flush()
            while not isinstance(event := protocol.receive(answers, job.case), protocol.Finished):
                self._events.put(event)
        except (OSError, EOFError, pickle.UnpicklingError):
            event = protocol.Finished(self._crash())
        except Exception as error:  # left unreported, the solve would wait for ever
            event = protocol.Finished(SolverCrashed(f"The solver could not be started: {error}"))
        self._events.put(event)

    def _crash(self) -> SolverCrashed:
        code = self._process.wait()
        self._output.seek(0)
        output = self._output.read().decode(errors="replace").strip()
        if code < 0:
            return SolverCrashed(f"The solver was killed by signal {-code}; the machine may be out of memory.")
        error = SolverCrashed(f"The solver crashed: {output.splitlines()[-1] if output else f'exit code {code}'}")
        error.add_note(output[-CRASH_NOTE_CHARACTERS:])
        return error


_standby: ContextVar[list[WorkerProcess]] = ContextVar("standby")


@contextlib.contextmanager
def worker_on_standby() -> Iterator[None]:
    """Start the process that this thread's next solve will use."""
    waiting = [WorkerProcess()]
    token = _standby.set(waiting)
    try:
        yield
    finally:
        _standby.reset(token)
        for worker in waiting:
            worker.stop()


def start_worker(job: protocol.Job) -> WorkerProcess:
    waiting = _standby.get([])
    worker = waiting.pop() if waiting else WorkerProcess()
    worker.begin(job)
    return worker
