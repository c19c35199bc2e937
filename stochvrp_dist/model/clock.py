"""When work must stop."""

import math
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Clock:
    """A deadline on `time.monotonic()`. Without one, the clock never decides anything."""

    deadline: float = math.inf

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
