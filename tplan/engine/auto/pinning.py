"""Passes a named tuple of arrays to compiled code as one pointer.

numba would pass every field of every array, some 600 words for the search's state, at each call and
through each level of calls. That is most of its compile time. Here the tuple is laid out once as a row
of words, and reading a field is a load from that row.
"""

import struct
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox
from numba.np.arrayobj import populate_array

WORD = ir.IntType(64)


class Pinned:
    """Valid for as long as the tuple's arrays live."""

    def __init__(self, fields: tuple[Any, ...]) -> None:
        words: list[int] = []
        self._numba_type_ = _type_of(_lay_out(fields, words))
        self._words = np.array(words, np.int64)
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
            return _PinnedType(tuple_class.__name__, tuple_class._fields, tuple(map(_type_of, fields)))
    return types.float64 if description is float else types.int64


class _PinnedType(types.Type):
    def __init__(self, name: str, names: tuple[str, ...], kinds: tuple[Any, ...]) -> None:
        self.fields, self.words = dict[str, tuple[int, Any]](), 0
        for field, kind in zip(names, kinds, strict=True):
            self.fields[field] = self.words, kind
            self.words += 1 + 2 * kind.ndim if isinstance(kind, types.Array) else getattr(kind, "words", 1)
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.name, tuple(self.fields.items())


@register_model(_PinnedType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, pinned: _PinnedType) -> None:
        super().__init__(manager, pinned, WORD.as_pointer())


@unbox(_PinnedType)
def _unbox(pinned: _PinnedType, value: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(value, "address")
    pointer = call.builder.bitcast(call.pyapi.long_as_voidptr(address), WORD.as_pointer())
    call.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _PinnedType

    def generic_resolve(self, pinned: _PinnedType, field: str) -> Any:
        return pinned.fields[field][1] if field in pinned.fields else None


@lower_getattr_generic(_PinnedType)
def _read_field(context: Any, builder: Any, pinned: _PinnedType, pointer: Any, field: str) -> Any:
    offset, kind = pinned.fields[field]

    def word(position: int, of_type: Any = WORD) -> Any:
        value = builder.load(builder.bitcast(builder.gep(pointer, [WORD(offset + position)]), of_type.as_pointer()))
        # Nothing writes the row, so loads from it may leave loops.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, _PinnedType):
        return builder.gep(pointer, [WORD(offset)])
    if not isinstance(kind, types.Array):
        return word(0, context.get_value_type(kind))
    array, element = context.make_array(kind)(context, builder), context.get_data_type(kind.dtype)
    shape, strides = (
        cgutils.pack_array(builder, [word(first + axis) for axis in range(kind.ndim)]) for first in (1, 1 + kind.ndim)
    )
    populate_array(array, word(0, element.as_pointer()), shape, strides, context.get_abi_sizeof(element), None)
    return array._getvalue()
