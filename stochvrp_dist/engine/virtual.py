"""A pool of any size, simulated in one process: each call really runs, on a virtual clock.

The clock runs with the driver's own work. It is set back after a call, whose time is booked to a
virtual worker, and jumps ahead when the driver waits. Messages are really packed and unpacked, and
what Ray adds to that is taken from `RayCosts`.
"""

import heapq
import math
from functools import partial
from itertools import count
from typing import Any, NamedTuple

from stochvrp_dist.engine.messages import Message, pack, unpack
from stochvrp_dist.engine.pool import Member, Pool, Reply
from stochvrp_dist.engine.store import is_large
from stochvrp_dist.engine.tasks import Shared, Task, carry_out
from stochvrp_dist.model.deadline import monotonic, shift_clock

WORKERS_PER_NODE = 16


class RayCosts(NamedTuple):
    """Seconds, as `scripts/benchmarks/simulated.py costs` measures them."""

    driver: float = 0.0013  # of its own time, for each call
    latency: float = 0.0028  # the rest of an empty call
    loading: float = 0.5  # of the kernels, before a worker's first call
    per_byte: float = 0.75e-9  # of the driver's time


class VirtualPool(Pool):
    is_cluster = True

    def __init__(self, workers: int, costs: RayCosts = RayCosts()) -> None:  # noqa: B008 (a tuple)
        super().__init__()
        self.members = [Member(f"node {n // WORKERS_PER_NODE}") for n in range(workers)]
        self.busy_seconds, self.idle_driver_seconds = 0.0, 0.0
        self._size, self._costs, self._order = workers, costs, count()
        self._warm = set(self.members[:1])  # whose first call really loads them
        self._replies: list[tuple[float, int, Reply]] = []  # a heap, by the moment of each

    @property
    def size(self) -> int:
        return self._size

    def send(self, member: Member, task: Task) -> None:
        message = pack(task, self._by_reference)
        shift_clock(self._costs.driver + self._costs.per_byte * _bytes_of(message))
        sent = monotonic()
        try:
            result, seconds = self.run(member, unpack(message, lambda shared: shared.value))
            answer = pack(result)
            reply = Reply(member, partial(self._received, answer), seconds)
        except Exception as error:
            reply = Reply.failed(member, error)
        ended = monotonic()
        shift_clock(sent - ended)
        self.busy_seconds += reply.seconds
        loading = self._costs.loading * (member not in self._warm)
        self._warm.add(member)
        self.deliver(ended + self._costs.latency + loading, reply)

    def run(self, member: Member, task: Task) -> tuple[Any, float]:
        """Return the task's result and its seconds. A benchmark may replay them instead."""
        return carry_out(task, member.held, member.take_drops())

    def deliver(self, moment: float, reply: Reply) -> None:
        """Let the reply come at this moment. A test may hold it back, as a cut link would."""
        heapq.heappush(self._replies, (moment, next(self._order), reply))

    def next_reply(self, seconds: float) -> Reply | None:
        gap = max(self._replies[0][0] - monotonic(), 0) if self._replies else math.inf
        shift_clock(min(gap, seconds))
        self.idle_driver_seconds += min(gap, seconds)
        return heapq.heappop(self._replies)[2] if gap <= seconds else None

    def _by_reference(self, part: object) -> Shared | None:
        """Pass a shared value as it is. The driver pays once, for packing it and storing it."""
        if type(part) is not Shared:
            return None
        if part.stored is None:
            part.stored = _bytes_of(pack(part.value, _if_large))
            shift_clock(self._costs.driver + self._costs.per_byte * part.stored)
        return part

    def _received(self, answer: Message) -> Any:
        shift_clock(self._costs.per_byte * _bytes_of(answer))
        return unpack(answer)


def _if_large(part: object) -> object:
    """Leave out an array that the store holds once for the whole command."""
    return part if is_large(part) else None


def _bytes_of(message: Message) -> int:
    return len(message.envelope) + sum(stream.nbytes for stream in message.streams + message.files)
