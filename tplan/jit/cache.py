"""Keeping machine code on disk, without ever running stale or damaged code.

numba notices a change in a function's own file only, and trusts what it reads back. So each function gets a folder
named by a fingerprint of all that it calls and reads, with a checksum of the folder's contents.
"""

import hashlib
import logging
import os
import shutil
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
from numba.core import event
from platformdirs import user_cache_path

from tplan.jit import internals

CHECKSUM_FILE = "checksum"

_log = logging.getLogger(__name__)


def cache_root() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("tplan"))


class CachedFunction:
    """Compiled at its first call. A cache that cannot be read or written costs time, and never the call."""

    def __init__(self, function: Callable[..., Any], options: Mapping[str, Any]) -> None:
        self._function, self._options = function, options
        self._dispatcher: Any = None
        self._folder: Path | None = None
        self._signatures = 0
        self._lock = threading.Lock()

    def __call__(self, *arguments: Any) -> Any:
        if self._signatures:
            return self._call(arguments)
        with self._lock:
            folder = cache_root() / f"{self._function.__name__}-{fingerprint(self._function, self._options)}"
            with _sole_use(folder):
                if self._dispatcher is None:
                    self._open(folder)
                return self._call(arguments)

    def _call(self, arguments: tuple[Any, ...]) -> Any:
        try:
            result = self._dispatcher(*arguments)
        except OSError as error:
            # Compiled code raises nothing, so this came from the cache, before the function ran.
            _log.warning("the compiled solver could not be cached, so it will be compiled again next time: %s", error)
            self._folder = None
            if len(self._dispatcher.signatures) == self._signatures:
                self._dispatcher = numba.njit(self._function, **self._options)
            result = self._dispatcher(*arguments)
        if len(self._dispatcher.signatures) > self._signatures:
            self._signatures = len(self._dispatcher.signatures)
            self._seal()
        return result

    def _open(self, folder: Path) -> None:
        try:
            if folder.exists() and not _is_intact(folder):
                shutil.rmtree(folder)
            folder.mkdir(parents=True, exist_ok=True)
            self._folder, self._dispatcher = folder, internals.cached_in(folder, self._function, self._options)
        except OSError as error:
            _log.warning("the compile cache cannot be used, so every solve will compile: %s", error)
            self._dispatcher = numba.njit(self._function, **self._options)

    def _seal(self) -> None:
        if self._folder is not None and not _is_intact(self._folder):
            try:
                (self._folder / CHECKSUM_FILE).write_text(_checksum(self._folder))
            except OSError as error:
                _log.warning("the compiled solver could not be cached: %s", error)


@contextmanager
def _sole_use(folder: Path) -> Iterator[None]:
    """Wait for any other process that is compiling the function. Listeners hear of the wait as of a compile."""
    with ExitStack() as stack:
        if os.name == "posix" and not _is_intact(folder):
            import fcntl

            # Without the lock, two processes only do the same work. `_open` reports a folder that cannot be written.
            with suppress(OSError), event.trigger_event("numba:compile"):
                folder.parent.mkdir(parents=True, exist_ok=True)
                fcntl.flock(stack.enter_context(folder.with_suffix(".lock").open("w")), fcntl.LOCK_EX)
        yield


def _is_intact(folder: Path) -> bool:
    try:
        return (folder / CHECKSUM_FILE).read_bytes() == _checksum(folder).encode()
    except OSError:
        return False


def _checksum(folder: Path) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(folder.rglob("*.nb[ic]")))).hexdigest()


def fingerprint(function: Callable[..., Any], options: Mapping[str, Any]) -> str:
    """Changes with the code of the function or of any that it calls, the constants they read, and the compiler."""
    # numba rewrites a cache whose source file was touched, so that must be a new folder too.
    source = Path(function.__code__.co_filename)
    stamp = source.stat().st_mtime_ns if source.exists() else 0
    context = str(source), stamp, numba.__version__, dict(options), Path(internals.__file__).read_bytes()
    return hashlib.sha256(repr([context, *_parts(function, set())]).encode()).hexdigest()[:16]


def _parts(function: Any, seen: set[Any]) -> Iterator[object]:
    if function in seen:
        return
    seen.add(function)
    names: list[str] = []
    yield function.__defaults__
    yield from _code_parts(function.__code__, names)
    values = [function.__globals__.get(name) for name in names]
    values += [cell.cell_contents for cell in function.__closure__ or ()]
    # numba also freezes a constant that is read as an attribute of a module or a class.
    holders = [one for one in values if isinstance(one, ModuleType | type)]
    values += [vars(holder).get(name) for holder in holders for name in names]
    for value in values:
        if hasattr(value, "py_func"):
            yield from _parts(value.py_func, seen)
        elif isinstance(value, int | float | str | tuple):
            yield value


def _code_parts(code: CodeType, names: list[str]) -> Iterator[object]:
    names += code.co_names
    yield code.co_code, code.co_names, code.co_argcount
    for constant in code.co_consts:
        yield from _code_parts(constant, names) if isinstance(constant, CodeType) else [constant]
