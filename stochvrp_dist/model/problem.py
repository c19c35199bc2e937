"""The problem in the user's own ids and units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stochvrp_dist.errors import InputError
from stochvrp_dist.model.arrays import FloatArray, Int32Array
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.sites import DEPOT, Sites
from stochvrp_dist.model.units import PARTS, round_down
from stochvrp_dist.model.vehicle import VehicleType
from stochvrp_dist.options.table import ProblemOptions

MOST_LOADS = 1000  # in one order


class SplitLimit(float):
    """The largest order that may be split. Unlike the capacity, no option raises it."""


@dataclass(frozen=True, eq=False)
class RoutingProblem:
    """Everything that prices a plan, apart from the demand."""

    sites: Sites
    options: ProblemOptions  # with a capacity

    @cached_property
    def vehicle(self) -> VehicleType:
        options = self.options
        assert options.capacity is not None
        limits = options.max_routes, options.max_route_length
        return VehicleType(options.capacity, DEPOT, *limits, options.route_cost)

    @property
    def capacity(self) -> float:
        return self.vehicle.capacity

    @property
    def recourse_factor(self) -> float:
        return self.options.recourse_factor

    @property
    def splits_oversize(self) -> bool:
        return self.options.oversize == "split"

    @property
    def largest_order(self) -> float:
        return SplitLimit(MOST_LOADS * self.capacity) if self.splits_oversize else self.capacity

    @property
    def round_trip(self) -> FloatArray:
        """Return the length of each site's trip from the depot and back."""
        return np.asarray(self._direct_legs.sum(axis=0))

    def length_of(self, *routes: Sequence[int]) -> float:
        legs = (self.vehicle.legs(route, self.sites.distance) for route in routes)
        return sum((float(of_route.sum()) for of_route in legs), 0.0)

    def fixed_cost(self, plan: Plan) -> float:
        """Return what the plan's routes cost each day."""
        return self.vehicle.cost(self.length_of(*plan.routes), len(plan.routes))

    def broken_limit(self, plan: Plan) -> str | None:
        """Say which of the vehicle's limits the plan breaks, if any."""
        count, limit = self.vehicle.available, self.vehicle.max_length
        if count is not None and len(plan.routes) > count:
            return f"there are {len(plan.routes)} routes, but --max-routes is {count}"
        for number, route in enumerate(plan.routes if limit is not None else (), start=1):
            if self._is_too_long(legs := self.vehicle.legs(route, self.sites.distance)):
                length = f"route {number} is {legs.sum():.12g} long"
                return f"{length}, but --max-route-length is {limit:.12g}"
        return None

    @cached_property
    def length_scale(self) -> float:
        """Return how many whole parts a unit of the user's distances has."""
        longest = min(float(self.sites.distance.max()), self.vehicle.max_length or math.inf)
        return PARTS / longest if longest > 0 else 1.0

    @property
    def length_limit(self) -> float:
        """Return the longest route allowed, in whole parts."""
        return float(round_down(np.array(self.vehicle.max_length or math.inf) * self.length_scale))

    def scale_lengths(self, roads: FloatArray) -> Int32Array:
        """Turn roads into whole parts. One that alone exceeds the limit does so by one part."""
        return np.minimum(round_down(roads * self.length_scale), PARTS + 1).astype(np.int32)

    def _is_too_long(self, legs: FloatArray) -> np.ndarray:
        """Tell whether the route of these [leg] roads breaks the limit; or each of [leg, route]."""
        return np.asarray(self.scale_lengths(legs).sum(axis=0, dtype=np.int64) > self.length_limit)

    @property
    def _direct_legs(self) -> FloatArray:
        distance, depot = self.sites.distance, self.vehicle.depot
        return np.array([distance[depot], distance[:, depot]])

    def require_reach(self) -> None:
        """Refuse a site that no route may reach, as any order may have to go alone by recourse."""
        if (limit := self.vehicle.max_length) is None:
            return
        round_trip = self.round_trip
        farthest = int(round_trip.argmax())
        beyond = int(self._is_too_long(self._direct_legs).sum())
        if beyond:
            others = f" So do {beyond - 1} more." if beyond > 1 else ""
            raise InputError(
                f"--max-route-length is {limit:.12g}, but the trip to site "
                f'"{self.sites.ids[farthest]}" and back exceeds it: {round_trip[farthest]:.12g}.'
                f"{others}\nRaise the limit to at least that, or leave such sites out."
            )
