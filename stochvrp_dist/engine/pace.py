"""Sizing calls by the measured time of a day, so that the driver keeps up with the workers."""

from typing import Any

FADING = 0.9  # of what is known, with each call: a worker's first one also loads the kernels


class Pace:
    def __init__(self) -> None:
        self.seconds, self._slowest = 0.0, (0.0, 0)  # of all the calls but the slowest
        self._recent_seconds, self._recent_days = 0.0, 0.0
        self.longest_call = 1  # in days

    def note(self, call: tuple[Any, ...], seconds: float) -> None:
        """Take the time of a call, one of whose arguments is its range of days."""
        days = len(next(each for each in call if isinstance(each, range)))
        self.longest_call = max(self.longest_call, days)
        (seconds, days), self._slowest = sorted([(seconds, days), self._slowest])
        self.seconds += seconds
        self._recent_seconds = FADING * self._recent_seconds + seconds
        self._recent_days = FADING * self._recent_days + days

    @property
    def seconds_per_day(self) -> float:
        recent = self._recent_seconds, self._recent_days
        seconds, days = recent if self._recent_days else self._slowest
        return max(seconds / max(days, 1e-9), 1e-7)

    def days_in(self, seconds: float) -> int:
        """Return how many days fit, or 1 while nothing is measured."""
        return max(1, int(seconds / self.seconds_per_day)) if self._slowest[1] else 1
