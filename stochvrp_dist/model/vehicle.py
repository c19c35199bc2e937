"""A kind of vehicle, in the user's units. `kernels/rules.py` has it in whole numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar, cast

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array
from stochvrp_dist.model.lines import Distances
from stochvrp_dist.model.sites import DEPOT

MOST_KINDS = 62  # so that a set of them fits a whole number

Figure = TypeVar("Figure", float, FloatArray)


@dataclass(frozen=True)
class VehicleType:
    """What a vehicle may do and what it costs, on fixed routes and recourse routes alike."""

    capacity: tuple[float, ...]  # [load]
    depot: int = DEPOT  # the site where its routes start and end
    available: int | None = None  # for fixed routes; recourse may use any number
    max_length: float | None = None
    route_cost: float = 0.0
    distance_cost: float = 1.0
    max_duration: float | None = None  # in minutes, waiting included
    name: str = ""
    numbers: tuple[int, ...] = ()  # of the vehicles of a VRPLIB file that are of this kind
    members: tuple[str, ...] = ()  # the names of a fleet's equal rows, if it was made of several

    def cost(self, length: Figure, routes: int | Int32Array = 1) -> Figure:
        """Return the cost, before λ, of this many routes with this length in all."""
        return cast(Figure, self.distance_cost * length + self.route_cost * routes)

    def legs(self, route: Sequence[int], distance: Distances) -> FloatArray:
        return np.asarray(distance[[self.depot, *route], [*route, self.depot]])


def kinds_by_name(fleet: Sequence[VehicleType]) -> dict[str, int]:
    """Return the kind that each name in lower case stands for."""
    return {name.casefold(): kind for kind, v in enumerate(fleet) for name in (v.name, *v.members)}
