"""The workers' twin that needs no Ray: the same calls, made here, one after another."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from stochvrp_dist.engine.workers import Result


class InProcessShards:
    def __init__(self, shards: list[object]) -> None:
        self._shards = shards

    def ask(self, method: str, *arguments: Any) -> list[Any]:
        return [getattr(shard, method)(*arguments) for shard in self._shards]

    def commit(self, method: str, *arguments: Any) -> list[Any]:
        return self.ask(method, *arguments)

    def close(self) -> None:
        self._shards.clear()


class InProcessWorkers:
    count = 1

    def wait_until_up(self, seconds: float) -> bool:
        return True

    def share(self, value: Any) -> Any:
        return value

    def map(
        self, function: Callable[..., Result], calls: Iterable[tuple[Any, ...]]
    ) -> Iterator[Result]:
        return (function(*call) for call in calls)

    def shards(
        self, build: Callable[..., object], calls: Sequence[tuple[Any, ...]]
    ) -> InProcessShards:
        return InProcessShards([build(*call) for call in calls])

    def cluster_memory(self) -> None:
        return None

    def facts(self) -> dict[str, Any]:
        return {"nodes": [], "lost_workers": 0}
