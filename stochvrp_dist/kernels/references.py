"""Passing a named tuple to kernels by its address.

numba passes a tuple field by field, and an array as seven numbers or more. A search's state would
be hundreds of arguments in every call, which is slow to compile and to run.
"""

import hashlib
from functools import cache
from itertools import accumulate
from typing import Any, TypeVar

import numba as _numba
import numpy as np
from llvmlite import ir
from numba.core import types

Class = TypeVar("Class", bound=type)
numba: Any = _numba
_extend = numba.extending
_ARRAY_TYPES: dict[object, Any] = {}
_BYTE, _WORD = ir.IntType(8), ir.IntType(64)


class Reference(types.Type):
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        super().__init__(f"{name}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:12]}")


def by_reference(named_tuple: Class) -> Class:
    """Mark a named tuple that Python makes and kernels only read. Its arrays may be written."""

    def type_of(value: Any, context: Any) -> Reference:
        return _reference(named_tuple, *(_type_of(field, context) for field in value))

    _extend.typeof_impl.register(named_tuple)(type_of)
    return named_tuple


@cache
def _reference(named_tuple: Any, *kinds: Any) -> Reference:
    """Keep each type, as every call of a kernel asks for it and naming it is slow."""
    return Reference(named_tuple.__name__, dict(zip(named_tuple._fields, kinds, strict=True)))


def _type_of(field: Any, context: Any) -> Any:
    """Do as numba does. It is slow to type an array of records, so each sort is typed once."""
    if type(field) is not np.ndarray:
        return _extend.typeof_impl(field, context)
    sort = field.dtype, field.dtype.isalignedstruct, field.ndim, field.flags.num
    if sort not in _ARRAY_TYPES:
        _ARRAY_TYPES[sort] = _extend.typeof_impl(field, context)
    return _ARRAY_TYPES[sort]


def _offsets(context: Any, kind: Reference) -> list[int]:
    """Return where each field begins, in words, and then the size of them all."""
    sizes = (context.get_abi_sizeof(context.get_data_type(each)) for each in kind.fields.values())
    return [0, *accumulate(-(-size // 8) for size in sizes)]


def _address(context: Any, builder: Any, kind: Reference, start: Any, name: str) -> Any:
    offset = _offsets(context, kind)[list(kind.fields).index(name)]
    address = builder.gep(start, [_WORD(8 * offset)], inbounds=True)
    return builder.bitcast(address, context.get_data_type(kind.fields[name]).as_pointer())


def _from_python(kind: Reference, value: Any, calling: Any) -> Any:
    """Copy the fields to the stack, where they stay until the kernel returns."""
    context, builder = calling.context, calling.builder
    native = calling.unbox(numba.types.Tuple(list(kind.fields.values())), value)
    space = numba.core.cgutils.alloca_once(
        builder, ir.ArrayType(_WORD, _offsets(context, kind)[-1])
    )
    start = builder.bitcast(space, _BYTE.as_pointer())
    for index, (name, field) in enumerate(kind.fields.items()):
        address = _address(context, builder, kind, start, name)
        context.pack_value(builder, field, builder.extract_value(native.value, index), address)
    return _extend.NativeValue(start, is_error=native.is_error, cleanup=native.cleanup)


def _read_field(context: Any, builder: Any, kind: Reference, start: Any, name: str) -> Any:
    data = builder.load(_address(context, builder, kind, start, name))
    # LLVM's tag for constant memory lets it move the read out of a loop that writes to arrays.
    tag = builder.module.add_metadata(["field", builder.module.add_metadata(["fields"])])
    data.set_metadata("tbaa", builder.module.add_metadata([tag, tag, _WORD(0), _WORD(1)]))
    return context.data_model_manager[kind.fields[name]].from_data(builder, data)


class _Fields(numba.core.typing.templates.AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return kind.fields.get(name)


_extend.infer_getattr(_Fields)
_extend.register_model(Reference)(_extend.models.OpaqueModel)
_extend.unbox(Reference)(_from_python)
_extend.lower_getattr_generic(Reference)(_read_field)
