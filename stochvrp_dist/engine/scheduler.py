"""Calls on a pool of workers. One that is lost or overdue is made again elsewhere.

A silent worker cannot be told from a slow one, so it is left at work, and the first answer counts.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

from stochvrp_dist.engine.pool import Member, Pool, Reply
from stochvrp_dist.engine.strands import Condition, pause_until
from stochvrp_dist.engine.tasks import Task
from stochvrp_dist.errors import RunError
from stochvrp_dist.model.deadline import Deadline, monotonic
from stochvrp_dist.options.environment import CALL_TIMEOUT

MOST_LOSSES, MOST_COPIES = 5, 3  # of one call
OVERDUE = 3  # times as long as calls of its kind have taken of late
FADING = 0.95  # of the longest such time, with each further call
# Nothing is overdue sooner than this share of the time that the command has left.
PATIENCE_SHARE, LEAST_PATIENCE, MOST_PATIENCE = 0.05, 1.5, 20.0
FIRST_GRACE_SECONDS = 20.0  # for a silent worker, once another has answered in its place
POLL_SECONDS = 0.1

Usage = defaultdict[Member, Counter[str]]  # calls, shards, seconds and losses


@dataclass(eq=False)
class Call:
    kind: Hashable  # calls of one kind take about as long
    task_for: Callable[[Member, float], Task]  # given the seconds since the call was drawn
    deadline: Deadline  # of its command
    usage: Usage
    granted: float = 0.0  # seconds, if it is timed
    home: Member | None = None  # where it is quickest
    moving: float = 0.0  # the further seconds that it needs elsewhere
    on_done: Callable[["Call", Reply], None] = lambda *_: None
    drawn: float = field(default_factory=monotonic)
    tried: list[Member] = field(default_factory=list)
    losses: int = 0
    lost_at: float = -math.inf
    is_wanted: bool = True  # until it is answered or abandoned
    reply: Reply | None = None

    def result(self) -> Any:
        assert self.reply is not None
        return self.reply.result()

    @property
    def patience(self) -> float:
        return min(max(PATIENCE_SHARE * self.deadline.remaining(), LEAST_PATIENCE), MOST_PATIENCE)


@dataclass(eq=False)
class _Attempt:
    call: Call
    expected: float  # the moment at which its granted time is up
    given_up: float  # the moment at which its worker counts as lost


class Scheduler:
    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.reserved: dict[Member, object] = {}  # by the lane whose shards it holds
        self.timeout = CALL_TIMEOUT.seconds()
        self._running: dict[Member, _Attempt] = {}
        self._silent: set[Member] = set()  # whose call is overdue
        self._idle: dict[Member, None] = {}
        self._known: list[Member] = []
        self._queued: list[Call] = []
        self._longest = defaultdict[Hashable, float](float)
        self._grace, self._next_inspection = FIRST_GRACE_SECONDS, 0.0
        self._refresh()

    @property
    def answering(self) -> int:
        """Return how many workers are up, and not overdue."""
        return len(self._known) - len(self._silent)

    def responsive(self) -> list[Member]:
        return [member for member in self._known if member not in self._silent]

    def is_idle(self, member: Member) -> bool:
        return member not in self._running

    def free_member(self, lane: object) -> Member | None:
        """Return a worker that can take a new call of this lane at once."""
        if self._needs_driver():
            return self.pool.driver if self.is_idle(self.pool.driver) else None
        return next((m for m in self._idle if self.reserved.get(m, lane) is lane), None)

    def start(self, call: Call, member: Member) -> None:
        now = monotonic()
        self.pool.send(member, call.task_for(member, now - call.drawn if call.tried else 0.0))
        # Waiting for a shard's host pays for about as long as it would take to rebuild the shard.
        extra = min(call.moving, PATIENCE_SHARE * call.deadline.remaining())
        expected = max(now, call.drawn + call.granted) + (
            extra if member is call.home else call.moving
        )
        self._running[member] = _Attempt(call, expected, expected + self.timeout * 2**call.losses)
        self._idle.pop(member, None)
        call.tried.append(member)
        call.usage[member]["calls"] += 1

    def submit(self, calls: Iterable[Call]) -> None:
        """Start these calls as soon as their workers are free, before any new ones."""
        self._queued += calls
        self._dispatch()

    def wait_for(self, is_ready: Condition, seconds: float = math.inf) -> bool:
        end = Deadline.after(seconds)
        pause_until(lambda: is_ready() or end.expired(), self.await_news)
        return bool(is_ready())

    def await_news(self, seconds: float = POLL_SECONDS) -> None:
        """Take in all the replies, waiting this long for the first."""
        reply = self.pool.next_reply(seconds)
        while reply is not None:
            self._settle(reply)
            reply = self.pool.next_reply(0)
        if monotonic() >= self._next_inspection:
            self._next_inspection = monotonic() + POLL_SECONDS
            self._refresh()
            self._inspect()
        self._dispatch()

    def _refresh(self) -> None:
        self.pool.refresh()
        if self._known is not self.pool.members:
            self._known = self.pool.members
            self._idle = dict.fromkeys(filter(self.is_idle, self._known))

    def _needs_driver(self) -> bool:
        """On one machine there is no link to lose, and overdue workers are only slow."""
        return not (self.answering if self.pool.is_cluster else self._known)

    def _settle(self, reply: Reply) -> None:
        member = reply.member
        if member not in self._running:  # it was given up for lost
            return
        if reply.loss is not None:
            self._lose(member, reply.loss)
            return
        call = self._running.pop(member).call
        self._silent.discard(member)
        if member is not self.pool.driver:
            self._idle[member] = None
        call.usage[member]["seconds"] += reply.seconds  # type: ignore[assignment]
        beyond = reply.seconds - call.granted
        self._longest[call.kind] = max(FADING * self._longest[call.kind], beyond)
        self._excuse(call.kind)
        if call.is_wanted:
            call.reply, call.is_wanted = reply, False
            call.on_done(call, reply)
            for other in (m for m in self._silent if self._running[m].call is call):
                attempt = self._running[other]
                attempt.given_up = min(attempt.given_up, monotonic() + self._grace)

    def _inspect(self) -> None:
        now = monotonic()
        for member, attempt in list(self._running.items()):
            call = attempt.call
            if member is self.pool.driver or now < attempt.expected:
                continue
            if now > attempt.given_up:
                self._grace *= 1 + 1 / len(self._known)  # in case they are all merely slow
                self._lose(member, "it stopped answering")
            elif member not in self._silent and self._is_overdue(attempt):
                self._silent.add(member)
                self._repeat(call)

    def _is_overdue(self, attempt: _Attempt) -> bool:
        allowed = max(attempt.call.patience, OVERDUE * self._longest[attempt.call.kind])
        return monotonic() - attempt.expected > allowed

    def _excuse(self, kind: Hashable) -> None:
        """Take back the repeats of calls that, as one has now shown, merely take this long."""
        for member in [m for m in self._silent if self._running[m].call.kind == kind]:
            if not self._is_overdue(attempt := self._running[member]):
                self._silent.remove(member)
                self._queued = [call for call in self._queued if call is not attempt.call]

    def _lose(self, member: Member, cause: str) -> None:
        call = self._running.pop(member).call
        self._silent.discard(member)
        self.pool.remove(member, cause)
        self._refresh()
        call.usage[member]["losses"] += 1
        call.losses, call.lost_at = call.losses + 1, monotonic()
        if call.is_wanted and call.losses == MOST_LOSSES:
            raise RunError(
                f"One piece of work cost {MOST_LOSSES} workers in a row ({cause}).\n"
                "If they ran out of memory, use fewer --workers. Then run again with --resume."
            )
        self._repeat(call)

    def _repeat(self, call: Call) -> None:
        copies = [member for member, attempt in self._running.items() if attempt.call is call]
        if call.is_wanted and call not in self._queued and self._silent.issuperset(copies):
            self._queued.append(call)

    def _dispatch(self) -> None:
        waiting = []
        for call in (call for call in self._queued if call.is_wanted):
            if (member := self._place_for(call)) is not None and self.is_idle(member):
                self.start(call, member)
            else:
                waiting.append(call)
        self._queued = waiting

    def _place_for(self, call: Call) -> Member | None:
        """Choose a worker, if possible on another node than those that are silent on this call."""
        home = call.home
        if home is not None and not (call.tried or home.is_lost or home in self._silent):
            return home
        silent = [member for member in call.tried if not member.is_lost]
        nodes = {member.node for member in silent}
        others = [member for member in self.responsive() if member.node not in nodes]
        if not others and len(silent) < (2 if self.pool.is_cluster else MOST_COPIES):
            others = self.responsive()
        if others:
            return next(filter(self.is_idle, others), None)
        # What has ended a worker might end the driver too, so it first waits for a new one.
        is_safe = monotonic() > call.lost_at + call.patience
        # A shard is dear to rebuild, and its host may be merely slow. Only a deadline cannot wait.
        is_needed = home is None or home.is_lost or call.deadline.is_limited
        is_only_hope = not call.tried and not self._known
        may_stand_in = is_safe and is_needed if self.pool.is_cluster else is_only_hope
        return self.pool.driver if may_stand_in else None
