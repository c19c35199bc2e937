"""What the algorithms ask of a pool of workers, wherever these run."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Protocol, TypeVar

Result = TypeVar("Result")


class Shards(Protocol):
    """Objects that live on the workers. Replies come in shard order."""

    def ask(self, method: str, *arguments: Any) -> list[Any]:
        """Call a method that leaves the shards as they are."""

    def commit(self, method: str, *arguments: Any) -> list[Any]:
        """Call a method that changes the shards. These calls, in order, determine their state."""

    def close(self) -> None: ...


class Workers(Protocol):
    """A pool of workers. A result never depends on which of them made it."""

    @property
    def count(self) -> int: ...

    def wait_until_up(self, seconds: float) -> bool:
        """Wait this long for the workers. `map` works before they are up, but `shards` waits."""

    def share(self, value: Any) -> Any:
        """Send a large value once. Passed as an argument, the handle arrives as the value."""

    def map(
        self, function: Callable[..., Result], calls: Iterable[tuple[Any, ...]]
    ) -> Iterator[Result]:
        """Yield `function(*call)` in order. Calls are drawn lazily, as workers fall idle."""

    def shards(self, build: Callable[..., object], calls: Sequence[tuple[Any, ...]]) -> Shards:
        """Keep `build(*call)` on the workers, one shard for each call."""

    def cluster_memory(self) -> float | None:
        """Return the cluster's memory in bytes, or None if the workers are on this machine."""

    def facts(self) -> dict[str, Any]:
        """Return how the work was spread over nodes, and how many workers were lost."""
