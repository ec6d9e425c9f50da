"""Decorators that compile the inner loops with numba.

Compiled functions allocate nothing and raise nothing: callers hand them every array, often in named tuples. That
spares reference counting in the inner loops, and much of the compile time.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from tplan.jit import internals
from tplan.jit.cache import CachedFunction

Function = TypeVar("Function", bound=Callable[..., Any])
Fields = TypeVar("Fields", bound=tuple[Any, ...])

_OPTIONS = {"error_model": "numpy", **internals.KERNEL_OPTIONS}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the interpreter lock, and is cached on disk."""
    compiled = CachedFunction(function, {"nogil": True, **_OPTIONS})

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return compiled(*[internals.Struct(one) if isinstance(one, tuple) else one for one in arguments])

    return cast(Function, call)


def laid_out(fields: Fields) -> Fields:
    """A named tuple in the form that kernels take, for many calls with the same arrays. Only kernels can read it."""
    return cast(Fields, internals.Struct(fields))


def routine(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, internals.widen_integers(numba.njit(function, **_OPTIONS, **internals.ROUTINE_OPTIONS)))


def inlined(function: Function) -> Function:
    """A small routine that LLVM copies into its callers."""
    compiled = numba.njit(function, forceinline=True, **_OPTIONS, **internals.ROUTINE_OPTIONS)
    return cast(Function, internals.widen_integers(compiled))


def inlined_early(function: Function) -> Function:
    """A thin layer over big routines, which numba inlines itself. Otherwise LLVM would optimise them again with it."""
    return cast(Function, numba.njit(function, inline="always", **_OPTIONS, **internals.ROUTINE_OPTIONS))


def writable(array: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    """A writable, contiguous copy: numba compiles anew for any other kind of array."""
    return np.array(array, dtype, order="C")
