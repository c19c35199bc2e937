"""Workers that are Ray actors."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from itertools import count as counter
from typing import Any

from stochvrp_dist.engine.actor import Preload
from stochvrp_dist.engine.actor_pool import ActorPool
from stochvrp_dist.engine.parallel_map import ParallelMap
from stochvrp_dist.engine.replay import RayShards
from stochvrp_dist.engine.session import Session
from stochvrp_dist.engine.store import Shared
from stochvrp_dist.engine.workers import Calls, Result, Workers
from stochvrp_dist.model.progress import Progress


class RayWorkers(Workers):
    """Workers on Ray. While a private Ray starts, `map` makes its calls in the driver."""

    def __init__(
        self, count: int | None, address: str | None, progress: Progress, preload: Preload
    ) -> None:
        self._session = Session(count, address, progress, preload)
        self._count = count
        self._is_on_cluster = address is not None
        self._groups = counter()

    @property
    def count(self) -> int:
        return self._count or self.pool().size

    def pool(self) -> ActorPool:
        """Return the actor pool, once it is up."""
        return self._session.pool.result()

    def wait_until_up(self, seconds: float) -> bool:
        return not wait([self._session.pool], None if math.isinf(seconds) else seconds).not_done

    def share(self, value: Any) -> Shared:
        return Shared(value)

    def map(self, function: Callable[..., Result], calls: Calls) -> Iterator[Result]:
        return ParallelMap(function, self._pool_if_up, self.count).results(calls)

    def shards(self, build: Callable[..., object], calls: Calls) -> RayShards:
        return RayShards(self.pool(), next(self._groups), build, calls)

    def cluster_memory(self) -> float | None:
        return self._session.memory() if self._is_on_cluster else None

    def facts(self) -> dict[str, Any]:
        return (self._pool_if_up() or Workers()).facts()

    def close(self) -> None:
        self._session.close()

    def _pool_if_up(self) -> ActorPool | None:
        return self.pool() if self._is_on_cluster or self._session.pool.done() else None
