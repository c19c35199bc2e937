"""Between Arrow and numpy by way of buffers: pyarrow's own conversions import pandas."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array


def to_bools(flags: pa.Array | pa.ChunkedArray) -> BoolArray:
    """Convert flags to numpy, with False for a null."""
    bools: BoolArray = _values(flags.cast(pa.uint8()), np.uint8).view(np.bool_)
    return bools & to_bools(flags.is_valid()) if flags.null_count else bools


def to_floats(column: pa.Array | pa.ChunkedArray) -> FloatArray:
    """Convert a column to numpy, with NaN for a null."""
    floats = _values(column.cast(pa.float64(), safe=False), np.float64)
    if column.null_count:
        floats[to_bools(column.is_null())] = np.nan
    return floats


def factorised(column: pa.ChunkedArray) -> tuple[pa.Array, Int32Array]:
    """Return the distinct values of a column that has rows, and each row's position among them."""
    chunks = column.dictionary_encode(null_encoding="encode").chunks
    codes = pa.chunked_array([chunk.indices for chunk in chunks])
    return chunks[-1].dictionary, _values(codes, np.int32)  # the chunks share one dictionary


def to_mask(keep: BoolArray) -> pa.Array:
    bits = pa.py_buffer(np.packbits(keep, bitorder="little"))
    return pa.Array.from_buffers(pa.bool_(), len(keep), [None, bits])


def _values(column: pa.Array | pa.ChunkedArray, dtype: type[np.generic]) -> NDArray[Any]:
    chunks = column.chunks if isinstance(column, pa.ChunkedArray) else [column]
    parts = [
        np.frombuffer(chunk.buffers()[1], dtype, chunk.offset + len(chunk))[chunk.offset :]
        for chunk in chunks
        if len(chunk)
    ]
    return np.concatenate([np.zeros(0, dtype), *parts])


def reader_of(data: bytes | memoryview) -> pa.BufferReader:
    """Read from a copy of the bytes.

    Arrow's threads let go of their input late, and if that is a Python object and the interpreter
    is by then shutting down, the process aborts.
    """
    copy = pa.allocate_buffer(len(data))
    pa.FixedSizeBufferWriter(copy).write(data)
    return pa.BufferReader(copy)
