"""The mean of daily figures and its confidence interval, in constant memory."""

import math
from dataclasses import dataclass

import numpy as np

from stochvrp_dist.model.arrays import FloatArray

CONFIDENCE = 0.95
BLOCK = 4096


@dataclass(frozen=True)
class Moments:
    count: int = 0
    mean: float = 0.0
    squared_deviations: float = 0.0

    def including(self, values: FloatArray) -> "Moments":
        """Merges deviations, not sums of squares, which cancel when the mean is large."""
        if len(values) == 0:
            return self
        count = self.count + len(values)
        their_mean = float(values.mean())
        their_share = len(values) / count
        gap = their_mean - self.mean
        within = self.squared_deviations + float(((values - their_mean) ** 2).sum())
        between = gap**2 * self.count * their_share
        return Moments(count, self.mean + gap * their_share, within + between)

    @property
    def standard_deviation(self) -> float | None:
        if self.count < 2:
            return None
        return math.sqrt(self.squared_deviations / (self.count - 1))

    @property
    def interval(self) -> tuple[float, float] | None:
        """Student's t interval for the mean, or None when one value gives no spread."""
        deviation = self.standard_deviation
        if deviation is None:
            return None
        from scipy.special import stdtrit  # slow to load, and `dispatch` never needs it

        quantile = float(stdtrit(self.count - 1, (1 + CONFIDENCE) / 2))
        half_width = quantile * deviation / math.sqrt(self.count)
        return self.mean - half_width, self.mean + half_width


class Tally:
    """Moments that are the same to the last bit, however the values were cut into batches."""

    def __init__(self) -> None:
        self._closed, self._open = Moments(), np.zeros(0)

    def add(self, values: FloatArray) -> None:
        self._open = np.concatenate([self._open, values])
        while len(self._open) >= BLOCK:
            self._closed = self._closed.including(self._open[:BLOCK])
            self._open = self._open[BLOCK:]

    @property
    def moments(self) -> Moments:
        return self._closed.including(self._open)
