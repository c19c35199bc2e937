"""What every source of days offers, and days that are drawn on request in seeded blocks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from stochvrp_dist.arrays import FloatArray

# Changing this changes the days that every seed gives.
BLOCK_DAYS = 128
# Each use has a stream of its own, so that evaluated days are new under any seed.
TRAINING_STREAM, HELD_OUT_STREAM, SELECTION_STREAM, EVALUATION_STREAM = 0, 1, 2, 100

Draw = Callable[[np.random.Generator, int], FloatArray]  # a count of days to [day, site]


class Days(Protocol):
    """A finite, picklable sequence of days. Day i is the same however the range is cut."""

    def __len__(self) -> int: ...

    def demand(self, start: int, stop: int) -> FloatArray:
        """Return [day, site] orders in the user's units, capped; the depot's column is 0."""

    def labels(self, start: int, stop: int) -> list[str]: ...


class DemandModel(Protocol):
    """An endless, picklable supply of days."""

    def days(self, count: int, seed: int, stream: int) -> Days:
        """Draw days. Streams are independent, and a larger count extends a smaller one."""


@dataclass(frozen=True, eq=False)
class FirstDays:
    whole: Days
    count: int

    def __len__(self) -> int:
        return self.count

    def demand(self, start: int, stop: int) -> FloatArray:
        return self.whole.demand(start, min(stop, self.count))

    def labels(self, start: int, stop: int) -> list[str]:
        return self.whole.labels(start, min(stop, self.count))


@dataclass(frozen=True, eq=False)
class DrawnDays:
    draw: Draw
    shape: tuple[int, ...]  # of a day
    count: int
    seed: int
    stream: int
    largest: FloatArray | None = None  # each site's largest possible order, if the model tells

    def __len__(self) -> int:
        return self.count

    def demand(self, start: int, stop: int) -> FloatArray:
        start, stop, _ = slice(start, stop).indices(self.count)
        orders = np.empty((max(stop - start, 0), *self.shape))
        day = start
        while day < stop:
            block, offset = divmod(day, BLOCK_DAYS)
            part = _block(self, block)[offset : offset + stop - day]
            orders[day - start : day - start + len(part)] = part
            day += len(part)
        return orders

    def labels(self, start: int, stop: int) -> list[str]:
        return [str(day) for day in range(self.count)[start:stop]]


@lru_cache(1)  # days are often asked for a few at a time
def _block(days: DrawnDays, block: int) -> FloatArray:
    # SeedSequence takes no negative numbers.
    seeds = np.random.SeedSequence(days.seed % 2**64, spawn_key=(days.stream % 2**32, block))
    return days.draw(np.random.default_rng(seeds), BLOCK_DAYS)
