"""The route evaluator: a stretch of stops is summed up, joined to others, and priced for a vehicle.

A rule that binds a single route is a field of `Segment`, a term in `join` and a term in `price`.
These are all inlined, so a caller pays only for the parts of the answer that it reads.
"""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import Int64Array, RecordArray
from stochvrp_dist.kernels.compiling import inlined, natural
from stochvrp_dist.kernels.network import Network, Rules
from stochvrp_dist.kernels.rules import LOADS, Load, added, driving_cost, excess_load, load_in
from stochvrp_dist.kernels.timing import NEVER, Timing, then, time_warp

ALL_KINDS, NO_LOAD = -1, (0, 0, 0, 0)
_NUMBERS = ("first", "last", "length", "kinds", *Timing._fields)
SEGMENT = np.dtype([*((name, "i8") for name in _NUMBERS), ("load", "i8", LOADS)], align=True)


class Segment(NamedTuple):
    """All that the rules need to know of a stretch of stops. `SEGMENT` stores it in an array."""

    first: int  # site
    last: int
    length: int
    kinds: int  # of vehicle that may deliver at all its stops, with a bit for each
    time: Timing
    load: Load


class Price(NamedTuple):
    """What a route costs, and by how much it breaks each rule. It keeps a rule up to 0."""

    cost: float
    excess_load: int
    excess_length: int
    time_warp: int
    is_barred: bool


@inlined
def pause(site: int, time: Timing) -> Segment:
    """Return a stop with this timing, at which nothing is delivered."""
    return Segment(site, site, 0, ALL_KINDS, time, NO_LOAD)


@inlined
def passing(site: int) -> Segment:
    """Return an idle stop, which has no service and no window."""
    return pause(site, Timing(0, -NEVER, NEVER, 0))


@inlined
def serving(network: Network, site: int, service: int, load: Load) -> Segment:
    rules = network.rules.sites[natural(site)]
    return Segment(site, site, 0, rules.kinds, Timing(service, rules.open, rules.close, 0), load)


@inlined
def depot_of(network: Network, kind: int) -> Segment:
    site = network.rules.fleet[kind].depot
    return pause(site, serving(network, site, 0, NO_LOAD).time)


@inlined
def join(network: Network, one: Segment, other: Segment) -> Segment:
    start, end = natural(one.last), natural(other.first)
    driving = network.rules.driving[start, end] if network.rules.is_timed else 0
    return Segment(
        one.first,
        other.last,
        one.length + network.outbound[start, end] + other.length,
        one.kinds & other.kinds,
        then(one.time, driving, other.time),
        added(one.load, other.load, 1),
    )


@inlined
def price(network: Network, kind: int, route: Segment) -> Price:
    """Price a whole route, from the depot and back, as a fixed route."""
    vehicle = network.rules.fleet[kind]
    return Price(
        driving_cost(vehicle, route.length, 1),
        excess_load(vehicle, route.load),
        route.length - vehicle.max_length,
        time_warp(route.time, vehicle.max_duration),
        route.kinds >> kind & 1 == 0,
    )


def room_of(rules: Rules) -> tuple[Int64Array, Int64Array]:
    """Return the [kind, load] amounts and the [kind] time that `price` allows a route."""
    fleet, depots = rules.fleet, rules.sites[rules.fleet["depot"]]
    return fleet["capacity"], np.minimum(fleet["max_duration"], depots["close"] - depots["open"])


@inlined
def is_drivable(route: Price) -> bool:
    """Tell whether a route keeps the rules that depend on the order of its stops."""
    return route.time_warp == 0 and route.excess_length <= 0


@inlined
def fits(route: Price) -> bool:
    return is_drivable(route) and route.excess_load <= 0 and not route.is_barred


@inlined
def stored(record: RecordArray) -> Segment:
    time = Timing(record.duration, record.earliest, record.latest, record.late)
    load = load_in(record.load, 0)
    return Segment(record.first, record.last, record.length, record.kinds, time, load)


@inlined
def store(record: RecordArray, segment: Segment) -> None:
    record.first, record.last, record.length, record.kinds, time, load = segment
    record.duration, record.earliest, record.latest, record.late = time
    cells = record.load
    cells[0], cells[1], cells[2], cells[3] = load
