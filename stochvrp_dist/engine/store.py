"""Values in Ray's object store. A large array is there once, however many values hold it."""

import io
import pickle
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

LARGE_BYTES = 1 << 18
KEPT_VALUES = 16


@dataclass(frozen=True)
class Stored:
    """A value in the object store, wrapped so that Ray does not unpack it for every call."""

    skeleton: Any  # a reference to the value's pickle, which lacks the large arrays
    arrays: tuple[Any, ...]  # references to those


@dataclass(eq=False)
class Shared:
    """The driver's handle on a value. Nothing is sent until an actor needs it."""

    value: Any
    stored: Stored | None = None


class Store:
    def __init__(self) -> None:
        self._arrays: dict[int, tuple[np.ndarray, Any]] = {}  # held, so that ids stay unique

    def for_actor(self, arguments: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(self._stored(a) if isinstance(a, Shared) else a for a in arguments)

    def _stored(self, shared: Shared) -> Stored:
        if shared.stored is None:
            shared.stored = self._put(shared.value)
        return shared.stored

    def _put(self, value: Any) -> Stored:
        import ray
        from ray import cloudpickle

        arrays, references, file = self._arrays, list[Any](), io.BytesIO()

        class Pickler(cloudpickle.CloudPickler):
            def persistent_id(self, part: object) -> int | None:
                if type(part) is not np.ndarray or part.nbytes < LARGE_BYTES:
                    return None
                if id(part) not in arrays:
                    arrays[id(part)] = part, ray.put(part)
                references.append(arrays[id(part)][1])
                return len(references) - 1

        Pickler(file, protocol=5).dump(value)  # type: ignore[no-untyped-call]
        return Stored(ray.put(file.getvalue()), tuple(references))


@lru_cache(KEPT_VALUES)
def fetch(stored: Stored) -> Any:
    """Return a stored value, whose large arrays are read-only views of the node's shared memory."""
    import ray

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, index: int) -> Any:
            return ray.get(stored.arrays[index])

    return Unpickler(io.BytesIO(ray.get(stored.skeleton))).load()
