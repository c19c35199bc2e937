"""The route evaluator's prices: what one vehicle's day costs, and which rules it breaks.

Whole trips are summed up and joined as stops are. Capacity binds each trip, and the rest the shift.
"""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import Int64Array, RecordArray
from stochvrp_dist.kernels.compiling import inlined
from stochvrp_dist.kernels.network import Network, Rules, by_shift
from stochvrp_dist.kernels.rules import as_recourse, driving_cost, excess_load, handling_cost, wages
from stochvrp_dist.kernels.segment import Segment
from stochvrp_dist.kernels.timing import NEVER, Timing, then, time_warp, with_waiting

SHIFT = [*((name, "i8") for name in ("trips", "length", *Timing._fields)), ("work", "f8")]


class Shift(NamedTuple):
    """Some of a vehicle's trips, one after another. The fields of `SHIFT` store it in an array."""

    trips: int
    length: int
    time: Timing
    work: float  # the price of their distance, stops and units; for extra trips, λ times that


NO_TRIPS = Shift(0, 0, Timing(0, -NEVER, NEVER, 0), 0.0)


class Price(NamedTuple):
    """What a shift costs as a fixed route, and by how much it breaks each rule: none up to 0."""

    cost: float
    duration: int
    excess_length: int
    excess_trips: int
    time_warp: int
    excess_load: int  # of the one trip that was asked about
    is_barred: bool  # likewise


@inlined
def as_trip(network: Network, kind: int, route: Segment, is_extra: bool) -> Shift:
    """Sum up a route from the depot and back, with the loading before it."""
    vehicle = network.rules.fleet[kind]
    loading = Timing(vehicle.loading, max(vehicle.open, route.ready), vehicle.close, 0)
    work = driving_cost(vehicle, route.length, 0) + handling_cost(
        vehicle, route.orders, route.load[0]
    )
    work = as_recourse(vehicle, work) if is_extra else work
    return Shift(1, route.length, then(loading, 0, route.time), work)


@inlined
def followed_by(one: Shift, other: Shift) -> Shift:
    time = then(one.time, 0, other.time)
    return Shift(one.trips + other.trips, one.length + other.length, time, one.work + other.work)


@inlined
def running_cost(network: Network, kind: int, shift: Shift) -> float:
    """Return what a shift costs beside its vehicle's charge."""
    return shift.work + wages(network.rules.fleet[kind], with_waiting(shift.time))


@inlined
def price_shift(network: Network, kind: int, shift: Shift) -> Price:
    vehicle = network.rules.fleet[kind]
    return Price(
        driving_cost(vehicle, 0, 1) + running_cost(network, kind, shift),
        with_waiting(shift.time),
        shift.length - vehicle.max_length,
        shift.trips - vehicle.max_trips,
        time_warp(shift.time, vehicle.max_duration),
        0,
        False,
    )


@inlined
def price_among(
    network: Network, kind: int, earlier: Shift, route: Segment, later: Shift, is_extra: bool
) -> Price:
    """Price the shift that drives a route, from the depot and back, between its other trips."""
    trip = as_trip(network, kind, route, is_extra)
    whole = price_shift(network, kind, followed_by(followed_by(earlier, trip), later))
    excess, is_barred = excess_load(network.rules.fleet[kind], route.load), _is_barred(kind, route)
    cost, duration, length, trips, warp, _, _ = whole
    return Price(cost, duration, length, trips, warp, excess, is_barred)


@inlined
def price(network: Network, kind: int, route: Segment) -> Price:
    """Price a shift of one route. Most problems have only its length to pay for."""
    if by_shift(network):
        return price_among(network, kind, NO_TRIPS, route, NO_TRIPS, False)
    vehicle = network.rules.fleet[kind]
    return Price(
        driving_cost(vehicle, route.length, 1),
        with_waiting(route.time),
        route.length - vehicle.max_length,
        0,
        time_warp(route.time, vehicle.max_duration),
        excess_load(vehicle, route.load),
        _is_barred(kind, route),
    )


@inlined
def _is_barred(kind: int, route: Segment) -> bool:
    return route.kinds >> kind & 1 == 0


def room_of(rules: Rules) -> tuple[Int64Array, Int64Array]:
    """Return the [kind, load] amounts and the [kind] time on the road that one trip may have."""
    fleet = rules.fleet
    shifts = np.minimum(fleet["max_duration"], fleet["close"] - fleet["open"])
    return fleet["capacity"], shifts - fleet["loading"]


@inlined
def is_drivable(route: Price) -> bool:
    """Tell whether a shift keeps the rules that do not depend on what it carries."""
    return route.time_warp == 0 and route.excess_length <= 0 and route.excess_trips <= 0


@inlined
def fits(route: Price) -> bool:
    return is_drivable(route) and route.excess_load <= 0 and not route.is_barred


@inlined
def stored_shift(record: RecordArray) -> Shift:
    time = Timing(record.duration, record.earliest, record.latest, record.late)
    return Shift(record.trips, record.length, time, record.work)


@inlined
def store_shift(record: RecordArray, shift: Shift) -> None:
    record.trips, record.length, time, record.work = shift
    record.duration, record.earliest, record.latest, record.late = time
