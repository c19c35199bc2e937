"""What crosses to and from an actor: Arrow tables, in an envelope that says what to do with them.

The envelope is a pickle of the rest: limits, seeds, the problem's rules and a model's recipe.
"""

import io
import pickle
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stochvrp_dist.engine.exchange.forms import FORMS

_KINDS, _FILE = list(FORMS), -1


class Message(NamedTuple):
    envelope: bytes
    streams: tuple[NDArray[np.uint8], ...]  # of Arrow IPC, which Ray hands over without a copy
    references: tuple[Any, ...]  # to the parts that are in the object store
    files: tuple[NDArray[np.uint8], ...] = ()  # tables that are already Parquet

    def tables(self) -> list[pa.Table]:
        return [pa.ipc.open_stream(pa.py_buffer(stream)).read_all() for stream in self.streams]


def pack(value: object, reference_to: Callable[[object], Any] = lambda _: None) -> Message:
    """Pack a value. `reference_to` may answer for a part that is to stay in the object store."""
    from ray import cloudpickle

    streams, references, file = list[NDArray[np.uint8]](), list[Any](), io.BytesIO()
    files = list[NDArray[np.uint8]]()

    class Pickler(cloudpickle.CloudPickler):
        def persistent_id(self, part: object) -> tuple[int | None, int] | None:
            if (reference := reference_to(part)) is not None:
                references.append(reference)
                return None, len(references) - 1
            if isinstance(part, pa.Buffer):
                files.append(np.frombuffer(part, np.uint8))
                return _FILE, len(files) - 1
            if (form := FORMS.get(type(part))) is not None:
                streams.append(_stream_of(form.to_table(part)))
                return _KINDS.index(type(part)), len(streams) - 1
            return None

    Pickler(file, protocol=5).dump(value)  # type: ignore[no-untyped-call]
    return Message(file.getvalue(), tuple(streams), tuple(references), tuple(files))


def unpack(message: Message, fetch: Callable[[Any], Any] = lambda reference: reference) -> Any:
    tables = message.tables()

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, place: tuple[int | None, int]) -> Any:
            kind, index = place
            if kind is None:
                return fetch(message.references[index])
            if kind == _FILE:
                return pa.py_buffer(message.files[index])
            return FORMS[_KINDS[kind]].from_table(tables[index])

    return Unpickler(io.BytesIO(message.envelope)).load()


def _stream_of(table: pa.Table) -> NDArray[np.uint8]:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return np.frombuffer(sink.getvalue(), np.uint8)
