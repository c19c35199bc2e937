"""The rules of a route: whether it fits its vehicle, and what it costs.

The day kernel, the searches and the cover all ask here. `model/units.py` says how the whole numbers
are made. A load, a length or a count may also be a numpy array of them. `fleet.py` and
`timing.py` have the rules that a plain problem lacks.
"""

from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.kernels.compiling import portable
from stochvrp_dist.model.units import PARTS
from stochvrp_dist.options.kinds import MOST_LOAD_KINDS

UNLIMITED = 2**60
LOADS = MOST_LOAD_KINDS  # all are always there; one that a problem lacks is 0, with UNLIMITED room
LARGEST_LOAD = 2**58  # and so the largest capacity; a few of them still add up in 64 bits


class Vehicle(NamedTuple):
    """A `VehicleType` in whole numbers. Its charge may be of any size, so costs are floats."""

    depot: int
    capacity: int
    available: int  # for fixed routes
    max_length: int
    route_cost: float  # in the unit of the arcs
    distance_cost: float = 1.0


# A kind of vehicle under further rules.
KIND = np.dtype(
    [
        *((name, "i8") for name in ("depot", "available", "max_length", "max_duration")),
        *((name, "f8") for name in ("route_cost", "distance_cost")),
        ("capacity", "i8", LOADS),
    ],
    align=True,
)


class Segment(NamedTuple):
    """All that the rules need to know of a route, or of a part that is added to one."""

    load: int
    length: int


@portable
def merged(one: Segment, other: Segment) -> Segment:
    return Segment(one.load + other.load, one.length + other.length)


@portable
def fits(vehicle: Vehicle, route: Segment) -> Any:
    return can_carry(vehicle, route.load) & can_drive(vehicle, route.length)


@portable
def can_carry(vehicle: Vehicle, load: Any) -> Any:
    """Tell whether a route still fits, where only its load has changed."""
    return load <= vehicle.capacity


@portable
def can_drive(vehicle: Vehicle, length: Any) -> Any:
    """Tell whether a route still fits, where only its length has changed."""
    return length <= vehicle.max_length


@portable
def spare_room(vehicle: Vehicle, load: Any) -> Any:
    """Return the room that is left beside the load, which is negative if that does not fit."""
    return vehicle.capacity - load


@portable
def driving_cost(vehicle: Vehicle, length: Any, routes: Any) -> Any:
    """Return the cost, before λ, of this many routes with this length in all, or of a change."""
    return vehicle.distance_cost * length + vehicle.route_cost * routes


@portable
def route_change(
    vehicle: Vehicle, length: int, stops: int, old: Vehicle, old_length: int, old_stops: int
) -> tuple[float, float]:
    """Return the change in the cost of driving, and apart that in charges, which may dwarf it."""
    charges = vehicle.route_cost * (stops > 0) - old.route_cost * (old_stops > 0)
    return vehicle.distance_cost * length - old.distance_cost * old_length, charges


def decisive_charge(vehicle: Vehicle, stops: int) -> int:
    """Return the charge for a solver of whole numbers, cut to where no detour could outweigh it."""
    return round(min(vehicle.route_cost, 2 * stops * (PARTS + 1)))
