"""Writing files so that a reader sees the old one or the new one, never half of either."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tplan.errors import CaseError, Fault


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Text is written as UTF-8."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    with replacing(path) as temporary:
        temporary.write_bytes(data)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A temporary path with the same extension, which takes the place of `path` if the block ends well."""
    with _explained(path):
        if _is_stream(Path(path)):
            yield Path(path)
            return
        target = _target(path)
        temporary = _beside(target)
        try:
            yield temporary
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            with suppress(OSError):
                temporary.unlink()


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now the CaseError that writing would raise later."""
    with _explained(path):
        if not _is_stream(Path(path)):
            trial = _beside(_target(path))
            trial.touch(exist_ok=False)
            trial.unlink()


def _is_stream(path: Path) -> bool:
    # A pipe or /dev/null must be written to, not replaced.
    return path.is_char_device() or path.is_fifo()


def _target(path: str | os.PathLike[str]) -> Path:
    """The file itself, so that a symbolic link to it stays a link."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise _refusal(path, "this is a folder", "Give the name of a file.")
    if not target.parent.is_dir():
        raise _refusal(path, f"the folder {Path(path).parent} does not exist", "Make it, or choose another path.")
    if target.exists() and not os.access(target, os.W_OK):
        raise _refusal(path, "the file is read-only", "Choose another path.")
    return target


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.stem[:40]}.{secrets.token_hex(4)}.part{target.suffix[:16]}")


def _refusal(path: str | os.PathLike[str], cause: str, remedy: str) -> CaseError:
    return CaseError(Fault(f"cannot be written: {cause}", remedy, file=str(path)))


@contextmanager
def _explained(path: str | os.PathLike[str]) -> Iterator[None]:
    if "\0" in str(path):
        raise _refusal(path, "the name holds a null character", "Choose another path.")
    try:
        yield
    except OSError as error:
        raise _refusal(path, (error.strerror or str(error)).lower(), "Choose another path.") from error
