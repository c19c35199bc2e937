"""The route evaluator's prices: what one vehicle's day costs, and which rules it breaks.

Whole trips are summed up and joined as stops are. Capacity binds each trip, and the rest the shift.
"""

from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.arrays import Int64Array, RecordArray
from stochvrp_dist.kernels.compiling import inlined
from stochvrp_dist.kernels.network import Network, Rules, by_shift, has_stop_rules
from stochvrp_dist.kernels.rules import as_recourse, driving_cost, excess_load, handling_cost, wages
from stochvrp_dist.kernels.segment import Segment, bulge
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
    units, time = route.load[0], then(loading, 0, route.time)
    if has_stop_rules(network):
        # Whether pickups fit depends on the order of the stops, as being on time does. So they
        # count as time warp, which every search already weighs place by place.
        units, overload = units + route.collected[0], max(excess_load(vehicle, route.peak), 0)
        time = Timing(time.duration, time.earliest, time.latest, time.late + overload)
    work = driving_cost(vehicle, route.length, 0) + handling_cost(vehicle, route.orders, units)
    if has_stop_rules(network):
        work += vehicle.bulge_cost * bulge(route)
    return Shift(1, route.length, time, as_recourse(vehicle, work) if is_extra else work)


@inlined
def followed_by(one: Shift, other: Shift) -> Shift:
    time = then(one.time, 0, other.time)
    return Shift(one.trips + other.trips, one.length + other.length, time, one.work + other.work)


@inlined
def price_shift(network: Network, kind: int, shift: Shift) -> Price:
    """Price a shift. With several windows or breaks, `itinerary.py` must then walk it."""
    vehicle, duration = network.rules.fleet[kind], with_waiting(shift.time)
    warp = time_warp(shift.time, vehicle.max_duration)
    if has_stop_rules(network) and shift.time.duration > vehicle.break_after:
        breaks = int((shift.time.duration - 1) / vehicle.break_after)  # faster than `//`
        duration = max(duration, shift.time.duration + breaks * vehicle.break_time)
        warp = max(warp, duration - min(vehicle.max_duration, vehicle.close - vehicle.open))
    cost = driving_cost(vehicle, 0, 1) + (shift.work + wages(vehicle, duration))
    length, trips = shift.length - vehicle.max_length, shift.trips - vehicle.max_trips
    return Price(cost, duration, length, trips, warp, 0, False)


@inlined
def retimed(network: Network, kind: int, bound: Price, duration: int, warp: int) -> Price:
    """Return the price of a shift that has turned out to take this long, and to be this late."""
    vehicle, (cost, least, length, trips, least_warp, load, is_barred) = (
        network.rules.fleet[kind],
        bound,
    )
    duration = max(duration, least)
    cost += wages(vehicle, duration) - wages(vehicle, least)
    return Price(cost, duration, length, trips, max(warp, least_warp), load, is_barred)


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
    return fleet["capacity"], less_breaks(fleet, shifts) - fleet["loading"]


def less_breaks(vehicle: Any, duration: Any) -> Any:
    """Return the most work that a shift of this length has time for. Both may be arrays."""
    pause, stretch = vehicle["break_time"], vehicle["break_after"]
    breaks = duration // (stretch + pause)
    return np.minimum(duration - breaks * pause, (breaks + 1) * stretch)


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
