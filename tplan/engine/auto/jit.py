"""How the inner loops are compiled, and where the machine code is kept.

Compiled functions allocate nothing: callers hand them every array. That spares reference counting in
the inner loops, and much of the compile time.
"""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

from tplan.engine.auto.pinning import Pinned

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# The loops run over a few stages each. Optimising them harder doubles the compile time, and gains nothing.
os.environ.update(NUMBA_OPT="1", NUMBA_LOOP_VECTORIZE="0")
numba.config.reload_config()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the interpreter lock."""
    numba.config.CACHE_DIR = _cache_folder()
    try:
        compiled = numba.njit(function, cache=True, nogil=True, **_OPTIONS)
    except RuntimeError:  # no folder can be written, so every solve compiles
        compiled = numba.njit(function, nogil=True, **_OPTIONS)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return compiled(*[Pinned(argument) if isinstance(argument, tuple) else argument for argument in arguments])

    return cast(Function, call)


def routine(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, _compiled_once(numba.njit(function, no_cpython_wrapper=True, **_OPTIONS)))


def inlined(function: Function) -> Function:
    """A routine that is copied into its callers."""
    return cast(Function, _compiled_once(numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)))


def spliced(function: Function) -> Function:
    """For a thin layer over big routines, which would otherwise be optimised all over again with it."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, inline="always", **_OPTIONS))


def _compiled_once(dispatcher: Any) -> Any:
    """numba compiles a routine anew for each width of integer, and each constant, that it is called with."""
    template = dispatcher.get_call_template

    def widened(argument: Any) -> Any:
        return numba.int64 if isinstance(argument, numba.types.Integer) else numba.types.unliteral(argument)

    dispatcher.get_call_template = lambda arguments, keywords: template(tuple(map(widened, arguments)), keywords)
    return dispatcher


@cache
def _cache_folder() -> str:
    # numba notices a change in a kernel's own file only, not in the files of the routines it calls.
    sources = [file.read_bytes() for file in sorted(Path(__file__).parent.rglob("*.py"))]
    compiled = [source for source in sources if re.search(rb"engine\.auto\.jit|NamedTuple|from numba import", source)]
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("tplan"))
    return str(root / hashlib.sha256(b"".join(compiled)).hexdigest()[:16])
