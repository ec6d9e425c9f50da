"""Looking through a folder for cases and studies."""

import os
import re
from collections import deque
from dataclasses import dataclass
from pathlib import Path

from tplan.errors import CaseError
from tplan.files.bundled import CASE_FILE
from tplan.files.text import decode

SUMMARY = "study.json"  # as in study.folder, which is slow to import
MOST_FOLDERS, MOST_FOUND = 20_000, 2_000
SNIFFED_BYTES = 1 << 16
_SKIPPED = ("node_modules", "site-packages", "__pycache__")
_SECTION = re.compile(r"^\W*(stages|grid|network|distances|demand|exchange)\s*[].=]", re.MULTILINE)


@dataclass(frozen=True)
class Found:
    name: str
    path: Path
    is_study: bool = False


def find_cases(root: Path) -> tuple[list[Found], bool]:
    """What lies under a folder, and whether that is all: of a vast tree, only the nearest part is searched."""
    found: list[Found] = []
    waiting = deque([root])
    for _ in range(MOST_FOLDERS):
        if not waiting or len(found) >= MOST_FOUND:
            break
        folder = waiting.popleft()
        _, folders, files = next(os.walk(folder), (folder, [], []))
        if "pyvenv.cfg" in files and folder != root:
            continue
        if SUMMARY in files:
            found.append(Found(folder.relative_to(root).as_posix(), folder, is_study=True))
        for file in (folder / name for name in files if name.lower().endswith(".toml") and _is_case(folder / name)):
            named = folder if file.name == CASE_FILE and folder != root else file
            found.append(Found(named.relative_to(root).as_posix(), file))
        inner = (folder / name for name in folders if not name.startswith(".") and name not in _SKIPPED)
        waiting.extend(path for path in inner if not os.path.islink(path))  # noqa: PTH114 (Path's raises if not allowed)
    return sorted(found, key=_natural_order), not waiting


def _is_case(file: Path) -> bool:
    """Judged without parsing, so that a broken case is listed and a pyproject.toml is not."""
    try:
        if not file.is_file():
            return False
        with file.open("rb") as stream:
            return file.name == CASE_FILE or bool(_SECTION.search(decode(stream.read(SNIFFED_BYTES), str(file))))
    except (OSError, CaseError):
        return False


def _natural_order(found: Found) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), found.name.casefold())
