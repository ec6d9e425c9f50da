"""A study on disk. Each solve has a record of its own, and the tables are drawn from those."""

import hashlib
import json
import os
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter

from tplan.errors import CaseError, Fault
from tplan.files.atomic import write_atomically
from tplan.study.runs import Outcome
from tplan.study.study import Study
from tplan.study.tables import TABLES, table_bytes
from tplan.study.task import Answer, Task

SUMMARY, PLANS, RECORDS = "study.json", "plans", ".solves"
FEW_RUNS = 50
MOST_TIME_ON_TABLES = 0.1  # as a share of the sweep's
# Fields added since the first release, with their defaults. A study that does not use them is written as it was then.
LATER_FIELDS = (("unserved", 0), ("coverage", None), ("stages", ()))

Stored = TypeVar("Stored")
_adapter: Callable[[type], TypeAdapter[Any]] = cache(TypeAdapter)


@dataclass(frozen=True)
class _Record:
    outcome: Outcome
    plan_digest: str | None = None


def is_study(folder: str | PathLike[str]) -> bool:
    return (Path(folder) / SUMMARY).is_file()


def load_study(folder: str | PathLike[str]) -> Study:
    """The study as its sweep last left it, finished or not."""
    path = Path(folder) / SUMMARY
    study = _read(path, Study)
    if study is None or not study.runs:
        raise CaseError(Fault("this is missing or damaged", "Run `tplan sweep` to write it.", file=str(path)))
    return study


class StudyFolder:
    """Held by one sweep at a time, until `close`."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._next_tables = 0.0
        try:
            self._claim()
            self._lock = _lock(path / RECORDS)
        except BlockingIOError:
            raise self._fault("another sweep is writing here", "Wait for it, or choose another folder.") from None
        except OSError as error:
            raise self._fault(f"a study cannot be written here: {error.strerror}", "Choose another folder.") from None
        for leftover in (path / RECORDS).glob(".*"):
            leftover.unlink(missing_ok=True)

    def close(self) -> None:
        if self._lock is not None:
            os.close(self._lock)

    def plan_name(self, task: Task) -> str:
        return f"{PLANS}/{task.variant.name}.json"

    def recall(self, task: Task) -> Outcome | None:
        """What an earlier sweep found, if nothing has changed since and the plan is still there."""
        record = _read(self._record_path(task), _Record)
        if record is None or record.plan_digest is None:
            return record.outcome if record else None
        try:
            plan = (self._path / self.plan_name(task)).read_bytes()
        except OSError:
            return None
        return record.outcome if _digest(plan) == record.plan_digest else None

    def remember(self, task: Task, answer: Answer) -> None:
        """Keep a solve's result. A failure is not kept, so that the next sweep tries again."""
        if answer.outcome.status in ("failed", "pending"):
            return
        plan = None if answer.plan_json is None else answer.plan_json.encode()
        record = _Record(answer.outcome, None if plan is None else _digest(plan))
        # The record first: then a plan that can be seen is never solved again.
        self._write(self._record_path(task), _json(record))
        if plan is not None:
            self._write(self._path / self.plan_name(task), plan)
        elif task.held is None:
            (self._path / self.plan_name(task)).unlink(missing_ok=True)  # of the case as it used to be

    def publish(self, study: Study, now: bool = False) -> None:
        """Bring the tables up to date; in a large study, not after every solve."""
        began = time.monotonic()
        if now or began >= self._next_tables or len(study.runs) <= FEW_RUNS:
            self._write(self._path / SUMMARY, _json(study))
            for name in TABLES:
                self._write(self._path / name, table_bytes(name, study))
            self._next_tables = began + (time.monotonic() - began) / MOST_TIME_ON_TABLES

    def _write(self, path: Path, content: bytes) -> None:
        # By way of the records' folder, so that even a killed sweep leaves nothing half-written among the results.
        staged = self._path / RECORDS / ".staged"
        write_atomically(staged, content)
        try:
            staged.replace(path)
        except OSError as error:
            raise CaseError(Fault(f"this cannot be written: {error.strerror}", file=str(path))) from None

    def _claim(self) -> None:
        ours = (self._path / RECORDS).is_dir() or _read(self._path / SUMMARY, Study) is not None
        if not ours and (taken := [name for name in (SUMMARY, *TABLES) if (self._path / name).exists()]):
            raise self._fault(f"{taken[0]} is not from a sweep, and would be overwritten", "Choose another folder.")
        for part in (RECORDS, PLANS):
            (self._path / part).mkdir(parents=True, exist_ok=True)

    def _record_path(self, task: Task) -> Path:
        return self._path / RECORDS / task.key

    def _fault(self, problem: str, remedy: str) -> CaseError:
        return CaseError(Fault(problem, remedy, file=str(self._path)))


def _lock(folder: Path) -> int | None:
    """A lock that ends with its process, however that ends; none where the system has no such thing."""
    if os.name != "posix":
        return None
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(descriptor)
        if isinstance(error, BlockingIOError):
            raise
        return None
    return descriptor


def _json(stored: Study | _Record) -> bytes:
    document = asdict(stored, dict_factory=lambda fields: dict(one for one in fields if one not in LATER_FIELDS))
    return json.dumps(document).encode()


def _read(path: Path, kind: type[Stored]) -> Stored | None:
    try:
        return _adapter(kind).validate_python(json.loads(path.read_bytes()))
    except (OSError, ValueError, RecursionError):
        return None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
