"""Days that really happened. They are used whole, so the correlation between sites survives."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.model.units import first_load


@dataclass(frozen=True, eq=False, init=False)
class History:
    day_labels: tuple[str, ...]
    orders: FloatArray  # [day, site], or [day, site, load] for several loads; a depot's are 0
    keys: tuple[str, ...]  # [day] that say each day's group; none without --by

    def __init__(
        self, labels: tuple[str, ...], orders: FloatArray, keys: Sequence[str] = ()
    ) -> None:
        if orders.ndim not in (2, 3) or len(labels) != len(orders):
            raise ValueError(f"{len(labels)} labels for orders of shape {orders.shape}")
        object.__setattr__(self, "day_labels", tuple(labels))
        object.__setattr__(self, "orders", orders)
        object.__setattr__(self, "keys", tuple(keys))

    @classmethod
    def numbered(cls, orders: FloatArray) -> "History":
        return cls(tuple(map(str, range(len(orders)))), orders)

    def __len__(self) -> int:
        return len(self.day_labels)

    @property
    def totals(self) -> FloatArray:
        """Return the sum of each day's orders, in their first load."""
        return np.asarray(first_load(self.orders).sum(axis=1))

    def demand(self, start: int, stop: int) -> FloatArray:
        return self.orders[start:stop].copy()

    def labels(self, start: int, stop: int) -> list[str]:
        return list(self.day_labels[start:stop])

    def select(self, indices: Sequence[int] | NDArray[np.integer]) -> "History":
        """Return these days, in the order given."""
        days = np.asarray(indices, dtype=np.int64)
        labels = tuple(self.day_labels[day] for day in days.tolist())
        keys = [self.keys[day] for day in days.tolist()] if self.keys else ()
        return History(labels, self.orders[days], keys)

    def parted(self, keys: Collection[str]) -> tuple["History", "History"]:
        """Return the days with one of these keys, now without them, and the other days."""
        is_own = np.isin(self.keys, list(keys))
        own = self.select(np.flatnonzero(is_own))
        return History(own.day_labels, own.orders), self.select(np.flatnonzero(~is_own))


def keys_of_days(days: object, start: int = 0, stop: int | None = None) -> tuple[str, ...]:
    """Return the keys of some days. Only a history can have any."""
    return days.keys[start:stop] if isinstance(days, History) else ()
