"""What the readers of a case's parts share: where the faults go, and what is known so far."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import numpy as np

from tplan.errors import CaseError, Fault
from tplan.files.limits import Limit
from tplan.files.places import Places
from tplan.files.schema_parts import Section, Unusable
from tplan.files.toml_lines import Key, key_lines
from tplan.model import Floats
from tplan.wording import counted, did_you_mean, listing, shown

Result = TypeVar("Result")


class Reading:
    def __init__(self, document: dict[str, Any], folder: Path, file: str | None, text: str) -> None:
        self.document, self.folder, self.file, self.text = document, folder, file, text
        self.faults: list[Fault] = []
        self.notices: list[str] = []
        self.files: list[Path] = []
        self.set_at: dict[Key, Key | None] = {}  # overridden keys, and where in the file if a scenario did it
        self.known_years: tuple[int, ...] | None = None
        self.known_places: Places | None = None
        self.layers: dict[Path, Any] = {}

    @property
    def years(self) -> tuple[int, ...]:
        return usable(self.known_years)

    @property
    def places(self) -> Places:
        return usable(self.known_places)

    @cached_property
    def _lines(self) -> dict[Key, int]:
        return key_lines(self.text)

    def line(self, key: Key) -> int | None:
        """The line of a key, or of the nearest table round it."""
        return next((self._lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self._lines), None)

    def located(self, key: Key, problem: str, remedy: str) -> Fault:
        name = self._spelt(key)
        for changed, origin in reversed(self.set_at.items()):
            if key[: len(changed)] == changed or (changed[: len(key)] == key and key not in self._lines):
                if origin is None:
                    return Fault(problem, remedy, key=f"override {name}")
                return Fault(problem, remedy, self.file, self.line(origin), f"{name} in scenario {origin[1]}")
        return Fault(problem, remedy, self.file, self.line(key), name or None)

    def _spelt(self, key: Key) -> str:
        parts = [f"[{part + 1}]" if isinstance(part, int) else f".{part[:80]}" for part in key]
        if len(key) > 1 and key[0] == "exchange" and isinstance(key[1], int):
            entries = self.document.get("exchange", [])
            entry = entries[key[1]] if isinstance(entries, list) and key[1] < len(entries) else None
            if isinstance(entry, dict) and isinstance(entry.get("name"), str) and entry["name"]:
                parts[1] = f".{entry['name'][:80]}"
        return "".join(parts).removeprefix(".")

    def report(self, key: Key, problem: str, remedy: str) -> None:
        self.faults.append(self.located(key, problem, remedy))

    def refuse(self, key: Key, problem: str, remedy: str) -> NoReturn:
        """Report, and give up the part being read."""
        self.report(key, problem, remedy)
        raise Unusable

    def notice(self, key: Key, message: str) -> None:
        self.notices.append(f"{self._spelt(key)}: {message}")

    def limit(self, key: Key, limit: Limit, amount: float) -> None:
        if amount > limit.most:
            self.refuse(key, limit.problem(amount), limit.remedy)

    @contextmanager
    def part(self, key: Key = ()) -> Iterator[None]:
        """A part whose failure does not stop the others. Faults that name no file are put at the key."""
        try:
            yield
        except Unusable:
            pass
        except CaseError as error:
            self.faults += [f if f.file or f.key else self.located(key, f.problem, f.remedy) for f in error.faults]

    def attempt(self, key: Key, read: Callable[..., Result], *arguments: Any) -> Result | None:
        """`read(self, *arguments)`, or None if it fails."""
        with self.part(key):
            return read(self, *arguments)
        return None

    def staged(self, key: Key, value: float | list[float]) -> Floats:
        """One value for each stage."""
        if isinstance(value, list):
            self.one_a_stage(key, value, "Give one value, or one for each of")
        return np.array(value if isinstance(value, list) else [value] * len(self.years), float)

    def one_a_stage(self, key: Key, values: list[Any], remedy: str = "Give one for each of") -> None:
        if len(values) != len(self.years):
            what = shown([float(f"{v:.12g}") if v % 1 else int(v) for v in values]) if _numbers(values) else "the list"
            problem = f"{what} has {counted(len(values), 'value')} for {counted(len(self.years), 'stage')}"
            self.refuse(key, problem, f"{remedy} {listing(self.years)}.")

    def one_of(self, key: Key, section: Section, *names: str) -> str:
        """Which of some rival keys is given."""
        given = [name for name in names if getattr(section, name) is not None]
        if not given:
            self.refuse(key, f"{' or '.join(names)} is missing", "Give one of them.")
        if len(given) > 1:
            self.refuse((*key, given[1]), f"{' and '.join(given)} are given together", "Keep one of them.")
        return given[0]

    def path(self, key: Key, name: str) -> Path:
        """A file that the case names, perhaps as Windows would: with backslashes, in any case."""
        path = self.folder
        for part in Path(name.replace("\\", "/")).parts:
            beside = _entries(path) if not os.path.lexists(path / part) else []
            alike = [entry for entry in beside if entry.casefold() == part.casefold()]
            path = path / (alike[0] if len(alike) == 1 else part)
        if not os.path.isfile(path):  # noqa: PTH113 (Path's own test raises for a name that is too long)
            advice = "Paths are relative to the case file" + (", with no drive." if re.match(".:", name) else ".")
            remedy = did_you_mean(path.name, _entries(path.parent)) or advice
            self.refuse(key, f"there is no file {shown(name, 200)} in {self.folder.absolute()}", remedy)
        self.files.append(path.absolute())
        return path

    def within(self, key: Key, fault: Fault) -> Fault:
        """A fault at a line of an inline map, moved to its line in the case file."""
        found = self.located(key, fault.problem, fault.remedy)
        start = self._lines.get(key)
        if start and fault.line and found.line == start:
            opening = self.text.split("\n")[start - 1].rstrip()
            if opening.endswith(('"""', "'''")):
                return replace(found, line=start + fault.line)
        return found


def usable(value: Result | None) -> Result:
    if value is None:
        raise Unusable
    return value


def _numbers(values: list[Any]) -> bool:
    return all(isinstance(value, float) for value in values)


def _entries(folder: Path) -> list[str]:
    try:
        return [entry.name for entry in folder.iterdir()]
    except (OSError, ValueError):
        return []
