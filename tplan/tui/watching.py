"""Noticing that a case's files have changed. Asking once a second works on network disks too."""

from collections.abc import Iterable
from pathlib import Path

from tplan.errors import CaseError

WATCH_SECONDS = 1.0


class Watch:
    def __init__(self, paths: Iterable[Path] = ()) -> None:
        self._seen: dict[Path, object] = {}
        self.add(paths)

    def add(self, paths: Iterable[Path]) -> None:
        self._seen = {path: _stamp(path) for path in paths} | self._seen

    def narrow(self, paths: Iterable[Path]) -> None:
        """To these alone."""
        self._seen = {path: self._seen.get(path) or _stamp(path) for path in paths}

    def reset(self) -> None:
        """Before reading, not after: a change made meanwhile must still be noticed."""
        self._seen = {path: _stamp(path) for path in self._seen}

    @property
    def has_changed(self) -> bool:
        return any(_stamp(path) != stamp for path, stamp in self._seen.items())


def files_at_fault(error: CaseError, case_file: Path) -> list[Path]:
    """With the case's folder, since the fault may be that a file is missing from it."""
    return [case_file.parent, *{Path(fault.file) for fault in error.faults if fault.file}]


def _stamp(path: Path) -> object:
    try:
        if path.is_dir():
            return frozenset(path.glob("[!.]*"))
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino
