"""The problem in the user's own ids and units."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.errors import InputError
from stochvrp_dist.model.full_loads import MOST_LOADS, SplitLimit

DEPOT = 0
MAX_SITES = 10_000


@dataclass(frozen=True, eq=False)
class Sites:
    """The depot, at index 0, and the sites. Every array has an entry for the depot."""

    ids: tuple[str, ...]
    distance: FloatArray  # [from, to] may be asymmetric and break the triangle inequality
    coordinates: FloatArray | None = None  # [site, 2] x and y, or longitude and latitude
    geographic: bool = False
    demand: FloatArray | None = None  # [site] what a named model draws around
    capacity: float | None = None  # as a VRPLIB file states it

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

    def _check_reach(self, limit: float) -> None:
        """Any order may have to go alone by recourse, so every round trip must be allowed."""
        if not (math.isfinite(limit) and limit > 0):
            raise InputError(f"--max-route-length is {limit:g}.\nGive a length above 0.")
        round_trip = self.round_trip
        farthest, beyond = int(round_trip.argmax()), int((round_trip > limit).sum())
        if beyond:
            others = f" So do {beyond - 1} more." if beyond > 1 else ""
            raise InputError(
                f"--max-route-length is {limit:g}, but the trip to site "
                f'"{self.sites.ids[farthest]}" and back exceeds it: {round_trip[farthest]:.10g}.'
                f"{others}\nRaise the limit to at least that, or leave such sites out."
            )
