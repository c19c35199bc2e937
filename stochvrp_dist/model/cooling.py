"""The schedule of an annealing search."""

from typing import NamedTuple


class Cooling(NamedTuple):
    """The first and the last temperature, in the spacing of the sites."""

    first: float
    last: float

    def at(self, fraction: float) -> float:
        return float(self.first * (self.last / self.first) ** fraction)

    def part(self, number: int, count: int) -> "Cooling":
        return Cooling(self.at(number / count), self.at((number + 1) / count))
