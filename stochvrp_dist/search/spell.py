"""What a worker is given for one spell of search."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stochvrp_dist.demand.days import Days
from stochvrp_dist.demand.profile import Profile
from stochvrp_dist.model.arrays import FloatArray, Int32Array
from stochvrp_dist.model.clock import Allowance
from stochvrp_dist.model.network import Network, scale_loads
from stochvrp_dist.model.plan import Plan, Route
from stochvrp_dist.search.fluid.premium import Evidence
from stochvrp_dist.search.region import Region

SPACING_NEIGHBOURS = 5


@dataclass(frozen=True, eq=False)
class Ground:
    """The problem, and the days to search against."""

    network: Network
    days: Days
    profile: Profile
    capacity: float  # in the user's units

    def demand(self, first: int, count: int) -> FloatArray:
        """[day, site] for up to `count` distinct days, going round to the start if need be."""
        first, count = first % len(self.days), min(count, len(self.days))
        parts = [self.days.demand(first, min(first + count, len(self.days)))]
        if len(parts[0]) < count:
            parts.append(self.days.demand(0, count - len(parts[0])))
        return np.concatenate(parts)

    def loads(self, first: int, count: int) -> Int32Array:
        return scale_loads(self.demand(first, count), self.capacity)

    @cached_property
    def spacing(self) -> float:
        """The usual distance between neighbouring sites: the unit of all temperatures."""
        nearest = self.network.neighbours[1:, :SPACING_NEIGHBOURS]
        arcs = np.take_along_axis(self.network.outbound[1:], nearest, axis=1)
        return max(1.0, float(arcs.mean())) if arcs.size else 1.0


class Found(NamedTuple):
    routes: list[Route]
    days_seen: int
    evidence: Evidence = Evidence()


class Spell(NamedTuple):
    plan: Plan
    region: Region
    first_day: int
    hot: float  # the temperatures at its start and its end
    cold: float
    allowance: Allowance
    key: tuple[int, ...]  # seeds its choices
    days: int = 0  # set aside for it, from `first_day` on

    def own_region(self) -> Region:
        """Arrays come from Ray read-only, and numba would compile every kernel anew for those."""
        return Region(*(array.copy() for array in self.region))  # type: ignore[arg-type]

    def temperature(self, fraction: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** min(fraction, 1.0))
