"""Letting GDAL see only a file's own parts.

GDAL opens companions of a file by name, and chooses a driver by content. Some of them lead it to further files and to
addresses. So it is given a folder that holds only the parts that the format has, each checked by its first bytes.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from tplan.errors import CaseError, Fault
from tplan.files.limits import MAP_BYTES

STEM = "map"


@contextmanager
def alone(parts: Mapping[str, Path | None], may_link: bool) -> Iterator[Path]:
    """The first part, in a new folder where all are named STEM with their endings. Only a copy is safe from writing."""
    with tempfile.TemporaryDirectory() as folder:
        for ending, part in parts.items():
            if part is not None:
                _put(part, Path(folder, STEM + ending), may_link)
        yield Path(folder, STEM + next(iter(parts)))


def _put(part: Path, target: Path, may_link: bool) -> None:
    try:
        if may_link and os.name == "posix":
            target.symlink_to(part.resolve())
        else:
            if not may_link:
                MAP_BYTES.check(part.stat().st_size)
            shutil.copyfile(part, target)
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise CaseError(Fault(f"{part.name} cannot be copied to the temporary folder: {cause}")) from None
