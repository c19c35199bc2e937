"""The actors at work. One that fails is removed, and a new one joins when Ray has room for it.

Ray is never asked to restart an actor: it would answer the next call from an empty state.
"""

import math
import threading
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any

from stochvrp_dist.engine.actor import ActorLocation
from stochvrp_dist.engine.store import Store
from stochvrp_dist.errors import InputError, RunError
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.options.environment import CALL_TIMEOUT

MOST_ATTEMPTS = 5  # at one call, and at starting each actor
STRAGGLER_SECONDS = 20.0  # how long the first actor waits for the others before work begins


class LostError(Exception):
    """A call gave no result, through no fault of its own."""


@dataclass(eq=False)
class PooledActor:
    actor: Any
    where: ActorLocation
    is_lost: bool = False
    calls: int = 0
    shards: int = 0  # that it has built


class ActorPool:
    def __init__(self, start_actor: Callable[[], Any], size: int, progress: Progress) -> None:
        self.size, self.store = size, Store()
        self._start_actor = start_actor
        self._progress = progress
        self._timeout = CALL_TIMEOUT.seconds()
        self._members: list[PooledActor] = []
        self._lost: list[PooledActor] = []
        self._starting: dict[Future[ActorLocation], Any] = {}
        self._failed_starts = 0
        self._starting_lock, self._is_shut_down = threading.Lock(), False
        for _ in range(size):
            self._add_actor()

    def wait_for_actors(self) -> None:
        self.members()
        if wait(self._starting, STRAGGLER_SECONDS).not_done:
            self._progress.note(
                f"{len(self.members())} of {self.size} workers are up. The others join when the "
                "cluster has cores for them."
            )

    def members(self) -> list[PooledActor]:
        """Return the actors that are up, and wait for one if there is none."""
        self._admit_started()
        while not self._members:
            if not wait(self._starting, 2 * self._timeout, FIRST_COMPLETED).done:
                raise RunError(
                    f"The cluster had no free core for a worker in {2 * self._timeout:g} s.\n"
                    "Add a node or wait for other jobs, then run again with --resume."
                )
            self._admit_started()
        return self._members

    def timeout(self, attempt: int) -> float:
        """Return a timeout that doubles with each attempt, so that a slow call gets through."""
        return self._timeout * math.pow(2, attempt)

    def result(self, member: PooledActor, future: Future[Any], seconds: float) -> Any:
        """Return a call's result, or remove the actor that lost it and raise LostError."""
        from ray.exceptions import RayError, RayTaskError

        if member.is_lost:
            raise LostError("its worker was lost")
        try:
            return future.result(max(seconds, 0))
        except RayTaskError as error:
            # Ray buries these in a traceback, which a wrong input or a full disk does not need.
            if isinstance(error.cause, InputError | OSError | MemoryError):
                raise error.cause from None
            raise
        except RayError as error:
            cause = type(error).__name__
        except TimeoutError:
            cause = "it stopped answering"
        self._remove(member, cause)
        raise LostError(cause)

    def facts(self) -> dict[str, Any]:
        """Say how the work was spread over the nodes, for the record of a run."""
        nodes = defaultdict[str, list[PooledActor]](list)
        for member in self._members + self._lost:
            nodes[member.where.node].append(member)
        return {
            "nodes": [
                {
                    "workers": len(members),
                    "calls": sum(member.calls for member in members),
                    "shards": sum(member.shards for member in members),
                }
                for members in nodes.values()
            ],
            "lost_workers": len(self._lost),
        }

    def shut_down(self) -> None:
        """Kill all the actors, even while another thread is still starting some."""
        import ray

        with self._starting_lock:
            self._is_shut_down = True
        for actor in [member.actor for member in self._members] + list(self._starting.values()):
            ray.kill(actor)

    def _remove(self, member: PooledActor, cause: str) -> None:
        import ray

        member.is_lost = True
        self._members = [other for other in self._members if other is not member]
        self._lost.append(member)
        self._progress.note(f"A worker was lost ({cause}). Its work goes to the others.")
        ray.kill(member.actor)
        self._add_actor()

    def _add_actor(self) -> None:
        with self._starting_lock:
            # Asked for an actor after its shutdown, Ray would start a new cluster of its own.
            if self._is_shut_down:
                raise RunError("The workers were closed before they were up.")
            actor = self._start_actor()
            self._starting[actor.ready.remote().future()] = actor

    def _admit_started(self) -> None:
        for ready in [future for future in self._starting if future.done()]:
            actor = self._starting.pop(ready)
            if (error := ready.exception()) is None:
                self._members = [*self._members, PooledActor(actor, ready.result())]
                continue
            self._failed_starts += 1
            if self._failed_starts >= MOST_ATTEMPTS * self.size and not self._members:
                raise RunError(
                    f"The workers do not start ({str(error).strip().splitlines()[-1]}).\n"
                    "Install the same stochvrp on every node, or use `stochvrp submit`."
                )
            if self._failed_starts < MOST_ATTEMPTS * self.size or not self._starting:
                self._add_actor()


def given_up(cause: LostError) -> RunError:
    return RunError(
        f"One piece of work cost {MOST_ATTEMPTS} workers in a row ({cause}).\n"
        "If they ran out of memory, use fewer --workers. Then run again with --resume."
    )
