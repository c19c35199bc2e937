"""What the scheduler asks of a pool of workers, be they Ray's actors or simulated ones."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from stochvrp_dist.engine.tasks import Held, Task

DRIVER = "driver"  # in place of a node


@dataclass(eq=False)
class Member:
    """A worker. It makes one call at a time."""

    node: str
    actor: Any = None
    process: int = 0
    is_lost: bool = False
    held: Held = field(default_factory=dict)  # if it works in this process
    to_drop: list[tuple[int, int]] = field(default_factory=list)  # shards, with its next call

    def take_drops(self) -> list[tuple[int, int]]:
        dropped, self.to_drop = self.to_drop, []
        return dropped


class Reply(NamedTuple):
    member: Member
    result: Callable[[], Any]  # unpacks it, or raises the call's own error
    seconds: float = 0.0
    loss: str | None = None  # why there is no result, if that is no fault of the call

    @classmethod
    def failed(cls, member: Member, error: BaseException, is_loss: bool = False) -> "Reply":
        def fail() -> None:
            raise error from None

        return cls(member, fail, loss=type(error).__name__ if is_loss else None)


class Pool(ABC):
    is_cluster = False  # its workers may never come, or never come back
    is_in_one_process = False

    def __init__(self) -> None:
        self.members: list[Member] = []  # those that are up; a new list after each change
        self.driver = Member(DRIVER)  # which works while no other can

    @property
    @abstractmethod
    def size(self) -> int:
        """Return how many workers there should be."""

    @property
    def is_coming(self) -> bool:
        """Tell whether further workers may yet start."""
        return False

    @abstractmethod
    def send(self, member: Member, task: Task) -> None: ...

    @abstractmethod
    def next_reply(self, seconds: float) -> Reply | None:
        """Return the next reply to come within this time, if one does."""

    def refresh(self) -> None:  # noqa: B027 (a fixed pool has nothing to do)
        """Admit the workers that have started."""

    def remove(self, member: Member, cause: str) -> None:
        member.is_lost = True
        self.members = [other for other in self.members if other is not member]

    def memory(self) -> float | None:
        return None
