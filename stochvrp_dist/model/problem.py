"""The problem in the user's own ids and units."""

import math
from dataclasses import dataclass
from functools import cached_property

from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.errors import InputError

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
