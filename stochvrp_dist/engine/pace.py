"""Sizing calls by the measured time of a day, so that the driver keeps up with the workers."""

from collections.abc import Callable
from typing import Any

from stochvrp_dist.model.deadline import monotonic


class Pace:
    def __init__(self) -> None:
        self.days, self.seconds, self._slowest = 0, 0.0, (0.0, 0)
        self.longest_call = 1  # in days

    def note(self, days: int, seconds: float) -> None:
        self.longest_call = max(self.longest_call, days)
        # The slowest call is left out, as it may be the one that loaded the kernels.
        (seconds, days), self._slowest = sorted([(seconds, days), self._slowest])
        self.days, self.seconds = self.days + days, self.seconds + seconds

    @property
    def seconds_per_day(self) -> float:
        seconds, days = (self.seconds, self.days) if self.days else self._slowest
        return max(seconds / max(days, 1), 1e-7)

    def days_in(self, seconds: float) -> int:
        """Return how many days fit, or 1 while nothing is measured."""
        return max(1, int(seconds / self.seconds_per_day)) if self._slowest[1] else 1


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    began = monotonic()
    return function(*arguments), monotonic() - began
