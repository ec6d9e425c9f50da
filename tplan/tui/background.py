"""Slow work, kept off the event loop."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, Generic, TypeVar

from textual.dom import DOMNode

Result = TypeVar("Result")


async def in_background(work: Callable[..., Result], *arguments: Any) -> Result:
    """Unlike an executor's, the thread does not hold up quitting."""
    future: Future[Result] = Future()

    def run() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work(*arguments))
            except Exception as error:
                future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)


class Latest(Generic[Result]):
    """Runs one job at a time, and of those that wait only the newest."""

    def __init__(self, owner: DOMNode, deliver: Callable[[Result], object]) -> None:
        self._owner, self._deliver = owner, deliver
        self._waiting: Callable[[], Result] | None = None
        self.is_busy = False

    def request(self, work: Callable[[], Result]) -> None:
        self._waiting = work
        if not self.is_busy:
            self.is_busy = True
            self._owner.run_worker(self._drain)  # type: ignore[arg-type]

    async def _drain(self) -> None:
        try:
            while (work := self._waiting) is not None:
                self._waiting = None
                result = await in_background(work)
                if self._owner.is_attached:
                    self._deliver(result)
        finally:
            self.is_busy = False
