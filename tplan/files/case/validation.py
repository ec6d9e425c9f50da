"""Checking a document against the schema, in a planner's words, and keeping what is sound."""

import math
from typing import Any

from pydantic import ValidationError

from tplan.files import schema
from tplan.files.case.reading import Reading
from tplan.files.schema_parts import SALVAGE, Section
from tplan.files.toml_lines import Key
from tplan.wording import closest, counted, listing, shown

_FORMS = ("<one>", "<list>", "<table>")
_NAMES = ("Stages", "Grid", "Network", "Distances", "Demand", "Land", "Lines", "Traffic", "Trunks", "Exchange")
_SECTIONS: dict[str, type[Section]] = {
    name.lower(): getattr(schema, name) for name in (*_NAMES, "Existing", "Scenario")
}
_INNER: dict[str, type[Section]] = {"cables": schema.Step, "routes": schema.Route, "area": schema.Area}
_INNER |= {"lines": schema.ExistingLines, "trunks": schema.ExistingTrunks}
_INNER |= dict.fromkeys(("obstacles", "zones", "layers"), schema.Layer)
_INNER |= dict.fromkeys(("nodes", "edges"), schema.Records)
_KINDS = {
    "float_type": ("a number", "Write a plain number, such as 1500 or 0.12, without quotation marks."),
    "int_type": ("a whole number", "Write a whole number, without quotation marks."),
    "string_type": ("text", "Put it in quotation marks."),
    "bool_type": ("true or false", "Write true or false, without quotation marks."),
    "list_type": ("a list", "Put the values in square brackets."),
    "dict_type": ("a table", "Write { key = value }."),
    "string_too_short": ("a name", "Write at least one character."),
}


def validate(reading: Reading) -> schema.CaseFile:
    """The document's sections. Faulty values are reported and left out."""
    try:
        return schema.CaseFile.model_validate(reading.document)
    except ValidationError as refusal:
        errors = [(tuple(part for part in e["loc"] if part not in _FORMS), e) for e in refusal.errors()[:2000]]
    meant = {(*key[:-1], _meant(key)) for key, error in errors if error["type"] == "extra_forbidden"}
    for key, error in errors:
        if error["type"] != "missing" or key not in meant:
            reading.report(key, *_explained(key, error))
    return schema.CaseFile.model_validate(reading.document, context=SALVAGE)


def _section(key: Key) -> type[Section]:
    """The section at a path."""
    names = [part for part in key if isinstance(part, str)]
    if not names:
        return schema.CaseFile
    outer = _SECTIONS.get(names[0], schema.CaseFile)
    return _INNER.get(names[1], outer) if len(names) > 1 and outer is not schema.Scenario else outer


def _meant(key: Key) -> str | None:
    return closest(str(key[-1]), _section(key[:-1]).keys())


def _explained(key: Key, error: Any) -> tuple[str, str]:
    kind, value, bounds = error["type"], error["input"], error.get("ctx", {})
    if kind == "extra_forbidden":
        return f"unknown key, set to {shown(value)}", _unknown_key_remedy(key)
    if kind == "missing":
        if len(key) == 1:
            return "this table is missing", f"Add {'[[exchange]]' if key == ('exchange',) else f'[{key[0]}]'}."
        fields = {field.alias or name: field for name, field in _section(key[:-1]).model_fields.items()}
        return "this key is missing", f"Add it. {fields[str(key[-1])].description}"
    if isinstance(value, float) and not math.isfinite(value):
        unlimited = " For no limit, leave the key out." * bool({"max_load", "up_to_km"} & set(key))
        problem = "nan (NaN) is not a number" if math.isnan(value) else f"{value} is infinite"
        return problem, f"Write a finite number.{unlimited}"
    if kind.startswith(("greater_than", "less_than")):
        return _out_of_range(kind, value, next(iter(bounds.values())))
    if kind in ("too_short", "too_long"):
        need = "two" if 2 in (bounds.get("min_length"), bounds.get("max_length")) else "at least one"
        return f"{shown(value)} has {counted(len(value), 'value')}", f"Give {need}."
    if kind == "literal_error":
        more = " or a table of rows and cols, within_km or sites" * (key[-1] == "area")
        return f"{shown(value)} is not allowed here", f"Write {bounds['expected'].replace(chr(39), chr(34))}{more}."
    if kind == "model_type" and isinstance(value, str) and "file" in _section(key).model_fields:
        form = 'map = """..."""' if "\n" in value else f"file = {shown(value)}"
        return f"{shown(value)} is not a table", f"Write {{ {form} }}."
    if kind == "model_type":
        return f"{shown(value)} is not a table", f"Write {{ key = value }}, with {listing(_section(key).keys())}."
    if kind == "list_type" and key == ("exchange",):
        return "this is not a list of exchanges", "Begin each exchange with [[exchange]], in double brackets."
    what, remedy = _KINDS.get(kind, ("allowed here", f"{error['msg']}."))
    return f"{shown(value)} is not {what}", remedy


def _unknown_key_remedy(key: Key) -> str:
    name, keys = str(key[-1]), _section(key[:-1]).keys()
    if meant := _meant(key):
        return f'Did you mean "{meant}"?'
    if len(key) > 1 and name in ("format", "name", "description", "currency"):
        return "Move it above the first table."
    if homes := [f"[{table}]" for table, section in _SECTIONS.items() if name in section.model_fields]:
        return f"It belongs under {' or '.join(homes).replace('[exchange]', '[[exchange]]')}."
    return f"The keys here are: {listing(keys)}."


def _out_of_range(kind: str, value: float, bound: float) -> tuple[str, str]:
    if kind == "less_than":
        return f"{shown(value)} is not below {bound:g}", "Write a share as a fraction: 0.01 for 1%."
    if kind == "less_than_equal":
        return f"{shown(value)} is more than the limit of {bound:,.10g}", "Check its units."
    remedy = f"Write more than {bound:g}." if kind == "greater_than" else f"Write {bound:g} or more."
    return f"{shown(value)} is {'negative' if value < 0 else 'too small'}", remedy
