"""One part of a planning job: the workers, and the part's share of the time or the iterations."""

import math
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from stochvrp_dist.engine.pace import Pace
from stochvrp_dist.engine.step_cache import StepCache
from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.workers import Calls, Flow, Result, Workers
from stochvrp_dist.model.deadline import Deadline, WorkLimit
from stochvrp_dist.model.progress import Progress, ProgressOf

Item = TypeVar("Item")

FEEDING_SECONDS = 0.015  # of a call for each worker, which leaves the driver mostly idle
FEWEST_PER_LANE = 2  # workers, against the clock
PATIENCE = 0.4  # the share of its time that a part waits for Ray to start


@dataclass(frozen=True, eq=False)
class Work:
    """A part of a job. With no deadline, the number of workers may not affect it."""

    workers: Workers
    deadline: Deadline
    iterations: float
    seed: int
    progress: Progress = field(default_factory=Progress)
    cache: StepCache = field(default_factory=StepCache)
    checkpoint_key: str = ""
    seed_path: str = ""
    _handles: dict[int, tuple[object, Any]] = field(default_factory=dict)

    def part(self, step: Step, share: float = 1.0, effort: float = 1.0, of: object = "") -> "Work":
        """Make a part with this share of the time left, and this multiple of the iterations."""
        part = self.marked(f"/{step.key.format(of)}", f"/{step.seed.format(of)}")
        return replace(
            part, deadline=self.deadline.share(share), iterations=self.iterations * effort
        )

    def marked(self, key: str, seed: str) -> "Work":
        return replace(
            self, checkpoint_key=self.checkpoint_key + key, seed_path=self.seed_path + seed
        )

    def once_workers_are_up(self) -> "Work":
        """Wait for the workers, as shards need them. If they are too late, work in this process."""
        is_up = self.workers.wait_until_up(PATIENCE * self.deadline.remaining())
        return self if is_up else self.in_this_process()

    def in_this_process(self) -> "Work":
        return replace(self.with_own_shares(), workers=Workers())

    def with_own_shares(self) -> "Work":
        """Let what this work shares be freed with it, and not only when the job ends."""
        return replace(self, _handles={})

    def quietly(self) -> "Work":
        return replace(self, progress=Progress())

    def about(self, subject: str) -> "Work":
        return replace(self, progress=ProgressOf(subject, self.progress))

    def key(self, *numbers: int) -> tuple[int, ...]:
        """Return a seed of this part's own."""
        return (self.seed, zlib.crc32(self.seed_path.encode()), *numbers)

    def get_or_compute(self, compute: Callable[[], Any]) -> Any:
        return self.cache.get_or_compute(self.checkpoint_key, compute)

    def shorten(self, shortened: Callable[[Any], Any]) -> None:
        self.cache.shorten(self.checkpoint_key, shortened)

    def shared(self, value: object) -> Any:
        """Send the value to the workers once, however often it is asked for."""
        if id(value) not in self._handles:
            self._handles[id(value)] = value, self.workers.share(value)
        return self._handles[id(value)][1]

    def at_least_one_each(self, calls: int) -> int:
        """Round the calls up to keep every worker busy, if there is a deadline."""
        count = self.workers.count
        return math.ceil(calls / count) * count if self.deadline.is_limited else calls

    def over_days(
        self,
        function: Callable[..., Result],
        arguments: tuple[Any, ...],
        days: int,
        usual: int,
        is_wanted: Callable[[int, Pace], bool],
        next_stop: Callable[[int], float] = lambda _: math.inf,
    ) -> Iterator[Result]:
        """Yield `function(some days, *arguments)` from the first day on, while the next is wanted.

        A call takes the `usual` number of days. The driver starts calls one by one, so where it has
        many workers to feed they grow longer, once the time of a day is known.
        """
        pace = Pace()

        def calls() -> Calls:
            start = 0
            while start < days and is_wanted(start, pace):
                seconds = min(FEEDING_SECONDS * self.workers.total, self.deadline.remaining() / 3)
                fair = max(1, days // max(8, self.workers.count))
                size = min(max(usual, pace.days_in(seconds)), fair, days - start)
                stop = int(min(start + size, next_stop(start)))
                yield range(start, stop), *arguments
                start = stop

        return self.workers.map(function, calls(), Flow(on_end=pace.note))

    def in_lanes(
        self, weights: Mapping[Item, float], run: Callable[["Work", list[Item]], Result]
    ) -> list[Result]:
        """Deal independent items into lanes, in their order, and run the lanes side by side."""
        count = lane_count(self.workers, len(weights), self.deadline.is_limited)
        lanes, loads = [list[Item]() for _ in range(count)], [0.0] * count
        for item, weight in weights.items():
            lightest = loads.index(min(loads))
            lanes[lightest].append(item)
            loads[lightest] += weight

        def running(items: list[Item]) -> Callable[[Workers], Result]:
            return lambda workers: run(replace(self, workers=workers), items)

        return self.workers.side_by_side(list(map(running, lanes)), loads)

    def work_limits(self, calls: int, steps_per_iteration: float) -> Iterator[WorkLimit]:
        """Yield each call's limit. One that is drawn as its call starts makes up for late calls."""
        steps, count = math.ceil(self.iterations * steps_per_iteration), self.workers.count
        for call in range(calls):
            waves_left = math.ceil(calls / count) - call // count
            yield WorkLimit(self.deadline.remaining() / waves_left, steps)


def lane_count(workers: Workers, items: int, is_timed: bool, fewest: int = FEWEST_PER_LANE) -> int:
    """Return how many items to work on at once.

    Against the clock, each lane has workers of its own. Otherwise the lanes fill each other's gaps.
    """
    most = workers.count // fewest if is_timed else 2 * workers.count * (workers.total > 1)
    return max(1, min(items, most))
