"""Ray's actors as a pool. One that fails is removed, and a new one joins when Ray has room for it.

Ray is never asked to restart an actor: it would answer the next call from an empty state.
"""

import math
from concurrent.futures import Future
from functools import partial
from typing import Any

from stochvrp_dist.engine.actor import installed
from stochvrp_dist.engine.messages import unpack
from stochvrp_dist.engine.pool import Member, Reply
from stochvrp_dist.engine.session import Session
from stochvrp_dist.engine.store import Store
from stochvrp_dist.engine.tasks import Task
from stochvrp_dist.engine.thread_pool import ThreadPool
from stochvrp_dist.errors import InputError, RunError
from stochvrp_dist.model.deadline import monotonic
from stochvrp_dist.model.progress import Progress

MOST_FAILED_STARTS = 5  # for each actor
LATE_SECONDS = 20.0  # after which the user hears of actors that are not up


class ActorPool(ThreadPool):
    """Until an actor is up, the driver makes the calls in a thread."""

    is_in_one_process = False

    def __init__(self, session: Session, progress: Progress) -> None:
        super().__init__(0)
        self._session, self._progress, self._store = session, progress, Store()
        self.is_cluster = session.is_cluster
        self._asked, self._failed_starts = 0, 0
        self._starting: dict[Future[dict[str, Any]], Any] = {}
        self._late_from = math.inf

    @property
    def size(self) -> int:
        return max(self._asked, self._session.wanted())

    @property
    def is_coming(self) -> bool:
        return not self._session.is_unusable

    def send(self, member: Member, task: Task) -> None:
        if member is self.driver:
            super().send(member, task)
        else:
            message = self._store.for_actor(task)
            self._report(member, member.actor.call.remote(message, member.take_drops()).future())

    def _reply(self, member: Member, ended: Future[Any]) -> Reply:
        if member is self.driver:
            return super()._reply(member, ended)
        if (error := ended.exception()) is not None:
            return _failure(member, error)
        result, seconds = ended.result()
        return Reply(member, partial(unpack, result), seconds)

    def refresh(self) -> None:
        if not self._session.is_connected():
            return
        if not self._asked:
            self._late_from = monotonic() + LATE_SECONDS
        for _ in range(self.size - self._asked):
            self._add_actor()
            self._asked += 1
        before = self.members
        for started in [future for future in self._starting if future.done()]:
            self._admit(started, self._starting.pop(started))
        if self.members is not before:
            self._tell_workers()
        if monotonic() > self._late_from:
            self._late_from = math.inf
            if (count := len(self.members)) < self.size:
                self._progress.note(
                    f"{count} of {self.size} workers are up. The others join when the cluster has "
                    "cores for them."
                )

    def remove(self, member: Member, cause: str) -> None:
        super().remove(member, cause)
        self._progress.note(f"A worker was lost ({cause}). Its work goes to the others.")
        self._tell_workers()
        self._session.dismiss(member.actor)
        self._add_actor()

    def memory(self) -> float | None:
        return self._session.memory() if self.is_cluster else None

    def close(self) -> None:
        self._session.close([m.actor for m in self.members] + list(self._starting.values()))
        super().close()

    def _tell_workers(self) -> None:
        if self.is_cluster:
            self._progress.workers(len(self.members), len({m.node for m in self.members}))

    def _add_actor(self) -> None:
        actor, started = self._session.start_actor()
        self._starting[started] = actor

    def _admit(self, started: Future[dict[str, Any]], actor: Any) -> None:
        if (error := started.exception()) is None:
            self.members = [*self.members, _member(actor, started.result())]
            return
        self._failed_starts += 1
        has_tries_left = self._failed_starts < MOST_FAILED_STARTS * self.size
        if not (has_tries_left or self.members):
            raise RunError(
                f"The workers do not start ({str(error).strip().splitlines()[-1]}).\n"
                "Install the same stochvrp on every node, or use `stochvrp submit`."
            )
        if has_tries_left or not self._starting:
            self._add_actor()


def _member(actor: Any, answer: dict[str, Any]) -> Member:
    if "instead" in answer:
        raise RunError(
            f"The node {answer['host']} has {answer['instead']}, but the driver has "
            f"{installed()[1]}.\nInstall the same on every node, or use `stochvrp submit`, which "
            "sends yours. Then run again with --resume."
        )
    return Member(answer["node"], actor, answer["process"])


def _failure(member: Member, error: BaseException) -> Reply:
    from ray.exceptions import RayError, RayTaskError

    is_loss = isinstance(error, RayError) and not isinstance(error, RayTaskError)
    if isinstance(error, RayTaskError):
        is_loss = isinstance(error.cause, RayError)  # such as a shared value that was out of reach
        # Ray buries these in a traceback, which a wrong input or a full disk does not need.
        if is_loss or isinstance(error.cause, InputError | RunError | OSError | MemoryError):
            error = error.cause
    return Reply.failed(member, error, is_loss)
