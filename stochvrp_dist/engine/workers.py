"""What the algorithms ask of workers. These make the calls here, and `scheduled.py` on a pool."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from typing import Any, NamedTuple, TypeVar

from stochvrp_dist.model.deadline import Deadline, monotonic

Result = TypeVar("Result")
Calls = Iterable[tuple[Any, ...]]  # the arguments of each


class Flow(NamedTuple):
    """How the results of a `map` come back."""

    in_order: bool = True  # or else as each call ends
    ahead: int = 64  # results for each worker that may wait, so that a slow call idles no other
    on_end: Callable[[tuple[Any, ...], float], None] = lambda *_: None  # of a call, and its seconds


IN_ORDER = Flow()


class Shards:
    """Objects that live on the workers. Replies come in shard order."""

    def __init__(self, shards: list[object]) -> None:
        self._shards = shards

    def begin(
        self, method: str, *arguments: Any, first: int | None = None
    ) -> Callable[[], list[Any]]:
        """Call a method that leaves the shards as they are, and return what awaits the replies.

        It goes to all shards, or to the `first` so many.
        """
        return lambda: [getattr(shard, method)(*arguments) for shard in self._shards[:first]]

    def ask(self, method: str, *arguments: Any, first: int | None = None) -> list[Any]:
        return self.begin(method, *arguments, first=first)()

    def commit(self, method: str, *arguments: Any) -> list[Any]:
        """Call a method that changes the shards. These calls, in order, determine their state."""
        return self.ask(method, *arguments)

    def commit_later(self, method: str, *arguments: Any) -> None:
        """Commit with the next request, which spares a call to each worker."""
        self.commit(method, *arguments)

    def close(self) -> None:
        self._shards.clear()


class Workers:
    """One worker, in this process. A result never depends on which worker made it."""

    waited = 0.0  # seconds, for `--min-workers`; a time limit does not count them

    @property
    def count(self) -> int:
        """Return how many calls can be made side by side now."""
        return 1

    @property
    def expected(self) -> int:
        """Return how many workers there will be, with those that are still to join."""
        return self.count

    @property
    def total(self) -> int:
        """Return how many workers the driver has to feed, with those of other lanes."""
        return self.count

    @property
    def is_in_one_process(self) -> bool:
        return True

    def for_command(self) -> "Workers":
        """Return the same workers, with `facts` and `remarks` that begin now."""
        return self

    def until(self, deadline: Deadline) -> "Workers":
        """Return the same workers, with less patience for silent ones as this deadline nears."""
        return self

    def wait_until_up(self, seconds: float) -> bool:
        """Wait this long at most for the workers. Until they are up, the driver makes the calls."""
        return True

    def wait_for(self, is_ready: Callable[[], object]) -> None:
        """Wait for what an earlier lane brings about. Here, it has already ended."""

    def share(self, value: Any) -> Any:
        """Send a large value once. Passed as an argument, the handle arrives as the value."""
        return value

    def map(
        self, function: Callable[..., Result], calls: Calls, flow: Flow = IN_ORDER
    ) -> Iterator[Result]:
        """Yield `function(*call)` for each call. Calls are drawn as workers fall idle."""
        for call in calls:
            began, result = monotonic(), function(*call)
            flow.on_end(call, monotonic() - began)
            yield result

    def shards(self, build: Callable[..., object], calls: Calls) -> Shards:
        """Keep `build(*call)` on the workers, one shard for each call."""
        return Shards([build(*call) for call in calls])

    def side_by_side(
        self, lanes: Sequence[Callable[["Workers"], Result]], weights: Sequence[float]
    ) -> list[Result]:
        """Run each lane with a share of the workers, in proportion to its weight."""
        return [lane(self) for lane in lanes]

    def cluster_memory(self) -> float | None:
        """Return the cluster's bytes of memory, or None if it is this machine or has no cores."""
        return None

    def facts(self) -> dict[str, Any]:
        """Return how the work was spread over nodes, and how many workers were lost."""
        return {"nodes": [], "lost_workers": 0, "driver_calls": 0}

    def remarks(self) -> list[str]:
        """Return what the user should know if there were fewer workers than were asked for."""
        return []


def in_background(work: Callable[..., Result], *arguments: Any) -> Future[Result]:
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work(*arguments))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
