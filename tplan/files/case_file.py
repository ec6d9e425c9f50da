"""Reading a case from its file or from Python data."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from tplan.errors import CaseError, Fault
from tplan.files.bundled import CASE_FILE, find_case
from tplan.files.case.assembly import assemble
from tplan.files.case.digest import digest
from tplan.files.case.document import plain, without_nones
from tplan.files.case.reading import Reading
from tplan.files.limits import CASE_BYTES, EXCHANGES, STAGES
from tplan.files.text import read_text
from tplan.files.toml_text import parse_toml
from tplan.model.case import Case, Source
from tplan.wording import shown

FilePath = str | os.PathLike[str]
Overrides = Mapping[str, Any] | None


def load(path: str | os.PathLike[str], scenario: str | None = None, overrides: Overrides = None) -> Case:
    """Read a case file, a folder that holds `case.toml`, or a bundled case by name.

    `overrides` maps dotted keys to values, and applies after the scenario. A CaseError lists every fault.
    """
    file = find_case(path)
    notices: list[str] = []
    text = read_text(file, notices, CASE_BYTES)
    _refuse_the_enormous(text, str(file))
    reading = Reading(_document(parse_toml(text, str(file)), str(file)), file.parent, str(file), text)
    reading.notices += notices
    return _read(reading, file.absolute(), scenario, overrides)


def from_dict(
    data: Mapping[str, Any], folder: FilePath = ".", scenario: str | None = None, overrides: Overrides = None
) -> Case:
    """Make a case from the keys of a case file. A layer may be a 2-D array; files are looked for in `folder`."""
    return _read(Reading(_document(data, None), Path(folder), None, ""), None, scenario, overrides)


def vary(case: Case, scenario: str | None = None, overrides: Overrides = None) -> Case:
    """The case's document read again under this scenario and these overrides, instead of its own."""
    source, text = case.source, ""
    if source.path and source.path.is_file():
        with suppress(CaseError):
            text = read_text(source.path, limit=CASE_BYTES)
    reading = Reading(dict(source.document), source.folder, str(source.path) if source.path else None, text)
    return _read(reading, source.path, scenario, overrides)


def _refuse_the_enormous(text: str, file: str) -> None:
    """Parsing megabytes of TOML takes seconds, and counting does not."""
    if len(text) > 200_000:
        EXCHANGES.check(text.count("\n[[exchange]]"), file)
        if years := re.search(r"^years *= *\[([\d\s,]*)\]", text, re.MULTILINE):
            STAGES.check(years[1].strip().rstrip(",").count(",") + 1, file, text.count("\n", 0, years.start()) + 1)


def _document(data: Any, file: str | None) -> dict[str, Any]:
    if not isinstance(data, Mapping):
        raise CaseError(Fault(f"{shown(data)} is not a case", "Give a dict with the keys of a case file."))
    try:
        return without_nones(plain(data))
    except CaseError as error:
        raise CaseError(*(replace(fault, file=file) for fault in error.faults)) from None


def _read(reading: Reading, path: Path | None, scenario: str | None, overrides: Overrides) -> Case:
    if not isinstance(overrides, Mapping | None):
        raise CaseError(Fault(f"{shown(overrides)} is not a set of overrides", 'Give a dict like {"demand.scale": 2}.'))
    document = reading.document
    settings = {str(key): _setting(str(key), value) for key, value in (overrides or {}).items()}
    case = assemble(reading, None if scenario is None else str(scenario), settings)
    source = Source(
        document=document,
        folder=reading.folder.absolute(),
        path=path,
        files=tuple(dict.fromkeys([path, *reading.files] if path else reading.files)),
        scenario=scenario,
        overrides=settings,
        scenarios={name: str(table.get("description", "")) for name, table in document.get("scenario", {}).items()},
        digest=digest(case),
    )
    untitled = "Untitled" if path is None else path.parent.name if path.name == CASE_FILE else path.stem
    return replace(case, name=case.name or untitled, source=source)


def _setting(key: str, value: Any) -> Any:
    name = key.rpartition(".")[2]
    return plain({name: value}).popitem()[1]
