"""Threads of this process as a pool. They are up at once, and kernels let them run side by side."""

from concurrent.futures import Future, wait
from queue import Empty, SimpleQueue
from typing import Any

from stochvrp_dist.engine.pool import Member, Pool, Reply
from stochvrp_dist.engine.tasks import Task, carry_out
from stochvrp_dist.engine.workers import in_background

THIS_PROCESS = "this process"  # in place of a node
LAST_CALL_SECONDS = 3.0  # that closing waits for the calls in this process


class ThreadPool(Pool):
    is_in_one_process = True

    def __init__(self, count: int) -> None:
        super().__init__()
        self.members = [Member(THIS_PROCESS) for _ in range(count)]
        self._count, self._last_calls = count, dict[Member, Future[Any]]()
        self._ended = SimpleQueue[tuple[Member, Future[Any]]]()

    @property
    def size(self) -> int:
        return self._count

    def send(self, member: Member, task: Task) -> None:
        ended = in_background(carry_out, task, member.held, member.take_drops())
        self._last_calls[member] = ended
        self._report(member, ended)

    def next_reply(self, seconds: float) -> Reply | None:
        try:
            return self._reply(*self._ended.get(seconds > 0, seconds))
        except Empty:
            return None

    def close(self) -> None:
        # A thread that is in PyVRP when Python exits may abort the process.
        wait(self._last_calls.values(), LAST_CALL_SECONDS)

    def _report(self, member: Member, ended: Future[Any]) -> None:
        ended.add_done_callback(lambda future: self._ended.put((member, future)))

    def _reply(self, member: Member, ended: Future[Any]) -> Reply:
        if ended.exception() is not None:
            return Reply(member, ended.result)
        result, seconds = ended.result()
        return Reply(member, lambda: result, seconds)
