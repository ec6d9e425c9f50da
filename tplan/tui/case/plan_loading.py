"""Reading a plan without holding up the screen.

The JSON parser keeps the interpreter lock until it has finished, so a thread is not enough for a large file.
"""

import atexit
import pickle
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import tplan
from tplan.engine.worker import protocol
from tplan.errors import TplanError
from tplan.model import Case, Plan

LARGE_BYTES = 8_000_000  # parsed in about a quarter of a second
_BOOT = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


def load_plan(path: Path, case: Case) -> Plan:
    with suppress(OSError, EOFError, pickle.UnpicklingError):  # the reader below says what is wrong, or succeeds
        if path.stat().st_size > LARGE_BYTES:
            return _in_a_process(path, case)
    return tplan.load_plan(path, case)


def _in_a_process(path: Path, case: Case) -> Plan:
    # Without the current folder, whose files could shadow a library.
    search_path = [str(Path(tplan.__path__[0]).parent), *filter(None, sys.path[1:])]
    command = [sys.executable, "-c", _BOOT, *search_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
        assert child.stdin is not None and child.stdout is not None
        atexit.register(child.kill)
        try:
            pickle.dump((path, case), child.stdin, pickle.HIGHEST_PROTOCOL)
            child.stdin.flush()
            answer: Plan | TplanError = protocol.receive(child.stdout, case)
        finally:
            child.kill()
            atexit.unregister(child.kill)
    if isinstance(answer, TplanError):
        raise answer
    return answer


def serve() -> None:
    path, case = pickle.load(sys.stdin.buffer)
    try:
        protocol.send(sys.stdout.buffer, tplan.load_plan(path, case), case)
    except TplanError as error:
        protocol.send(sys.stdout.buffer, error, case)
