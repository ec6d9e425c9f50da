"""Solves on a Dask cluster."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from typing import Any

from tplan.engine.options import usable_cores
from tplan.errors import CaseError, NoPlanFound
from tplan.study.task import Answer, Task, failure, perform
from tplan.study.workers import POLL_SECONDS, Cancelled

CONNECT_SECONDS = 10
RECOUNT_SECONDS = 1.0
SILENT_SECONDS = 60  # without an answer, after which the scheduler counts as lost
LEAVING_SECONDS = 2  # for an answer, once the sweep is ending


class ClusterWorkers:
    """`jobs` caps the solves at once; the default is one for each thread of each worker."""

    def __init__(self, address: str, jobs: int | None, tell: Callable[[str], None], cancel: threading.Event) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise CaseError('A scheduler needs Dask. In tplan\'s folder, run: pip install ".[cluster]"') from None
        _check_address(address)
        try:
            self._client = _answer(
                partial(Client, address, timeout=CONNECT_SECONDS, set_as_default=False), cancel, 2 * CONNECT_SECONDS + 1
            )
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            remedy = "Start one, and give its address as tcp://HOST:PORT."
            raise CaseError(f"No Dask scheduler answers at {address} ({error}). {remedy}") from None
        self._address, self._jobs, self._tell, self._cancel = address, jobs, tell, cancel
        self._threads: dict[str, int] = {}
        self._counted = -math.inf
        self._told_of_none = False

    def room(self) -> int:
        if time.monotonic() - self._counted > RECOUNT_SECONDS:
            self._threads = self._ask(self._client.nthreads)
            self._counted = time.monotonic()
            if not self._threads and not self._told_of_none:
                self._tell(f"waiting for a worker to join {self._address}")
            self._told_of_none = not self._threads
        threads = sum(self._threads.values())
        return min(threads, self._jobs or threads)

    def submit(self, task: Task, tasks: int) -> Any:
        at_once = min(tasks, self._jobs or tasks)
        arguments = _Parcel(task), self._threads, at_once
        return self._ask(lambda: self._client.submit(solve_on_worker, *arguments, pure=False))

    def collect(self, future: Any) -> Answer:
        if future.status == "error":
            error = self._ask(future.exception)
            return failure(f"{type(error).__name__}: {error}")
        return self._ask(future.result)

    def close(self) -> None:
        # Dask drops the tasks of a client that has gone, so nothing is lost by not waiting.
        with suppress(TimeoutError):
            _answer(self._client.close, threading.Event(), LEAVING_SECONDS)

    def _ask(self, question: Callable[[], Any]) -> Any:
        try:
            if self._client.status != "running":
                raise ConnectionError("the connection closed")
            return _answer(question, self._cancel, SILENT_SECONDS)
        except Cancelled:
            raise
        except Exception as error:  # Dask has no one class for a lost scheduler
            remedy = "Finished runs are saved: run the sweep again to do the rest."
            raise NoPlanFound(f"The scheduler at {self._address} was lost ({error}). {remedy}") from None


def _answer(question: Callable[[], Any], cancel: threading.Event, seconds: float) -> Any:
    """Dask would wait for a silent scheduler for ever, so it waits in a thread that the program can leave behind."""
    answer, end, is_cancelled = Future[Any](), time.monotonic() + seconds, False

    def ask() -> None:
        try:
            answer.set_result(question())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=ask, name="tplan-scheduler", daemon=True).start()
    while not wait([answer], POLL_SECONDS).done:
        if cancel.is_set() and not is_cancelled:
            end, is_cancelled = min(end, time.monotonic() + LEAVING_SECONDS), True
        if time.monotonic() > end:
            raise Cancelled if is_cancelled else TimeoutError(f"no answer in {seconds:g} s")
    return answer.result()


def _check_address(address: str) -> None:
    """Given a malformed one, Dask leaves behind a client that hangs the program's exit."""
    from distributed.comm import get_address_host_port

    try:
        host, port = get_address_host_port(address)
    except (ValueError, TypeError):
        host, port = "", 0
    if not host or not 0 < port < 2**16:
        raise CaseError(f"{address!r} is not the address of a scheduler. Give it as tcp://HOST:PORT.")


class _Parcel:
    """Dask takes a dataclass apart to look for its own objects; this it leaves alone."""

    def __init__(self, task: Task) -> None:
        self.task = task


class _Abandoned(threading.Event):
    """Set once nobody waits for the running task. Dask itself would let it run to its end."""

    def __init__(self, worker: Any) -> None:
        super().__init__()
        self._state = worker.state.tasks[worker.get_current_task()]

    def is_set(self) -> bool:
        if self._state.state == "cancelled":
            self.set()
        return super().is_set()


def solve_on_worker(parcel: _Parcel, threads_by_worker: Mapping[str, int], at_once: int) -> Answer:
    from distributed import Reschedule, get_worker
    from distributed.comm import get_address_host

    worker = get_worker()
    host = get_address_host(worker.address)
    neighbours = sum(threads for address, threads in threads_by_worker.items() if get_address_host(address) == host)
    jobs = min(max(neighbours, worker.state.nthreads), at_once)
    answer = perform(parcel.task, max(1, usable_cores() // jobs), _Abandoned(worker))
    if answer.outcome.status == "pending":
        raise Reschedule  # in case the task is wanted again after all
    return answer
