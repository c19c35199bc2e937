"""Arcs that a kernel computes from positions, and indexes as it would a matrix or a row of one."""

import math
import operator
from typing import Any

import numba as _numba
import numpy as np
from numba.core import types

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.kernels.linking import INLINE

numba: Any = _numba
TABLE = numba.types.Array(numba.float64, 2, "C", readonly=True)
# The table has a row with each site's position, and after them three rows with these.
RADIUS, STEPS, OFFSET, FACTOR, SCALE, MOST = ((row, n) for row in (-3, -2) for n in range(3))
SLACK = (-1, 0)


class ComputedArcs:
    @property
    def table(self) -> FloatArray:
        raise NotImplementedError


@numba.extending.register_jitable(**INLINE)  # type: ignore[untyped-decorator]
def _arc(table: FloatArray, start: int, end: int) -> Any:
    one, other = table[start], table[end]
    length = math.sqrt(
        (one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2 + (one[2] - other[2]) ** 2
    )
    if table[RADIUS] > 0:  # from the chord to the arc
        length = 2 * table[RADIUS] * math.asin(min(length / 2, 1.0))
    if table[STEPS] != 0:
        length = np.floor(table[STEPS] * length + table[OFFSET]) / table[STEPS]
    return np.int32(min(table[FACTOR] * length * table[SCALE] + table[SLACK], table[MOST]))


class _ArcsType(types.Type):
    def __init__(self, is_row: bool) -> None:
        self.is_row = is_row
        super().__init__(f"ComputedArcs{'Row' * is_row}")


_MATRIX, _ROW = _ArcsType(False), _ArcsType(True)
_extend: Any = numba.extending
_extend.typeof_impl.register(ComputedArcs)(lambda *_: _MATRIX)
_extend.register_model(_ArcsType)(
    lambda manager, kind: _extend.models.StructModel(
        manager, kind, [("table", TABLE), ("start", numba.int64)]
    )
)
for _member in ("table", "start"):
    _extend.make_attribute_wrapper(_ArcsType, _member, _member)


@_extend.unbox(_ArcsType)  # type: ignore[untyped-decorator]
def _from_python(kind: _ArcsType, arcs: Any, calling: Any) -> Any:
    table = calling.pyapi.object_getattr_string(arcs, "table")
    native = calling.unbox(TABLE, table)
    calling.pyapi.decref(table)  # the arcs keep it alive
    made = _struct(calling.context, calling.builder, kind, native.value)
    return _extend.NativeValue(made._getvalue(), is_error=native.is_error)


@_extend.intrinsic  # type: ignore[untyped-decorator]
def _row(_: object, table: Any, start: Any) -> Any:
    def build(context: Any, builder: Any, _: object, values: Any) -> Any:
        made = _struct(context, builder, _ROW, values[0])
        made.start = values[1]
        return made._getvalue()

    return _ROW(TABLE, numba.int64), build


def _struct(context: Any, builder: Any, kind: _ArcsType, table: Any) -> Any:
    made = context.make_helper(builder, kind)
    made.table = table
    return made


@_extend.overload(operator.getitem, jit_options=INLINE, strict=False)  # type: ignore[untyped-decorator]
def _index(arcs: Any, index: Any) -> Any:
    if arcs == _ROW:
        return lambda arcs, index: _arc(arcs.table, arcs.start, index)
    if arcs == _MATRIX and isinstance(index, types.Integer):
        return lambda arcs, index: _row(arcs.table, index)
    if arcs == _MATRIX:
        return lambda arcs, index: _arc(arcs.table, index[0], index[1])
    return None
