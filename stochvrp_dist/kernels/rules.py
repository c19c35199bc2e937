"""A vehicle's limits and prices. `shift.py` applies them all to a vehicle's day.

Where only a route's load or length has changed, as in a plain problem, a search asks here directly.
A load, a length or a count may also be a numpy array. Costs are money, in units of the mean cost of
driving one whole part of a length; `model/units.py` says how the whole numbers are made.
"""

from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.arrays import Int64Array
from stochvrp_dist.kernels.compiling import inlined, portable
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
    route_cost: float
    distance_cost: float = 1.0
    recourse_factor: float = 1.0


# A kind of vehicle under further rules.
KIND = np.dtype(
    [
        *((name, "i8") for name in ("depot", "available", "max_length", "max_duration")),
        *((name, "f8") for name in ("route_cost", "distance_cost", "recourse_factor")),
        ("capacity", "i8", LOADS),
        *((name, "i8") for name in ("open", "close")),  # of its shift, within its depot's hours
        *((name, "i8") for name in ("loading", "overtime_after", "max_trips", "spares")),
        *((name, "i8") for name in ("break_time", "break_after")),
        *((name, "f8") for name in ("time_cost", "overtime_cost", "stop_cost", "unit_cost")),
        (
            "bulge_cost",
            "f8",
        ),  # 0, but for the coarse search, which does not follow loads stop by stop
        ("goes_alone", "?"),  # it has any number of spares, each for one trip, so none is counted
    ],
    align=True,
)
Kind = Any  # a Vehicle, or under further rules a record of KIND
Load = tuple[int, int, int, int]  # a tuple, so that it stays in the processor's registers


@inlined
def load_in(cells: Int64Array, first: int) -> Load:
    return cells[first], cells[first + 1], cells[first + 2], cells[first + 3]


@inlined
def put_load(cells: Int64Array, load: Load) -> None:
    cells[0], cells[1], cells[2], cells[3] = load


@inlined
def added(one: Load, other: Load, sign: int) -> Load:
    (a, b, c, d), (e, f, g, h) = one, other
    return a + sign * e, b + sign * f, c + sign * g, d + sign * h


@inlined
def scaled(load: Load, factor: float) -> Load:
    a, b, c, d = load
    return int(factor * a), int(factor * b), int(factor * c), int(factor * d)


@inlined
def larger(one: Load, other: Load) -> Load:
    (a, b, c, d), (e, f, g, h) = one, other
    return max(a, e), max(b, f), max(c, g), max(d, h)


@inlined
def excess_load(vehicle: Kind, load: Load) -> int:
    """Return by how much the fullest of the loads exceeds the capacity. It fits up to 0."""
    a, b, c, d = added(load, load_in(vehicle.capacity, 0), -1)
    return max(max(a, b), max(c, d))


@portable
def can_carry(vehicle: Vehicle, load: Any) -> Any:
    return load <= vehicle.capacity


@portable
def spare_room(vehicle: Vehicle, load: Any) -> Any:
    """Return the room that is left beside the load, which is negative if that does not fit."""
    return vehicle.capacity - load


@portable
def can_drive(vehicle: Kind, length: Any) -> Any:
    return length <= vehicle.max_length


@portable
def driving_cost(vehicle: Kind, length: Any, routes: Any) -> Any:
    """Return the cost of this many fixed routes with this length in all, or of a change in them."""
    return vehicle.distance_cost * length + vehicle.route_cost * routes


@portable
def handling_cost(vehicle: Kind, orders: Any, units: Any) -> Any:
    return vehicle.stop_cost * orders + vehicle.unit_cost * units


@inlined
def wages(vehicle: Kind, duration: int) -> float:
    overtime = max(0, duration - vehicle.overtime_after)
    return float(vehicle.time_cost * duration + vehicle.overtime_cost * overtime)


@portable
def as_recourse(vehicle: Kind, cost: Any) -> Any:
    """Return what a recourse trip costs, given what the same fixed route would."""
    return vehicle.recourse_factor * cost


@portable
def route_change(
    vehicle: Kind, length: int, stops: int, old: Kind, old_length: int, old_stops: int
) -> tuple[float, float]:
    """Return the changes in driving cost and in charges, apart, as a charge may be far larger."""
    charges = vehicle.route_cost * (stops > 0) - old.route_cost * (old_stops > 0)
    return vehicle.distance_cost * length - old.distance_cost * old_length, charges
