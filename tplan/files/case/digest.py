"""A fingerprint of the problem a case poses, whatever its files look like."""

import hashlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from tplan.model.case import Case

_LABELS = frozenset(["description", "currency", "notices", "source", "crs", "origin"])


def digest(case: Case) -> str:
    parts = [getattr(case, field.name) for field in fields(case) if field.name not in {"name", *_LABELS}]
    return hashlib.sha256(_spelt(parts, {}).encode()).hexdigest()[:32]


def _spelt(value: Any, arrays: dict[int, str]) -> str:
    if isinstance(value, np.ndarray):
        if id(value) not in arrays:
            # Single precision would miss changes; the last bits of a power differ between machines.
            data = value if value.dtype.kind != "f" else (value.astype("<f8", order="C").view("<i8") + 128) >> 8
            packed = np.ascontiguousarray(data, "<i8" if data.dtype.itemsize > 2 else None)
            arrays[id(value)] = f"{value.shape}{hashlib.sha256(packed.data).hexdigest()}"
        return arrays[id(value)]
    if isinstance(value, list | tuple):
        return f"[{','.join(_spelt(item, arrays) for item in value)}]"
    if isinstance(value, Mapping):
        return _spelt([(key, value[key]) for key in sorted(value)], arrays)
    if is_dataclass(value):
        return _spelt([getattr(value, field.name) for field in fields(value) if field.name not in _LABELS], arrays)
    return ascii(value)
