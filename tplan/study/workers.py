"""Where a study's solves run: here, or on a cluster."""

import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

from tplan.engine.options import usable_cores
from tplan.study.task import Answer, Task, failure, perform

POLL_SECONDS = 0.05


class Cancelled(Exception):
    """The sweep was stopped while the workers did not answer."""


class Workers(Protocol):
    def room(self) -> int:
        """How many solves can run at once just now."""

    def submit(self, task: Task, tasks: int) -> Any:
        """Start one of so many tasks, and return its future."""

    def collect(self, future: Any) -> Answer: ...

    def close(self) -> None:
        """Stop whatever is still running."""


class LocalWorkers:
    """Each solve is a process of its own already, so threads that wait for them will do."""

    def __init__(self, jobs: int | None) -> None:
        self._jobs = jobs or usable_cores()
        self._threads = ThreadPoolExecutor(self._jobs, "tplan-sweep")
        self._closing = threading.Event()

    def room(self) -> int:
        return self._jobs

    def submit(self, task: Task, tasks: int) -> Any:
        return self._threads.submit(perform, task, max(1, usable_cores() // min(self._jobs, tasks)), self._closing)

    def collect(self, future: Any) -> Answer:
        error = future.exception()
        return future.result() if error is None else failure(f"{type(error).__name__}: {error}")

    def close(self) -> None:
        self._closing.set()
        self._threads.shutdown(cancel_futures=True)


def as_finished(workers: Workers, tasks: Iterable[Task], cancel: threading.Event) -> Iterator[tuple[Task, Answer]]:
    """Keep the workers busy, and yield each answer as it comes, until `cancel` is set."""
    waiting = deque(tasks)
    count = len(waiting)
    running: dict[Any, Task] = {}
    while waiting or running:
        finished, stopping = [future for future in running if future.done()], cancel.is_set()
        for future in finished:
            yield running.pop(future), workers.collect(future)
        if stopping:
            return
        # Asked even when nothing waits, so that workers that have gone silent are noticed.
        for _ in range(min(workers.room() - len(running), len(waiting)) if waiting or running else 0):
            task = waiting.popleft()
            running[workers.submit(task, count)] = task
        if not finished:
            time.sleep(POLL_SECONDS)
