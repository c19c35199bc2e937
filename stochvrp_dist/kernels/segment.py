"""The route evaluator: a stretch of one trip's stops is summed up, and joined to others.

A rule is a field of `Segment`, a term in `join`, and a term in the prices of `shift.py`. These are
all inlined, so a caller pays only for the parts of the answer that it reads.
"""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import RecordArray
from stochvrp_dist.kernels.compiling import inlined, natural
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rules import LOADS, Load, added, load_in
from stochvrp_dist.kernels.timing import NEVER, Timing, then

ALL_KINDS, NO_LOAD = -1, (0, 0, 0, 0)
_NUMBERS = ("first", "last", "length", "kinds", *Timing._fields, "orders", "ready")
SEGMENT = np.dtype([*((name, "i8") for name in _NUMBERS), ("load", "i8", LOADS)], align=True)


class Segment(NamedTuple):
    """All that the rules need to know of a stretch of stops. `SEGMENT` stores it in an array."""

    first: int  # site
    last: int
    length: int
    kinds: int  # of vehicle that may deliver at all its stops, with a bit for each
    time: Timing
    load: Load
    orders: int
    ready: int  # when the last of its orders can be loaded


@inlined
def pause(site: int, time: Timing, ready: int) -> Segment:
    """Return a stop with this timing, at which nothing is delivered."""
    return Segment(site, site, 0, ALL_KINDS, time, NO_LOAD, 0, ready)


@inlined
def passing(site: int) -> Segment:
    """Return an idle stop, which has no service and no window."""
    return pause(site, Timing(0, -NEVER, NEVER, 0), 0)


@inlined
def serving(network: Network, site: int, service: int, load: Load) -> Segment:
    """Return a delivery. With NO_LOAD it only takes its time, and is not paid as an order."""
    rules = network.rules.sites[natural(site)]
    time, orders = (
        Timing(service, rules.open, rules.close, 0),
        load[0] | load[1] | load[2] | load[3],
    )
    return Segment(site, site, 0, rules.kinds, time, load, int(orders != 0), rules.ready)


@inlined
def depot_of(network: Network, kind: int) -> Segment:
    vehicle = network.rules.fleet[kind]
    return pause(vehicle.depot, Timing(0, vehicle.open, vehicle.close, 0), 0)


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
        one.orders + other.orders,
        max(one.ready, other.ready),
    )


@inlined
def there_and_back(network: Network, kind: int, stops: Segment) -> Segment:
    depot = depot_of(network, kind)
    return join(network, join(network, depot, stops), depot)


@inlined
def stored(record: RecordArray) -> Segment:
    time = Timing(record.duration, record.earliest, record.latest, record.late)
    first, last, load = record.first, record.last, load_in(record.load, 0)
    return Segment(
        first, last, record.length, record.kinds, time, load, record.orders, record.ready
    )


@inlined
def store(record: RecordArray, segment: Segment, is_whole: bool) -> None:
    """Only shifts need the whole of it. Storing less saves the other problems some per cent."""
    record.first, record.last, record.length, record.kinds, time, load, _, _ = segment
    record.duration, record.earliest, record.latest, record.late = time
    cells = record.load
    cells[0], cells[1], cells[2], cells[3] = load
    if is_whole:
        record.orders, record.ready = segment.orders, segment.ready
