"""What every source of days offers."""

from typing import Protocol

from stochvrp_dist.model.arrays import FloatArray


class Days(Protocol):
    """A finite, picklable sequence of days. Day i is the same however the range is cut."""

    def __len__(self) -> int: ...

    def demand(self, start: int, stop: int) -> FloatArray:
        """Return [day, site] orders in the user's units, within the capacity.

        The depot's column is 0.
        """

    def labels(self, start: int, stop: int) -> list[str]: ...


class DemandModel(Protocol):
    """An endless, picklable supply of days."""

    def days(self, count: int, seed: int, stream: int) -> Days:
        """Draw days. Streams are independent, and a larger count extends a smaller one."""
