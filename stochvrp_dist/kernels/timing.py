"""The rules of time: windows, service and the length of a shift.

A stretch of a route is summed up in four numbers, and two stretches are joined in constant time, as
by Vidal et al. (2013). The searches count in whole parts of a minute, and a timetable in minutes.
"""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import RecordArray
from stochvrp_dist.kernels.compiling import inlined, kernel

NEVER = 2**52

# `driving` is from the stop before. A route's first and last stops are its depot.
TIMED_STOP = np.dtype([(name, "f8") for name in ("driving", "open", "close", "service", "start")])
TIMED_ROUTE = np.dtype([("stops", "i8"), ("max_duration", "f8"), ("time_warp", "f8")])


class Timing(NamedTuple):
    duration: int  # of driving and service, without waiting
    earliest: int  # the first beginning from which nothing waits
    latest: int  # the last beginning from which nothing is late
    late: int  # by how much windows are missed even so


@inlined
def then(one: Timing, driving: int, other: Timing) -> Timing:
    offset = one.duration + driving
    return Timing(
        offset + other.duration,
        max(one.earliest, other.earliest - offset),
        min(one.latest, other.latest - offset),
        one.late + other.late + max(0, one.earliest + offset - other.latest),
    )


@inlined
def with_waiting(route: Timing) -> int:
    """Return how long a whole route takes, if it leaves at the best time."""
    return route.duration + max(0, route.earliest - route.latest)


@inlined
def time_warp(route: Timing, max_duration: int) -> int:
    """Return by how much a whole route misses its windows and exceeds its shift, or else 0."""
    return route.late + max(0, with_waiting(route) - max_duration)


@kernel
def fill_timetable(routes: RecordArray, stops: RecordArray) -> None:
    """Fill in each route's time warp, and when service starts at each of its stops.

    A route leaves as early as it can without making its day longer.
    """
    first = 0
    for route in routes:
        own = stops[first : first + route.stops]
        whole, first = _timing_of(own[0]), first + route.stops
        for stop in own[1:]:
            whole = then(whole, stop.driving, _timing_of(stop))
        route.time_warp = time_warp(whole, route.max_duration)
        now = max(min(whole.earliest, whole.latest), own[0].open)
        for stop in own:
            stop.start = max(now + stop.driving, stop.open)
            now = stop.start + stop.service


@inlined
def _timing_of(stop: RecordArray) -> Timing:
    return Timing(stop.service, stop.open, stop.close, 0 * stop.service)
