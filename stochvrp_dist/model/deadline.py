"""When work must stop, and the moment from which a time limit counts."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple

# Not an argument of `plan`, whose public options should hold nothing that only the command needs.
_started: ContextVar[float | None] = ContextVar("started", default=None)
# A longer time was spent by whatever ran in this process before it became the command.
MAX_INTERPRETER_START_SECONDS = 0.5
_shift = 0.0


def monotonic() -> float:
    """Read the clock that all work is timed by. It is `time.monotonic`, unless it is simulated."""
    return time.monotonic() + _shift


def shift_clock(seconds: float) -> None:
    global _shift
    _shift += seconds


@dataclass(frozen=True)
class Deadline:
    """A moment on `monotonic()`. The default is never, and then time decides nothing."""

    at: float = math.inf

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        return cls(monotonic() + seconds)

    @property
    def is_limited(self) -> bool:
        return self.at < math.inf

    def remaining(self) -> float:
        return max(0.0, self.at - monotonic())

    def expired(self) -> bool:
        return self.remaining() == 0

    def overrun(self) -> float:
        return max(0.0, monotonic() - self.at)

    def share(self, fraction: float) -> "Deadline":
        """Return the deadline of a phase that may use this part of the time that is left."""
        if not self.is_limited:
            return self
        return Deadline(monotonic() + fraction * self.remaining())

    def earlier(self, seconds: float) -> "Deadline":
        return Deadline(self.at - seconds)


class WorkLimit(NamedTuple):
    """The seconds and steps that one call on a worker may use. The first to run out ends it."""

    seconds: float
    steps: int

    def begin(self) -> "WorkMeter":
        return WorkMeter(self)


class WorkMeter:
    def __init__(self, work_limit: WorkLimit) -> None:
        self._limit, self._began, self._steps = work_limit, monotonic(), 0

    def take(self, most: int) -> int:
        """Count some steps as done, and return how many: never a large part of the limit."""
        steps = min(most, 1 + self._limit.steps // 20)
        self._steps += steps
        return steps

    def is_out_of_time(self) -> bool:
        """Tell, once the work has ended, whether it did so with steps to spare."""
        return self._steps < self._limit.steps

    def fraction(self) -> float:
        seconds, steps = self._limit
        elapsed = monotonic() - self._began
        return max(elapsed / max(seconds, 1e-9), self._steps / max(steps, 1))


@contextmanager
def counting_from_process_start() -> Iterator[None]:
    """Count time limits from the process's start. Enter it before any slow import."""
    loading = min(time.process_time(), MAX_INTERPRETER_START_SECONDS)
    token = _started.set(monotonic() - loading)
    try:
        yield
    finally:
        _started.reset(token)


def start_time() -> float:
    """Return the moment on `monotonic()` from which a time limit counts."""
    started = _started.get()
    return monotonic() if started is None else started
