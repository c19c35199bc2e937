"""Shards on workers. Any worker can rebuild a shard from its recipe and the log of commits."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

from stochvrp_dist.engine.pool import Member, Reply
from stochvrp_dist.engine.scheduler import Call, Scheduler
from stochvrp_dist.engine.tasks import Invocation, Request, ShardRequests
from stochvrp_dist.engine.workers import Shards

_groups = count()


class ReplayedShards(Shards):
    def __init__(
        self,
        scheduler: Scheduler,
        recipes: list[Invocation],
        new_call: Callable[..., Call],
        lane: object,
    ) -> None:
        """The hosts of a lane's shards take no calls of other lanes, which would hold these up."""
        self._scheduler, self._recipes, self._new_call = scheduler, recipes, new_call
        self._group, self._lane = next(_groups), lane
        self._hosts: dict[int, Member] = {}
        self._log: list[Request] = []
        self._unsent = [list[Request]() for _ in recipes]  # [shard] the end of the log
        self._replay_seconds = 0.0
        self._calls: list[Call] = []  # [shard] its latest

    def begin(
        self, method: str, *arguments: Any, first: int | None = None
    ) -> Callable[[], list[Any]]:
        homes = self._homes()[:first]
        calls = [self._call(shard, home, (method, arguments)) for shard, home in enumerate(homes)]
        self._calls[: len(calls)] = calls
        self._scheduler.submit(calls)
        return partial(self._answers, calls)

    def commit(self, method: str, *arguments: Any) -> list[Any]:
        answers = self.ask(method, *arguments)
        self._log.append((method, arguments))  # only now, so that a rebuilt shard gets it once
        self._replay_seconds += max(call.reply.seconds for call in self._calls if call.reply)
        return answers

    def commit_later(self, method: str, *arguments: Any) -> None:
        for requests in (self._log, *self._unsent):
            requests.append((method, arguments))

    def close(self) -> None:
        for shard, call in enumerate(self._calls):
            call.is_wanted = False
            for member in call.tried:
                member.to_drop.append((self._group, shard))
        self._reserve([])

    def _call(self, shard: int, home: Member, request: Request) -> Call:
        key, host = (self._group, shard), self._hosts.get(shard)
        unsent, self._unsent[shard] = self._unsent[shard], []

        def task_for(member: Member, _: float) -> ShardRequests:
            if member is host:
                return ShardRequests(key, None, [*unsent, request])
            call.usage[member]["shards"] += 1
            return ShardRequests(key, self._recipes[shard], [*self._log, request])

        def on_done(_: Call, reply: Reply) -> None:
            for member in {*call.tried, host or reply.member} - {reply.member}:
                member.to_drop.append(key)
            self._hosts[shard], call.tried = reply.member, [reply.member]

        call = self._new_call(
            request[0], task_for, home=home, moving=self._replay_seconds, on_done=on_done
        )
        return call

    def _answers(self, calls: list[Call]) -> list[Any]:
        """Unpack each answer as it comes, while the later ones are still being worked out."""
        answers = []
        for call in calls:
            self._scheduler.wait_for(partial(getattr, call, "reply"))
            answers.append(call.result())
        return answers

    def _homes(self) -> list[Member]:
        """Move only the shards whose host is gone, or has several while another has none."""
        scheduler, lane = self._scheduler, self._lane
        scheduler.await_news(0)
        members = scheduler.responsive() or [scheduler.pool.driver]
        members = [m for m in members if scheduler.reserved.get(m, lane) is lane] or members
        held = dict.fromkeys(sorted(members, key=scheduler.is_idle, reverse=True), 0)
        spare, homes = len(held.keys() - Counter(self._hosts.values())), dict[int, Member]()
        for shard, host in self._hosts.items():
            if host in held and held[host] and spare:
                spare -= 1
            elif host in held:
                homes[shard] = host
                held[host] += 1
        for shard in (shard for shard in range(len(self._recipes)) if shard not in homes):
            homes[shard] = min(held, key=held.__getitem__)
            held[homes[shard]] += 1
        self._reserve(list(homes.values()))
        return [homes[shard] for shard in range(len(self._recipes))]

    def _reserve(self, members: list[Member]) -> None:
        if (lane := self._lane) is not None:
            others = {m: its for m, its in self._scheduler.reserved.items() if its is not lane}
            self._scheduler.reserved = dict.fromkeys(members, lane) | others
