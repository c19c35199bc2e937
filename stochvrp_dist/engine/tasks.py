"""What a worker is sent: a function to call, or requests to one of its shards."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from stochvrp_dist.model.deadline import WorkLimit, monotonic

Held = dict[tuple[int, int], object]  # a worker's shards, by their group and their number
Request = tuple[str, tuple[Any, ...]]  # a method and its arguments


@dataclass(eq=False)
class Shared:
    """The driver's handle on a value. Nothing is sent until an actor needs it."""

    value: Any
    stored: Any = None  # where the pool has put it


class Invocation(NamedTuple):
    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def run(self, _: Held) -> Any:
        return self.function(*(a.value if isinstance(a, Shared) else a for a in self.arguments))

    @property
    def granted(self) -> float:
        """Return the seconds that its limit allows it, or 0 if it is not timed."""
        limits = (getattr(each, "work_limit", each) for each in self.arguments)
        seconds = sum(each.seconds for each in limits if isinstance(each, WorkLimit))
        return seconds if seconds < math.inf else 0.0

    def later_by(self, seconds: float) -> "Invocation":
        """Return the call that begins so much later, and still ends on time."""

        def shortened(argument: Any) -> Any:
            if isinstance(argument, WorkLimit):
                return argument._replace(seconds=max(argument.seconds - seconds, 0.0))
            if hasattr(argument, "work_limit"):
                return argument._replace(work_limit=shortened(argument.work_limit))
            return argument

        return self._replace(arguments=tuple(map(shortened, self.arguments)))


class ShardRequests(NamedTuple):
    key: tuple[int, int]
    recipe: Invocation | None  # if the worker does not hold the shard yet
    requests: Sequence[Request]  # the last of which is answered

    def run(self, held: Held) -> Any:
        if self.recipe is not None:
            held[self.key] = self.recipe.run(held)
        for method, arguments in self.requests:
            answer = Invocation(getattr(held[self.key], method), arguments).run(held)
        return answer


Task = Invocation | ShardRequests


def carry_out(task: Task, held: Held, dropped: Sequence[tuple[int, int]]) -> tuple[Any, float]:
    """Free the shards that are done with, and return the task's result with its seconds."""
    for key in dropped:
        held.pop(key, None)
    began = monotonic()
    return task.run(held), monotonic() - began
