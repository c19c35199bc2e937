"""When work must stop."""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Clock:
    """A deadline on `time.monotonic()`. Without one, the clock never decides anything."""

    deadline: float = math.inf

    @classmethod
    def after(cls, seconds: float) -> "Clock":
        return cls(time.monotonic() + seconds)

    @property
    def is_limited(self) -> bool:
        return self.deadline < math.inf

    def remaining(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def expired(self) -> bool:
        return self.remaining() == 0

    def share(self, fraction: float) -> "Clock":
        """A clock for a phase that may use this part of the time that is left."""
        if not self.is_limited:
            return self
        return Clock(time.monotonic() + fraction * self.remaining())

    def earlier(self, seconds: float) -> "Clock":
        return Clock(self.deadline - seconds)


class Allowance(NamedTuple):
    """For one call on a worker, whose clock may not be the driver's. The first to run out rules."""

    seconds: float
    steps: int

    def begin(self) -> "Pace":
        return Pace(self)


class Pace:
    def __init__(self, allowance: Allowance) -> None:
        self._allowance, self._began, self._steps = allowance, time.monotonic(), 0

    def take(self, most: int) -> int:
        """Count some steps as done, and say how many. Never many of a small allowance."""
        steps = min(most, 1 + self._allowance.steps // 20)
        self._steps += steps
        return steps

    def is_out_of_time(self) -> bool:
        """Once the work has ended: whether it did so with steps to spare."""
        return self._steps < self._allowance.steps

    def fraction(self) -> float:
        seconds, steps = self._allowance
        elapsed = time.monotonic() - self._began
        return max(elapsed / max(seconds, 1e-9), self._steps / max(steps, 1))
