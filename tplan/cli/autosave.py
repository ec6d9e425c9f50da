"""Saving the best plan while a solve runs, so that a killed job keeps it."""

import threading
import time
from pathlib import Path
from types import TracebackType

from tplan.cli.streams import tell
from tplan.engine.progress import Progress
from tplan.errors import CaseError
from tplan.files.plan_file import save_plan
from tplan.model import Plan

FIRST_SECONDS = 5.0  # a shorter solve is as well run again
MOST_TIME_SAVING = 0.05  # of the solve's


class Autosave:
    """Writes from a thread of its own, as a large plan takes seconds. The caller saves the final plan afterwards."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._ended = path, threading.Event()
        self._best: Plan | None = None
        self._thread = threading.Thread(target=self._keep_saving, daemon=True)

    def __enter__(self) -> "Autosave":
        self._thread.start()
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._ended.set()
        self._thread.join()

    def note(self, event: Progress) -> None:
        self._best = event.plan or self._best

    def _keep_saving(self) -> None:
        saved, pause = None, FIRST_SECONDS
        # A pipe or a device would get one plan after another.
        while self._path and (self._path.is_file() or not self._path.exists()) and not self._ended.wait(pause):
            began = time.monotonic()
            if (plan := self._best) is not saved and plan is not None:
                try:
                    save_plan(saved := plan, self._path)
                except CaseError as error:
                    tell(f"Notice: the best plan so far could not be saved. {error}")
                    return
            pause = max((time.monotonic() - began) / MOST_TIME_SAVING, 1.0)
