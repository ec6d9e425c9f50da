"""A case's document as plain data of its own, whether it came from TOML or from Python."""

import os
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np

from tplan.files.limits import CELLS, NESTING, STAGE_CELLS

_LAYER_KEYS = ("obstacles", "zones", "layers", "map")


def plain(value: Any, depth: int = 0, in_layer: bool = False) -> Any:
    """A copy in dicts, lists and Python's own scalars. Only layers stay arrays."""
    NESTING.check(depth)
    if type(value) in (int, float, bool) or value is None:
        return value
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.encode("utf-8", "replace").decode())
    if isinstance(value, Mapping):
        return {str(plain(key)): plain(item, depth + 1, key in _LAYER_KEYS) for key, item in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.generic):
        return value.item()
    if hasattr(value, "__array__"):
        return _array(np.asanyarray(value), depth, in_layer)
    if isinstance(value, range):
        CELLS.check(len(value[: CELLS.most + 1]))
    return [plain(item, depth + 1, in_layer) for item in value] if isinstance(value, list | tuple | range) else value


def without_nones(value: Any) -> Any:
    """In Python, None is a key left out."""
    if isinstance(value, dict):
        return {key: item if key == "set" else without_nones(item) for key, item in value.items() if item is not None}
    return [without_nones(item) for item in value] if isinstance(value, list) else value


def _array(array: Any, depth: int, in_layer: bool) -> Any:
    STAGE_CELLS.check(array.size)
    if in_layer and array.ndim == 3:
        return [plain(layer, depth + 1, in_layer) for layer in array]
    if not in_layer or array.ndim != 2:
        return plain(array.tolist(), depth + 1)
    CELLS.check(array.size)
    return array.copy()
