"""What runs inside each Ray actor."""

import importlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

KEPT_VALUES = 16


@dataclass(frozen=True)
class Stored:
    """A value in Ray's object store. Wrapped, so that Ray does not unpack it for every call."""

    reference: Any


class Actor:
    def __init__(self, home: str | None, preload: tuple[str, ...]) -> None:
        if home is not None:
            os.environ["HOME"] = home  # only Ray itself needs the private one
        for module in preload:
            importlib.import_module(module)
        self._shards: dict[tuple[int, int], object] = {}

    def ready(self) -> None:
        pass

    def call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        return function(*(_fetch(a) if isinstance(a, Stored) else a for a in arguments))

    def build(
        self, key: tuple[int, int], build: Callable[..., object], arguments: tuple[Any, ...]
    ) -> None:
        self._shards[key] = self.call(build, arguments)

    def call_shard(self, key: tuple[int, int], method: str, arguments: tuple[Any, ...]) -> Any:
        return self.call(getattr(self._shards[key], method), arguments)

    def drop(self, key: tuple[int, int]) -> None:
        self._shards.pop(key, None)


@lru_cache(KEPT_VALUES)
def _fetch(stored: Stored) -> Any:
    import ray

    return ray.get(stored.reference)
