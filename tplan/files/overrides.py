"""Changing a case's document by dotted keys."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from tplan.errors import CaseError, Fault
from tplan.files.toml_lines import Key
from tplan.files.toml_text import parse_toml
from tplan.wording import choose_from, shown

EXCLUDE = "exclude"

_PART = re.compile(r'"([^"]*)"|\'([^\']*)\'|([^.\[\]]+)')
_WHOLE_VALUES = ("area", "zones", "obstacles", ".at")
# Setting one of these takes the place of the others.
_RIVALS = (
    (("discount_rate",), ("discount_factors",)),
    (("interest",), ("erlangs_per_line",)),
    (("file",), ("cells",), ("layers",), ("map",)),
    (("rows", "cols"), ("within_km",), ("sites",)),
)


def parse_setting(setting: str) -> tuple[str, Any]:
    """KEY=VALUE, where the value is TOML. A bare word is text, as shells eat quotation marks."""
    key, text = _split(setting, "KEY=VALUE, such as stages.discount_rate=0.1")
    return key, _value(key, text, text, [text])[0]


def parse_variation(variation: str) -> tuple[str, list[Any]]:
    """KEY=V1,V2, where the values are the inside of a TOML list."""
    key, text = _split(variation, "KEY=V1,V2, such as demand.scale=1,1.2")
    return key, _value(key, text, f"[{text}]", text.split(","), is_list=True)


def _split(setting: str, form: str) -> tuple[str, str]:
    parts = re.fullmatch(r'((?:"[^"]*"|[^="])+)=(.*)', setting, re.DOTALL)
    if not parts or not parts[1].strip() or not parts[2].strip():
        raise CaseError(Fault(f"{shown(setting)} is not a key and a value", f"Write {form}."))
    return parts[1].strip(), parts[2].strip()


def _value(key: str, text: str, toml: str, words: list[str], is_list: bool = False) -> list[Any]:
    try:
        document = parse_toml(f"{'file' if key.endswith('.file') else 'value'} = {toml}", None)
        value = next(iter(document.values()))
        if len(document) == 1 and (values := value if is_list else [value]):
            return values
    except CaseError:
        if all(re.fullmatch(r"\s*([^\W\d]|\.*[/\\]|\w+\.[a-z]{3,4}$)[^\[\]{}\"'\n]*", word) for word in words):
            return [word.strip() for word in words]
    remedy = 'Write a number like 0.12, text like "A", or a list like [1, 1.2], in quotes that the shell leaves alone.'
    raise CaseError(Fault(f"{shown(text)} is not a TOML value", remedy, key=key))


def flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any, Key]]:
    """Each dotted key, its value and its path in `settings`, where unquoted dots have made tables."""
    for name, value in settings.items():
        key = f"{prefix}.{name}" if prefix else name
        is_value = key.endswith(_WHOLE_VALUES) or ("." in name and not re.fullmatch(r"exchange\.[^.]*", key))
        if isinstance(value, dict) and value and not is_value:
            yield from ((inner, item, (name, *path)) for inner, item, path in flattened(value, key))
        else:
            yield key, value, (name,)


def overridden(document: dict[str, Any], key: str, value: Any) -> tuple[dict[str, Any], Key]:
    """A document with the key set (or removed, by None), and the key's path. The original is untouched."""
    parts = ["".join(part).strip() for part in _PART.findall(key)]
    if not parts or parts[0] in ("scenario", "format"):
        raise CaseError(Fault("this key cannot be overridden", "Name a key of the case, such as demand.scale."))
    if parts[0] == "exchange" and len(parts) > 1:
        parts = ["exchange", *_exchange_first(document.get("exchange"), parts[1:])]
    return _with(document, parts, value)


def _exchange_first(entries: Any, parts: list[str]) -> list[str]:
    """The parts with the exchange's name, which may hold dots, turned into its position."""
    entries = entries if isinstance(entries, list) else []
    names = [str(entry.get("name", "")).strip() if isinstance(entry, dict) else "" for entry in entries]
    squeezed = [re.sub(r"\s*\.\s*", ".", name) for name in names]
    for length in range(len(parts), 0, -1):
        if (name := ".".join(parts[:length])) in names + squeezed:
            return [str((names + squeezed).index(name) % len(names) + 1), *parts[length:]]
    for pool, entry in zip(names, entries, strict=True):
        if pool and "count" in entry and re.fullmatch(rf"{re.escape(pool)}\d+", parts[0]):
            remedy = f"Override the whole pool as exchange.{pool}, or give this member an entry of its own."
            raise CaseError(Fault(f"{shown(parts[0])} is one of the pool {shown(pool)}", remedy))
    raise CaseError(Fault(f"no exchange is named {shown(parts[0])}", choose_from(parts[0], names, "exchanges")))


def _with(node: Any, parts: list[str], value: Any) -> tuple[Any, Key]:
    if not parts:
        return value, ()
    step: Any = parts[0]
    if isinstance(node, list):
        if not (re.fullmatch("[0-9]{1,9}", step) and 1 <= int(step) <= len(node)):
            remedy = f"Give a position from 1 to {len(node)}, or set the whole list."
            raise CaseError(Fault(f"{shown(step)} is not an item of the list {shown(node)}", remedy))
        step, changed = int(step) - 1, list(node)
        inner = node[step]
    else:
        node = node if isinstance(node, dict) else {}
        if value is None and step not in node:
            return node, (step,)
        ousted = _rivals(step) if value is not None else set()
        changed = {name: item for name, item in node.items() if name not in ousted}  # type: ignore[assignment]
        inner = node.get(step)
    changed[step], path = _with(inner, parts[1:], value)
    if changed[step] is None:
        del changed[step]
    return changed, (step, *path)


def _rivals(name: str) -> set[str]:
    contests = [sides for sides in _RIVALS if any(name in side for side in sides)]
    return {rival for sides in contests for side in sides if name not in side for rival in side}
