"""Workers that are a pool's, or a lane's share of them."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

from stochvrp_dist.engine.pool import Member, Reply
from stochvrp_dist.engine.replay import ReplayedShards
from stochvrp_dist.engine.scheduler import Call, Scheduler, Usage
from stochvrp_dist.engine.strands import Condition, interleave
from stochvrp_dist.engine.tasks import Invocation, Shared
from stochvrp_dist.engine.workers import IN_ORDER, Calls, Flow, Result, Workers
from stochvrp_dist.errors import RunError
from stochvrp_dist.model.deadline import Deadline

STRAGGLER_SECONDS = 20.0  # that shards wait for further workers, and on a cluster for the first


@dataclass(eq=False)
class _Record:
    """What one command has had of the workers."""

    usage: Usage = field(default_factory=lambda: defaultdict(Counter))
    most_at_once: int = 0


@dataclass(eq=False)
class ScheduledWorkers(Workers):
    scheduler: Scheduler
    waited: float = 0.0
    _span: tuple[float, float] = (0.0, 1.0)  # its part of the pool
    _deadline: Deadline = field(default_factory=Deadline)
    _record: _Record = field(default_factory=_Record)
    _has_awaited_stragglers: bool = False

    @property
    def count(self) -> int:
        return self._part_of(self.total)

    @property
    def expected(self) -> int:
        return self._part_of(self.scheduler.pool.size)

    @property
    def total(self) -> int:
        pool = self.scheduler.pool
        return max(1, self.scheduler.answering if pool.is_cluster else pool.size)

    @property
    def is_in_one_process(self) -> bool:
        return self.scheduler.pool.is_in_one_process

    def for_command(self) -> "ScheduledWorkers":
        return replace(self, waited=0.0, _record=_Record())

    def until(self, deadline: Deadline) -> "ScheduledWorkers":
        return replace(self, _deadline=deadline)

    def require(self, count: int, seconds: float) -> None:
        if not self.scheduler.wait_for(lambda: self.scheduler.answering >= count, seconds):
            raise RunError(
                f"After {seconds:g} s, {self.scheduler.answering:,} workers are up, and "
                f"--min-workers is {count:,}.\nAdd nodes, wait for other jobs, or ask for fewer."
            )

    def wait_until_up(self, seconds: float) -> bool:
        scheduler, end = self.scheduler, Deadline.after(seconds)
        if self._has_awaited_stragglers:
            return scheduler.answering > 0
        first = min(seconds, STRAGGLER_SECONDS if scheduler.pool.is_cluster else math.inf)
        if scheduler.wait_for(lambda: scheduler.answering or not scheduler.pool.is_coming, first):
            patience = min(STRAGGLER_SECONDS, end.remaining())
            patience *= scheduler.pool.is_coming
            scheduler.wait_for(lambda: scheduler.answering >= scheduler.pool.size, patience)
        self._has_awaited_stragglers = not end.expired()
        return scheduler.answering > 0

    def wait_for(self, is_ready: Condition) -> None:
        self.scheduler.wait_for(is_ready)

    def share(self, value: Any) -> Shared:
        return Shared(value)

    def map(
        self, function: Callable[..., Result], calls: Calls, flow: Flow = IN_ORDER
    ) -> Iterator[Result]:
        scheduler, waiting, is_drawn = self.scheduler, iter(calls), False
        begun: dict[Call, None] = {}  # whose results are still to be yielded
        answered, running = deque[Call](), dict[Call, tuple[Any, ...]]()

        def on_done(call: Call, reply: Reply) -> None:
            flow.on_end(running.pop(call), reply.seconds)
            answered.extend([] if flow.in_order else [call])

        def free_member() -> Member | None:
            # A timed lane that took more than its share would make the other lanes late.
            most = self.count if self._deadline.is_limited else math.inf
            has_room = len(running) < most and len(begun) < flow.ahead * self.total
            return scheduler.free_member(self._span) if has_room and not is_drawn else None

        def ready() -> Call | None:
            first = next(iter(begun if flow.in_order else answered), None)
            return first if first is not None and first.reply is not None else None

        try:
            while begun or not is_drawn:
                scheduler.await_news(0)
                while (member := free_member()) is not None:
                    if (arguments := next(waiting, None)) is None:
                        is_drawn = True
                    else:
                        call = self._call(Invocation(function, arguments), on_done)
                        begun[call], running[call] = None, arguments
                        scheduler.start(call, member)
                if (done := ready()) is not None:
                    del begun[done if flow.in_order else answered.popleft()]
                    yield done.result()
                elif begun or not is_drawn:
                    scheduler.wait_for(lambda: ready() or free_member())
        finally:
            for call in begun:
                call.is_wanted = False

    def shards(self, build: Callable[..., object], calls: Calls) -> ReplayedShards:
        self._note_workers()
        new_call = partial(Call, deadline=self._deadline, usage=self._record.usage)
        lane = None if self._span == (0, 1) else self._span
        return ReplayedShards(self.scheduler, [Invocation(build, c) for c in calls], new_call, lane)

    def side_by_side(
        self, lanes: Sequence[Callable[[Workers], Result]], weights: Sequence[float]
    ) -> list[Result]:
        if len(lanes) == 1:
            return [lanes[0](self)]
        (low, high), whole = self._span, sum(weights)
        borders = [low + (high - low) * part / whole for part in accumulate(weights, initial=0)]
        own = (replace(self, _span=span) for span in pairwise(borders))
        tasks = [partial(lane, workers) for lane, workers in zip(lanes, own, strict=True)]
        return interleave(tasks, self.scheduler.await_news)

    def cluster_memory(self) -> float | None:
        memory = self.scheduler.pool.memory()
        return memory and memory * self.expected / self.scheduler.pool.size

    def facts(self) -> dict[str, Any]:
        pool, usage = self.scheduler.pool, self._record.usage
        nodes = defaultdict[str, Counter[str]](Counter)
        for member in dict.fromkeys([*pool.members, *usage]):
            nodes[member.node].update(usage.get(member, {}), workers=1)
        in_driver = nodes.pop(pool.driver.node, Counter())
        return {
            "nodes": [
                {name: node[name] for name in ("workers", "calls", "shards")}
                | {"busy_seconds": round(node["seconds"], 3)}
                for node in nodes.values()
            ],
            "lost_workers": sum(node["losses"] for node in nodes.values()),
            "driver_calls": in_driver["calls"],
        }

    def remarks(self) -> list[str]:
        pool = self.scheduler.pool
        self._note_workers()
        most, last = self._record.most_at_once, self.scheduler.answering
        if not pool.is_cluster or last >= pool.size:
            return []
        had = f"had {most:,} at most, and {last:,} at the end" if last < most else f"had {most:,}"
        calls = self.facts()["driver_calls"]
        driver = f" The driver made {calls:,} of the calls itself." if calls else ""
        return [f"It asked for {pool.size:,} workers, but {had}.{driver}"]

    def _part_of(self, workers: int) -> int:
        low, high = (math.floor(end * workers + 0.5) for end in self._span)
        return max(1, high - low)

    def _note_workers(self) -> None:
        self._record.most_at_once = max(self._record.most_at_once, self.scheduler.answering)

    def _call(self, invocation: Invocation, on_done: Callable[[Call, Reply], None]) -> Call:
        self._note_workers()
        function = invocation.function
        return Call(
            _kind_of(function),
            lambda _, late: invocation.later_by(late) if late else invocation,
            self._deadline,
            self._record.usage,
            invocation.granted,
            on_done=on_done,
        )


def _kind_of(function: object) -> Hashable:
    """Name a function with those that it wraps."""
    if isinstance(function, partial):
        return function.func, *(_kind_of(each) for each in function.args if callable(each))
    return getattr(function, "__code__", None)
