"""How the inner loops are compiled, and where the machine code is kept.

Compiled functions allocate nothing: callers hand them every array. That spares reference counting in
the inner loops, and much of the compile time.
"""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the interpreter lock."""
    numba.config.CACHE_DIR = _cache_folder()
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, **_OPTIONS))
    except RuntimeError:  # no folder can be written, so every solve compiles
        return cast(Function, numba.njit(function, nogil=True, **_OPTIONS))


def routine(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


def inlined(function: Function) -> Function:
    """A routine that is copied into its callers."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS))


@cache
def _cache_folder() -> str:
    # numba notices a change in a kernel's own file only, not in the files of the routines it calls.
    sources = [file.read_bytes() for file in sorted(Path(__file__).parent.rglob("*.py"))]
    compiled = [source for source in sources if b"engine.auto.jit" in source or b"NamedTuple" in source]
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("tplan"))
    return str(root / hashlib.sha256(b"".join(compiled)).hexdigest()[:16])
