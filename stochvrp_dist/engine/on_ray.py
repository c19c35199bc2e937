"""Workers that are Ray actors."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import cached_property
from itertools import count as counter
from typing import Any

from stochvrp_dist.engine.actor import Stored
from stochvrp_dist.engine.session import Session, in_background
from stochvrp_dist.engine.workers import Result
from stochvrp_dist.model.errors import InputError

WAITING_RESULTS_PER_WORKER = 4


class Shared:
    def __init__(self, value: Any) -> None:
        self.value = value

    @cached_property
    def stored(self) -> Stored:
        import ray

        return Stored(ray.put(self.value))


class RayShards:
    def __init__(self, hosts: list[tuple[Any, tuple[int, int]]]) -> None:
        self._hosts = hosts  # each shard's actor, and its key there

    def ask(self, method: str, *arguments: Any) -> list[Any]:
        sent = _for_actor(arguments)
        return _results([actor.call_shard.remote(key, method, sent) for actor, key in self._hosts])

    def commit(self, method: str, *arguments: Any) -> list[Any]:
        return self.ask(method, *arguments)

    def close(self) -> None:
        for actor, key in self._hosts:
            actor.drop.remote(key)


class RayWorkers:
    """Usable at once: while Ray starts, `map` makes its calls in a thread of the driver."""

    def __init__(self, count: int | None, address: str | None) -> None:
        self._session = Session(count, address)
        self._count = count
        self._waits_for_actors = address is not None
        self._groups = counter()

    @property
    def count(self) -> int:
        return self._count or len(self.actors())

    def actors(self) -> list[Any]:
        """Waits until they are up."""
        return self._session.actors.result()

    def wait_until_up(self, seconds: float) -> bool:
        return not wait([self._session.actors], None if math.isinf(seconds) else seconds).not_done

    def share(self, value: Any) -> Shared:
        return Shared(value)

    def map(
        self, function: Callable[..., Result], calls: Iterable[tuple[Any, ...]]
    ) -> Iterator[Result]:
        waiting, in_order = iter(calls), deque[Future[Result]]()
        running: dict[Future[Result], Any] = {}  # by which actor; None for the driver
        exhausted = False
        while in_order or not exhausted:
            running = {future: actor for future, actor in running.items() if not future.done()}
            is_up = self._waits_for_actors or self._session.actors.done()
            idle = [a for a in (self.actors() if is_up else [None]) if a not in running.values()]
            room = WAITING_RESULTS_PER_WORKER * self.count - len(in_order)
            for actor in idle[: min(room, self.count - len(running))]:
                if (call := next(waiting, None)) is None:
                    exhausted = True
                    break
                in_order.append(_start_call(actor, function, call))
                running[in_order[-1]] = actor
            if in_order and in_order[0].done():
                yield _unwrapped(in_order.popleft().result)
            elif in_order:
                events: list[Future[Any]] = [*running, *([] if is_up else [self._session.actors])]
                wait(events, return_when=FIRST_COMPLETED)

    def shards(self, build: Callable[..., object], calls: Sequence[tuple[Any, ...]]) -> RayShards:
        actors, group = self.actors(), next(self._groups)
        hosts = [(actors[index % len(actors)], (group, index)) for index in range(len(calls))]
        placed = zip(hosts, calls, strict=True)
        _results(
            [actor.build.remote(key, build, _for_actor(call)) for (actor, key), call in placed]
        )
        return RayShards(hosts)

    def close(self) -> None:
        self._session.close()


def _start_call(
    actor: Any, function: Callable[..., Result], call: tuple[Any, ...]
) -> Future[Result]:
    if actor is None:
        return in_background(function, *(a.value if isinstance(a, Shared) else a for a in call))
    future: Future[Result] = actor.call.remote(function, _for_actor(call)).future()
    return future


def _for_actor(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(a.stored if isinstance(a, Shared) else a for a in arguments)


def _results(references: list[Any]) -> list[Any]:
    import ray

    return _unwrapped(lambda: list(ray.get(references)))


def _unwrapped(fetch: Callable[[], Result]) -> Result:
    """Ray buries a worker's error in a traceback, which the user's own mistakes do not need."""
    try:
        return fetch()
    except Exception as error:
        if isinstance(cause := getattr(error, "cause", None), InputError):
            raise cause from None
        raise
