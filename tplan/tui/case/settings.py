"""The dotted keys that a case's overrides can set, with their values and meanings."""

import json
import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from tplan.files.overrides import EXCLUDE
from tplan.model import Case

LONGEST_VALUE = 200  # characters; a longer one is a table or a map, which nobody edits on one line
_FIXED = ("format", "scenario")
_GEOMETRIES = ("grid", "network", "distances")
Schema = dict[str, Any]


class Setting(NamedTuple):
    key: str
    value: str  # as TOML; empty if it is not set, or too long
    meaning: str


def settings_of(case: Case) -> list[Setting]:
    """Those that the case sets come first."""
    from tplan.files.case_writer import changed_document

    document, found = changed_document(case.source)[0], list[Setting]()
    for name, schema in _schema()["properties"].items():
        if name not in _FIXED and (name in document or name not in _GEOMETRIES):
            found += _walk(name, document.get(name), schema, "")
    found.append(Setting(EXCLUDE, "", "Exchanges or pools that are left out."))
    return sorted(found, key=lambda setting: (not setting.value, "." not in setting.key))


@cache
def _schema() -> Schema:
    from tplan.files.schema import json_schema

    return json_schema()


def _forms(schema: Schema) -> Iterator[Schema]:
    if "$ref" in schema:
        yield from _forms(_schema()["$defs"][schema["$ref"].rpartition("/")[2]])
    for form in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
        yield from _forms(form)
    yield schema


def _part(schema: Schema, name: str) -> Schema:
    return next((form[name] for form in _forms(schema) if isinstance(form.get(name), dict)), {})


def _walk(key: str, value: Any, schema: Schema, meaning: str) -> Iterator[Setting]:
    meaning, known = schema.get("description", meaning), _part(schema, "properties")
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        for number, item in enumerate(value, 1):
            name = _quoted(str(item["name"]).strip()) if key == "exchange" else number
            yield from _walk(f"{key}.{name}", item, _part(schema, "items"), meaning)
    elif isinstance(value, dict) or (value is None and known and "." not in key):
        table = value or {}
        for name in dict.fromkeys([*table, *known]):
            inner = known.get(name) or _part(schema, "additionalProperties")
            yield from _walk(f"{key}.{_quoted(name)}", table.get(name), inner, meaning)
    else:
        yield Setting(key, _written(value), meaning)


def _quoted(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name) else f"'{name}'" if '"' in name else f'"{name}"'


def _written(value: Any) -> str:
    if value is None or (isinstance(value, list | str) and len(value) > LONGEST_VALUE):
        return ""
    text = json.dumps(value, ensure_ascii=False, default=str)  # for these values, JSON is TOML
    return text if len(text) <= LONGEST_VALUE else ""
