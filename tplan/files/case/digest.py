"""A fingerprint of the problem a case poses, whatever its files look like."""

import hashlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from tplan.model import Case

_LABELS = frozenset(["description", "currency", "notices", "source", "crs", "origin", "positions", "bends", "credit"])
# Saved plans and sweep folders hold digests of these fields, in this order. Any other field counts only where it is
# not at its default, so that a case which does not use it keeps its digest.
_FORMAT_1 = {
    "Case": "years discount geometry demand land_zones land_prices line_zones line_cables exchanges traffic",
    "Grid": "free width_m height_m",
    "DistanceTable": "names columns km",
    "Zones": "labels index",
    "Cable": "up_to_km cost_per_km",
    "Traffic": "zones interest grade_of_service cable termination_cost route_termination_costs existing_trunks "
    "rounding",
    "Exchange": "name area min_load max_load land_m2 land_m2_per_line fixed_cost cost_per_line at listed_sites pool "
    "offered_from opens_by existing installed_lines paired_places pairs",
}


def digest(case: Case) -> str:
    return hashlib.sha256(_spelt(case, {}).encode()).hexdigest()[:32]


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
        first = _FORMAT_1.get(type(value).__name__, "").split()
        later = [field for field in fields(value) if field.name not in {"name", *_LABELS, *first}]
        used = [(one.name, part) for one in later if _spelt(part := getattr(value, one.name), {}) != ascii(one.default)]
        return _spelt([*(getattr(value, name) for name in first), *used], arrays)
    return ascii(value)
