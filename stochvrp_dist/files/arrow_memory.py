"""Handing bytes to Arrow's readers."""

import pyarrow as pa


def reader_of(data: bytes | memoryview) -> pa.BufferReader:
    """Over a copy. Arrow's threads let go of their input late, and if that is a Python object
    and the interpreter is by then shutting down, the process aborts.
    """
    copy = pa.allocate_buffer(len(data))
    pa.FixedSizeBufferWriter(copy).write(data)
    return pa.BufferReader(copy)
