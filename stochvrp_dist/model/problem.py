"""The problem in the user's own ids and units."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stochvrp_dist.errors import InputError
from stochvrp_dist.model.arrays import FloatArray, Int32Array
from stochvrp_dist.model.units import PARTS, round_down

DEPOT = 0
MAX_SITES = 10_000
MOST_LOADS = 1000  # in one order


class SplitLimit(float):
    """The largest order that may be split. Unlike the capacity, no option raises it."""


@dataclass(frozen=True, eq=False)
class Sites:
    """The depot, at index 0, and the sites. Every array has an entry for the depot."""

    ids: tuple[str, ...]
    distance: FloatArray  # [from, to] may be asymmetric and break the triangle inequality
    coordinates: FloatArray | None = None  # [site, 2] x and y, or longitude and latitude
    geographic: bool = False
    demand: FloatArray | None = None  # [site] what a named model draws around
    capacity: float | None = None  # as a VRPLIB file states it
    are_straight: bool = False  # the distances come from the positions, so there are no shortcuts

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def index(self) -> dict[str, int]:
        return {site: position for position, site in enumerate(self.ids)}


@dataclass(frozen=True, eq=False)
class RoutingProblem:
    """Everything that prices a plan, apart from the demand."""

    sites: Sites
    capacity: float
    recourse_factor: float  # λ
    max_routes: int | None = None  # fixed ones
    max_route_length: float | None = None  # of fixed and recourse routes alike
    route_cost: float = 0.0  # for each route; a recourse route pays λ times it
    splits_oversize: bool = False

    def __post_init__(self) -> None:
        if not (math.isfinite(self.capacity) and self.capacity > 0):
            raise InputError(
                f"--capacity is {self.capacity:g}, but a vehicle must hold something.\n"
                "Give the capacity of one vehicle, in the unit of the orders."
            )
        if not (math.isfinite(self.recourse_factor) and self.recourse_factor >= 1):
            raise InputError(
                f"--lambda is {self.recourse_factor:g}, but it must be a number of at least 1.\n"
                "It is the price of a recourse trip over that of a fixed route of the same "
                "length: pass --lambda 2 if extra trips cost double."
            )
        if not (math.isfinite(self.route_cost) and self.route_cost >= 0):
            raise InputError(
                f"--route-cost is {self.route_cost:g}.\n"
                "Give a charge of at least 0, in the unit of the distances."
            )
        if self.max_route_length is not None:
            self._check_reach(self.max_route_length)

    @property
    def largest_order(self) -> float:
        return SplitLimit(MOST_LOADS * self.capacity) if self.splits_oversize else self.capacity

    @property
    def round_trip(self) -> FloatArray:
        """[site] from the depot and back."""
        return np.asarray(self.sites.distance[DEPOT] + self.sites.distance[:, DEPOT])

    @cached_property
    def length_scale(self) -> float:
        """How many whole parts a unit of the user's distances has."""
        longest = min(float(self.sites.distance.max()), self.max_route_length or math.inf)
        return PARTS / longest if longest > 0 else 1.0

    @property
    def length_limit(self) -> float:
        """The longest route allowed, in whole parts."""
        return float(round_down(np.array(self.max_route_length or math.inf) * self.length_scale))

    def scale_lengths(self, roads: FloatArray) -> Int32Array:
        """In whole parts. A road that alone exceeds the limit does so by one part."""
        return np.minimum(round_down(roads * self.length_scale), PARTS + 1).astype(np.int32)

    def is_too_long(self, legs: FloatArray) -> np.ndarray:
        """Whether the route of these [leg] roads breaks the limit; or each of [leg, route]."""
        return np.asarray(self.scale_lengths(legs).sum(axis=0, dtype=np.int64) > self.length_limit)

    def _check_reach(self, limit: float) -> None:
        """Any order may have to go alone by recourse, so every round trip must be allowed."""
        if not (math.isfinite(limit) and limit > 0):
            raise InputError(f"--max-route-length is {limit:g}.\nGive a length above 0.")
        round_trip, distance = self.round_trip, self.sites.distance
        farthest = int(round_trip.argmax())
        beyond = int(self.is_too_long(np.array([distance[DEPOT], distance[:, DEPOT]])).sum())
        if beyond:
            others = f" So do {beyond - 1} more." if beyond > 1 else ""
            raise InputError(
                f"--max-route-length is {limit:.12g}, but the trip to site "
                f'"{self.sites.ids[farthest]}" and back exceeds it: {round_trip[farthest]:.12g}.'
                f"{others}\nRaise the limit to at least that, or leave such sites out."
            )
