"""Writing a case, with its scenario and overrides made part of it, as a file of its own."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT

from tplan.errors import CaseError
from tplan.files.atomic import write_atomically
from tplan.files.case.document import without_nones
from tplan.files.overrides import EXCLUDE, flattened, overridden
from tplan.files.text import read_text
from tplan.files.toml_text import parse_toml
from tplan.model.case import Case, Source

Document = dict[str, Any]
_FILE_VALUE = re.compile(r'file"?\s*=\s*"[^"\n]*"')


def write_case(case: Case, path: Path) -> None:
    """The comments and layout of the case's own file are kept, and its tables and layers are used where they lie.

    An exchange that is not offered stays as a comment.
    """
    source = case.source
    document, excluded = changed_document(source)
    entries = [_without_members(entry, case) for entry in document["exchange"]]
    kept = [entry for entry in entries if _name(entry) not in excluded and entry.get("count") != 0]
    document = _rebased(document | {"exchange": entries}, source.folder, Path(os.path.realpath(path)).parent)
    offered = {_name(entry) for entry in kept} | {name for entry in kept for name in _members(entry)}
    document = _with_fitting_scenarios(document, source.scenario, offered)
    wanted = document | {"exchange": kept}

    original = _source_text(source)
    text = tomlkit.dumps(wanted)
    # Should an odd layout defeat the editing, the comments are lost rather than the meaning.
    for attempt in (document, wanted):
        with suppress(TOMLKitError, CaseError):
            if parse_toml(edited := _edited(original, attempt, offered), None) == wanted:
                text = edited
                break
    write_atomically(path, text)


def changed_document(source: Source) -> tuple[Document, list[str]]:
    """The document under its scenario and overrides, and the names that they exclude."""
    document = dict(source.document)
    scenario = document["scenario"][source.scenario] if source.scenario is not None else {}
    excluded = [str(name) for name in scenario.get(EXCLUDE, [])]
    for key, value, _ in (*flattened(scenario.get("set", {})), *flattened(source.overrides)):
        if key == EXCLUDE:
            excluded += map(str, value if isinstance(value, list) else [value])
        else:
            document, _ = overridden(document, key, without_nones(value))
    return document, excluded


def _name(entry: Mapping[str, Any]) -> str:
    return str(entry["name"]).strip()


def _members(entry: Document) -> list[str]:
    return [f"{_name(entry)}{number + 1}" for number in range(int(entry.get("count", 0)))]


def _without_members(entry: Document, case: Case) -> Document:
    """A pool, less those of its members that are excluded."""
    left = sum(name in case.exchange_index for name in _members(entry))
    return entry | {"count": left} if left < entry.get("count", 0) else entry


def _rebased(node: Any, old: Path, new: Path, key: str = "") -> Any:
    if isinstance(node, dict):
        return {name: _rebased(value, old, new, name) for name, value in node.items()}
    if isinstance(node, list):
        return [_rebased(value, old, new) for value in node]
    if key.rpartition(".")[2] != "file" or not isinstance(node, str) or old.resolve() == new:
        return node
    named = Path(node.replace("\\", "/"))
    if named.is_absolute():
        return node
    file = (old / named).parent.resolve() / named.name
    return (Path(os.path.relpath(file, new)) if file.parts[:2] == new.parts[:2] else file).as_posix()


def _with_fitting_scenarios(document: Document, applied: str | None, offered: set[str]) -> Document:
    """Without the scenario that is now the case itself, and without what others say of exchanges that have gone."""
    remaining = document | {"exchange": [entry for entry in document["exchange"] if _name(entry) in offered]}

    def fits(key: str, value: Any) -> bool:
        try:
            return key == EXCLUDE or bool(overridden(remaining, key, value))
        except CaseError:
            return False

    scenarios = {name: dict(table) for name, table in document.get("scenario", {}).items() if name != applied}
    for table in scenarios.values():
        if EXCLUDE in table:
            table[EXCLUDE] = [name for name in table[EXCLUDE] if str(name) in offered]
        settings = {key: value for key, value, _ in flattened(table.get("set", {}))}
        if not all(fits(*setting) for setting in settings.items()):
            table["set"] = {key: value for key, value in settings.items() if fits(key, value)}
    changed = {key: value for key, value in document.items() if key != "scenario"}
    if routes := changed.get("trunks", {}).get("routes"):
        joined = [route for route in routes if {str(route["from"]), str(route["to"])} <= offered]
        changed["trunks"] = changed["trunks"] | {"routes": joined}
    return changed | ({"scenario": scenarios} if scenarios else {})


def _source_text(source: Source) -> str:
    """As strict TOML, which the reader does not insist on."""
    try:
        text = read_text(source.path) if source.path else ""
    except CaseError:
        return ""
    return _FILE_VALUE.sub(lambda named: re.sub(r"\\+", "/", named[0]), text).replace("\xa0", " ")


def _edited(original: str, document: Document, offered: set[str]) -> str:
    file = tomlkit.parse(original)
    _match(file, document)
    text, entries = tomlkit.dumps(file), file["exchange"]
    for entry in entries if isinstance(entries, AoT) else ():
        if _name(entry) not in offered:
            written = tomlkit.dumps({"exchange": AoT([entry], parsed=True)}).lstrip("\n")
            text = text.replace(written, re.sub(r"(?m)^(?=[^#\n])", "# ", written), 1)
    return text


def _match(written: Any, wanted: Document) -> None:
    """Change a table as little as will make it say what is wanted."""
    for key in [key for key in written if key not in wanted]:
        del written[key]
    for key, value in wanted.items():
        now = written.get(key)
        if now == value:
            continue
        if isinstance(now, dict) and isinstance(value, dict):
            _match(now, value)
        elif _all_tables(now) and _all_tables(value) and (len(now) == len(value) or isinstance(now, AoT)):
            del now[len(value) :]
            for number, table in enumerate(value):
                if number == len(now):
                    now.append(tomlkit.table())
                    now[-1].trivia.indent = "\n"
                _match(now[number], table)
        else:
            written[key] = value if isinstance(written, tomlkit.TOMLDocument) else _inline(value)


def _all_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)


def _inline(value: Any) -> Any:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _inline(item) for key, item in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_inline, value))
        return array
    return value
