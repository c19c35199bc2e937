"""The rules of time: windows, service and the length of a shift.

A stretch of a route is summed up in four numbers, and two stretches are joined in constant time, as
by Vidal et al. (2013). Times are in whole parts of a minute.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import Int32Array, RecordArray
from stochvrp_dist.kernels.compiling import if_rules, inlined, portable, subroutine
from stochvrp_dist.kernels.network import Kind, Network, Rules
from stochvrp_dist.kernels.rules import UNLIMITED

NEVER = 2**52
IDLE = -1  # in place of the service at a stop that gets no delivery, and so has no window

# A place on a route: its service, and the timing from there to the route's end.
PLACE = np.dtype(
    [(name, "i8") for name in ("service", "duration", "earliest", "latest", "late")], align=True
)


class Timing(NamedTuple):
    duration: int  # of driving and service, without waiting
    earliest: int  # the first beginning from which nothing waits
    latest: int  # the last beginning from which nothing is late
    late: int  # by how much windows are missed even so


@portable
def then(one: Timing, driving: int, other: Timing) -> Timing:
    offset = one.duration + driving
    return Timing(
        offset + other.duration,
        max(one.earliest, other.earliest - offset),
        min(one.latest, other.latest - offset),
        one.late + other.late + max(0, one.earliest + offset - other.latest),
    )


@portable
def at_stop(rules: Rules, site: int, service: int) -> Timing:
    if service == IDLE:
        return Timing(0, -NEVER, NEVER, 0)
    hours = rules.sites[site]
    return Timing(service, hours["open"], hours["close"], 0)


@portable
def overtime(vehicle: Kind, route: Timing) -> int:
    """Return by how much a whole route breaks the rules of time, or 0 if it keeps them."""
    waiting = max(0, route.earliest - route.latest)
    return int(route.late + max(0, route.duration + waiting - vehicle.max_duration))


@inlined
def with_depot(rules: Rules, vehicle: Kind, first: int, stops: Timing, last: int) -> Timing:
    """Close a stretch from the site `first` to the site `last` into a whole route."""
    depot = at_stop(rules, vehicle.depot, 0)
    outward = then(depot, rules.driving[vehicle.depot, first], stops)
    return then(outward, rules.driving[last, vehicle.depot], depot)


def overtime_of(rules: Rules, vehicle: Kind, stops: Sequence[int], service: Sequence[int]) -> int:
    """Return a route's overtime with this service at each stop, for use outside the kernels."""
    previous, route = vehicle.depot, at_stop(rules, vehicle.depot, 0)
    for site, minutes in zip((*stops, vehicle.depot), (*service, 0), strict=True):
        driving, previous = rules.driving.item(previous, site), site
        route = then(route, driving, at_stop(rules, site, minutes))
    return overtime(vehicle, route)


@if_rules(otherwise=False)
def is_timed(network: Network) -> bool:
    return network.rules.is_timed


@inlined
def driving_time(rules: Rules, depot: int, stops: Int32Array) -> int:
    minutes, previous = 0, depot
    for site in stops:
        minutes, previous = minutes + rules.driving[previous, site], site
    return int(minutes + rules.driving[previous, depot])


@inlined
def can_drive_idle(rules: Rules, kind: int, stops: Int32Array) -> bool:
    """Tell whether there is time for a fixed route on a day with nothing to deliver."""
    if rules.skips or not rules.is_timed:
        return True
    vehicle = rules.fleet[kind]
    depot = at_stop(rules, vehicle.depot, 0)
    return overtime(vehicle, then(depot, driving_time(rules, vehicle.depot, stops), depot)) == 0


@subroutine
def time_route(rules: Rules, vehicle: Kind, stops: Int32Array, places: RecordArray) -> int:
    """Fill in the timings of places that have their service, and return the route's overtime."""
    following, rest = vehicle.depot, at_stop(rules, vehicle.depot, 0)
    store(places[len(stops)], rest)
    for place in range(len(stops) - 1, -1, -1):
        site = stops[place]
        rest = then(
            at_stop(rules, site, places[place].service), rules.driving[site, following], rest
        )
        store(places[place], rest)
        following = site
    depot = at_stop(rules, vehicle.depot, 0)
    return overtime(vehicle, then(depot, rules.driving[vehicle.depot, following], rest))


@inlined
def rest_from(places: RecordArray, place: int) -> Timing:
    record = places[place]
    return Timing(record.duration, record.earliest, record.latest, record.late)


@subroutine
def timely_place(
    network: Network, vehicle: Kind, stops: Int32Array, places: RecordArray, site: int, service: int
) -> tuple[int, int, int]:
    """Return the detour, the place and the overtime of a site's best insertion in a timed route.

    The least overtime wins, and of equals the least detour.
    """
    rules, arriving, leaving = network.rules, network.inbound[site], network.outbound[site]
    best, best_detour, best_place = UNLIMITED, UNLIMITED, 0
    previous = vehicle.depot
    so_far = at_stop(rules, vehicle.depot, 0)
    visit = at_stop(rules, site, service)
    for place in range(len(stops) + 1):
        following = stops[place] if place < len(stops) else vehicle.depot
        detour = arriving[previous] + leaving[following] - network.outbound[previous, following]
        if best > 0 or detour < best_detour:
            reached = then(so_far, rules.driving[previous, site], visit)
            over = overtime(
                vehicle, then(reached, rules.driving[site, following], rest_from(places, place))
            )
            if over < best or (over == best and detour < best_detour):
                best, best_detour, best_place = over, detour, place
        stop = at_stop(rules, following, places[place].service)
        so_far, previous = then(so_far, rules.driving[previous, following], stop), following
    return best_detour, best_place, best


@inlined
def store(record: RecordArray, timing: Timing) -> None:
    record.duration, record.earliest, record.latest, record.late = timing
