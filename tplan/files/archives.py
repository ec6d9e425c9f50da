"""Files inside .zip and .gz archives, unpacked within a limit."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO

from tplan.errors import CaseError, Fault
from tplan.files.limits import UNPACKED_TABLE_BYTES, Limit
from tplan.wording import listing

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
# Agencies pack notes and code lists with their data, so a later group counts only if there is nothing of an earlier.
TABLE_EXTENSIONS = (".csv", ".tsv"), (".xlsx",), (".txt", ".dat")
_PIECE = 1 << 20


@contextmanager
def unpacking(file: str) -> Iterator[None]:
    """Report a damaged, locked or unsupported archive."""
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise CaseError(
            Fault(f"cannot be unpacked ({str(error)[:80]})", "Download it again, or unpack it first.", file)
        ) from None


def copy_within(source: IO[bytes] | gzip.GzipFile, target: IO[bytes], limit: Limit, file: str) -> None:
    """A stated size cannot be trusted, so the bytes are counted."""
    while piece := source.read(_PIECE):
        limit.check(target.tell() + len(piece), file)
        target.write(piece)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return any(name.startswith("xl/") or name in ("[Content_Types].xml", "mimetype") for name in archive.namelist())


def members(archive: zipfile.ZipFile) -> list[str]:
    """Its files, less those that an operating system hid there."""
    names = [part.filename for part in archive.infolist() if not part.is_dir()]
    return [name for name in names if not name.startswith("__MACOSX/") and not PurePosixPath(name).name.startswith(".")]


def first_group(names: Sequence[str], groups: Sequence[Sequence[str]]) -> list[str]:
    """The names with an extension of the first group that has any."""
    by_group = ([name for name in names if PurePosixPath(name).suffix.lower() in group] for group in groups)
    return next(filter(None, by_group), [])


def unpacked_table(data: bytes, file: str) -> bytes:
    """The one table in an archive; any other file as it is."""
    if not data.startswith((GZIP, ZIP)):
        return data
    content = io.BytesIO()
    if data.startswith(GZIP):
        with unpacking(file):
            copy_within(gzip.GzipFile(fileobj=io.BytesIO(data)), content, UNPACKED_TABLE_BYTES, file)
        return content.getvalue()
    if file.lower().endswith(".xlsx"):
        return data
    with unpacking(file), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if is_workbook(archive):
            return data
        if len(tables := first_group(members(archive), TABLE_EXTENSIONS)) != 1:
            problem = f"holds {'several tables' if tables else 'no table'}: {listing(tables or members(archive), 8)}"
            raise CaseError(Fault(problem, "Unpack the one that is meant.", file))
        copy_within(archive.open(tables[0]), content, UNPACKED_TABLE_BYTES, file)
    return content.getvalue()
