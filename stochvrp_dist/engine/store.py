"""Values in Ray's object store. A large part is there once, however many values hold it."""

import weakref
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from stochvrp_dist.engine.messages import Message, pack, unpack
from stochvrp_dist.engine.tasks import Shared, Task
from stochvrp_dist.model.demand.history import History

LARGE_BYTES = 1 << 18
KEPT_VALUES = 16


@dataclass(frozen=True)
class Stored:
    """A shared value in the object store, which an actor unpacks once and keeps."""

    reference: Any


class Store:
    def __init__(self) -> None:
        self._large: dict[int, tuple[weakref.ref[Any], Any]] = {}  # by id, while the part lives

    def for_actor(self, task: Task) -> Message:
        return pack(task, lambda part: self._stored(part) if type(part) is Shared else None)

    def _stored(self, shared: Shared) -> Any:
        import ray

        if shared.stored is None:
            shared.stored = Stored(ray.put(pack(shared.value, self._if_large)))
        return shared.stored

    def _if_large(self, part: object) -> Any:
        if not is_large(part):
            return None
        self._large = {key: held for key, held in self._large.items() if held[0]() is not None}
        if id(part) not in self._large:
            import ray

            reference = ray.put(pack(part) if type(part) is History else part)
            self._large[id(part)] = weakref.ref(part), reference
        return self._large[id(part)][1]


def is_large(part: object) -> bool:
    array = part.orders if type(part) is History else part
    return type(array) is np.ndarray and array.nbytes >= LARGE_BYTES


def received(message: Message) -> Any:
    """Unpack a message. Its large arrays are read-only views of the node's shared memory."""
    return unpack(message, lambda part: _kept(part) if type(part) is Stored else _fetched(part))


def _fetched(reference: Any) -> Any:
    import ray

    value = ray.get(reference)
    return received(value) if type(value) is Message else value


@lru_cache(KEPT_VALUES)
def _kept(stored: Stored) -> Any:
    return _fetched(stored.reference)
