"""All that tplan uses of numba beyond its documented interface. pyproject.toml caps numba's version for this module.

docs/architecture.md gives the measured cost of doing without it.
"""

import struct
import tempfile
import threading
from collections.abc import Callable, Mapping
from copy import copy
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox
from numba.np.arrayobj import populate_array

# No reference counting, and no wrappers that nothing calls.
KERNEL_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}

WORD = ir.IntType(64)

_config_lock = threading.Lock()


class _LinkOnlyLibrary(JITCodeLibrary):
    """Code that is only ever linked into its callers. numba would optimise it and emit it at every level of calls."""

    @property
    def codegen(self) -> Any:
        codegen = copy(self._codegen)
        codegen.set_env = lambda name, environment: None  # there is no machine code to hold one
        return codegen

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _RoutineCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), "routine")
        return super().define_pipelines()


ROUTINE_OPTIONS = {"no_cpython_wrapper": True, "pipeline_class": _RoutineCompiler}


def cached_in(folder: Path, function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    """`numba.njit` with its cache in a folder, leaving the setting as it was for the user's own functions."""
    # numba would quietly use another folder in place of one that cannot be written.
    tempfile.TemporaryFile(dir=folder).close()
    with _config_lock:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return numba.njit(function, cache=True, **options)
        finally:
            numba.config.CACHE_DIR = usual


def widen_integers(dispatcher: Any) -> Any:
    """Compile a routine once, and not for each width of integer and each constant that is passed to it."""
    template = dispatcher.get_call_template

    def widened(argument: Any) -> Any:
        return numba.int64 if isinstance(argument, types.Integer) else types.unliteral(argument)

    dispatcher.get_call_template = lambda arguments, keywords: template(tuple(map(widened, arguments)), keywords)
    return dispatcher


class Struct:
    """A named tuple of arrays and numbers, passed to compiled code as one pointer.

    numba would pass every field of every array, some 600 words for the search's state, at each level of calls. Here
    the tuple is laid out once as a row of words, and reading a field is a load from that row.
    """

    def __init__(self, fields: tuple[Any, ...]) -> None:
        words: list[int] = []
        self._numba_type_ = _type_of(_lay_out(fields, words))
        self._fields, self._words = fields, np.array(words, np.int64)
        self.address = self._words.ctypes.data


def _lay_out(value: Any, words: list[int]) -> Any:
    """Append the value's words, and return a description of its type."""
    if isinstance(value, np.ndarray):
        words += (value.ctypes.data, *value.shape, *value.strides)
        return value.dtype, value.ndim, value.flags.c_contiguous
    if isinstance(value, tuple):
        return type(value), tuple([_lay_out(field, words) for field in value])
    if isinstance(value, float):
        words += struct.unpack("q", struct.pack("d", value))
        return float
    words.append(int(value))
    return int


@cache
def _type_of(description: Any) -> Any:
    match description:
        case dtype, dimensions, contiguous:
            return types.Array(from_dtype(dtype), dimensions, "C" if contiguous else "A")
        case tuple_class, fields:
            return _StructType(tuple_class.__name__, tuple_class._fields, tuple(map(_type_of, fields)))
    return types.float64 if description is float else types.int64


class _StructType(types.Type):
    def __init__(self, name: str, names: tuple[str, ...], kinds: tuple[Any, ...]) -> None:
        self.fields, self.words = dict[str, tuple[int, Any]](), 0
        for field, kind in zip(names, kinds, strict=True):
            self.fields[field] = self.words, kind
            self.words += 1 + 2 * kind.ndim if isinstance(kind, types.Array) else getattr(kind, "words", 1)
        super().__init__(name)

    def __hash__(self) -> int:
        """Every call asks for it, and that of the whole key takes longer than many a kernel."""
        return self.words

    @property
    def key(self) -> Any:
        return self.name, tuple(self.fields.items())


@register_model(_StructType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, struct_type: _StructType) -> None:
        super().__init__(manager, struct_type, WORD.as_pointer())


@unbox(_StructType)
def _unbox(struct_type: _StructType, value: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(value, "address")
    pointer = call.builder.bitcast(call.pyapi.long_as_voidptr(address), WORD.as_pointer())
    call.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, struct_type: _StructType, field: str) -> Any:
        return struct_type.fields[field][1] if field in struct_type.fields else None


@lower_getattr_generic(_StructType)
def _read_field(context: Any, builder: Any, struct_type: _StructType, pointer: Any, field: str) -> Any:
    offset, kind = struct_type.fields[field]

    def word(position: int, of_type: Any = WORD) -> Any:
        value = builder.load(builder.bitcast(builder.gep(pointer, [WORD(offset + position)]), of_type.as_pointer()))
        # Nothing writes the row, so loads from it may leave loops.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, _StructType):
        return builder.gep(pointer, [WORD(offset)])
    if not isinstance(kind, types.Array):
        return word(0, context.get_value_type(kind))
    array, element = context.make_array(kind)(context, builder), context.get_data_type(kind.dtype)
    shape = cgutils.pack_array(builder, [word(1 + axis) for axis in range(kind.ndim)])
    strides = cgutils.pack_array(builder, [word(1 + kind.ndim + axis) for axis in range(kind.ndim)])
    populate_array(array, word(0, element.as_pointer()), shape, strides, context.get_abi_sizeof(element), None)
    return array._getvalue()
