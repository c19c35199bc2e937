"""The route evaluator: a stretch of one trip's stops is summed up, and joined to others.

A rule is a field of `Segment`, a term in `join`, and a term in the prices of `shift.py`. These are
all inlined, so a caller pays only for the parts of the answer that it reads.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.arrays import RecordArray
from stochvrp_dist.kernels.compiling import by_column, inlined, natural, portable
from stochvrp_dist.kernels.network import NOWHERE, Network
from stochvrp_dist.kernels.rules import LOADS, Load, added, larger, load_in, put_load
from stochvrp_dist.kernels.timing import NEVER, Timing, then

ALL_KINDS, NO_LOAD = -1, (0, 0, 0, 0)
_NUMBERS = ("first", "last", "length", "kinds", *Timing._fields, "orders", "ready")
_FIELDS: list[Any] = [*((name, "i8") for name in _NUMBERS), ("load", "i8", LOADS)]
_OF_STOP_RULES = [("collected", "i8", LOADS), ("peak", "i8", LOADS), ("served", "i8")]
SEGMENT, WIDE_SEGMENT = (np.dtype(own, align=True) for own in (_FIELDS, _FIELDS + _OF_STOP_RULES))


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
    # The rest matter under `StopRules`, where WIDE_SEGMENT stores them.
    collected: Load
    peak: Load  # the most that its own deliveries and pickups ever take up
    served: int  # of a single stop, the site whose windows it keeps; otherwise NOWHERE


@inlined
def pause(site: int, time: Timing, ready: int, served: int) -> Segment:
    """Return a stop with this timing, at which nothing is delivered."""
    return Segment(site, site, 0, ALL_KINDS, time, NO_LOAD, 0, ready, NO_LOAD, NO_LOAD, served)


@inlined
def passing(site: int) -> Segment:
    """Return an idle stop, which has no service and no window."""
    return pause(site, Timing(0, -NEVER, NEVER, 0), 0, NOWHERE)


@inlined
def serving(network: Network, site: int, service: int, load: Load, pickup: Load) -> Segment:
    """Return a stop with an order. With no load it only takes its time, and is not paid as one."""
    rules, most = network.rules.sites[natural(site)], larger(load, pickup)
    time, orders = (
        Timing(service, rules.open, rules.close, 0),
        most[0] | most[1] | most[2] | most[3],
    )
    kinds, ready = rules.kinds, rules.ready
    return Segment(site, site, 0, kinds, time, load, int(orders != 0), ready, pickup, most, site)


@inlined
def depot_of(network: Network, kind: int) -> Segment:
    vehicle = network.rules.fleet[kind]
    return pause(vehicle.depot, Timing(0, vehicle.open, vehicle.close, 0), 0, NOWHERE)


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
        added(one.collected, other.collected, 1),
        larger(added(one.peak, other.load, 1), added(other.peak, one.collected, 1)),
        NOWHERE,
    )


@inlined
def bulge(route: Segment) -> int:
    """Return how much more is aboard between the stops than at either end, over all the loads."""
    a, b, c, d = added(route.peak, larger(route.load, route.collected), -1)
    return a + b + c + d


@inlined
def there_and_back(network: Network, kind: int, stops: Segment) -> Segment:
    depot = depot_of(network, kind)
    return join(network, join(network, depot, stops), depot)


@inlined
def _lacks_stop_rules(record: RecordArray) -> tuple[Load, Load, int]:
    return NO_LOAD, NO_LOAD, NOWHERE


@inlined
def _read_stop_rules(record: RecordArray) -> tuple[Load, Load, int]:
    return load_in(record.collected, 0), load_in(record.peak, 0), record.served


@inlined
def _write_stop_rules(record: RecordArray, segment: Segment) -> None:
    put_load(record.collected, segment.collected)
    put_load(record.peak, segment.peak)
    record.served = segment.served


_stop_rules_in = by_column("peak", _lacks_stop_rules, _read_stop_rules)
_store_stop_rules = by_column("peak", portable(lambda *_: None), _write_stop_rules)
# What is collected with an order, of which this is a record.
pickup_of: Callable[[RecordArray], Load] = by_column(
    "pickup", portable(lambda _: NO_LOAD), portable(lambda order: load_in(order.pickup, 0))
)


@inlined
def serving_order(network: Network, site: int, order: RecordArray) -> Segment:
    return serving(network, site, order.service, load_in(order.load, 0), pickup_of(order))


@inlined
def stored(record: RecordArray) -> Segment:
    time = Timing(record.duration, record.earliest, record.latest, record.late)
    first, last, load = record.first, record.last, load_in(record.load, 0)
    (collected, peak, served), orders, ready = _stop_rules_in(record), record.orders, record.ready
    return Segment(
        first, last, record.length, record.kinds, time, load, orders, ready, collected, peak, served
    )


@inlined
def store(record: RecordArray, segment: Segment, is_whole: bool) -> None:
    """Only shifts need the whole of it. Storing less saves the other problems some per cent."""
    record.first, record.last, record.length, record.kinds, time, load, _, _, _, _, _ = segment
    record.duration, record.earliest, record.latest, record.late = time
    put_load(record.load, load)
    if is_whole:
        record.orders, record.ready = segment.orders, segment.ready
        _store_stop_rules(record, segment)
