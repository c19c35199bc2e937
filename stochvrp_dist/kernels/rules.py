"""The rules of a route: whether it fits its vehicle, and what it costs.

The day kernel, the searches and the cover all ask here. `model/units.py` says how the whole numbers
are made. A load, a length or a count may also be a numpy array of them.
"""

from typing import Any, NamedTuple

from stochvrp_dist.kernels.compiling import portable
from stochvrp_dist.model.units import PARTS

UNLIMITED = 2**60


class Vehicle(NamedTuple):
    """A `VehicleType` in whole numbers. Its charge may be of any size, so costs are floats."""

    depot: int
    capacity: int
    available: int  # for fixed routes
    max_length: int
    route_cost: float  # in the unit of the arcs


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
    return length + vehicle.route_cost * routes


def decisive_charge(vehicle: Vehicle, stops: int) -> int:
    """Return the charge for a solver of whole numbers, cut to where no detour could outweigh it."""
    return round(min(vehicle.route_cost, 2 * stops * (PARTS + 1)))
