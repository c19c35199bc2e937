"""An itinerary: all the stops of a shift, listed for `walk.py`.

The sums of segments and shifts know only the span of a site's windows, and the least time for
breaks. So under those rules a price is a bound from below, until its shift has been walked.
"""

import math
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import RecordArray
from stochvrp_dist.kernels.compiling import inlined, natural, subroutine
from stochvrp_dist.kernels.network import NOWHERE, Network
from stochvrp_dist.kernels.references import by_reference
from stochvrp_dist.kernels.segment import Segment
from stochvrp_dist.kernels.shift import Price, retimed
from stochvrp_dist.kernels.timing import NEVER
from stochvrp_dist.kernels.walk import LABEL, ONE_WINDOW, STEP, Terms, least_duration

WHOLE, EARLIER, LATER = range(3)  # the shift that is walked, and the trips round a tour
STEPS_PER_SITE = 8  # a search's four visits, each with a loading before it
MOST_LABELS = 24  # at one step; beyond that, a timetable that exists may be overlooked
REMEMBERED = 2**13  # walks, as a search meets the same shifts again and again
MIXER, KEY_BITS = 0x2545F4914F6CDD1D, 2**63 - 1
CURSOR = np.dtype(
    [
        ("size", "i8"),
        ("key", "i8"),  # a hash of the steps so far
        ("driving", "i8"),  # since the last step, or since this trip's loading began
        ("before", "i8"),  # the driving before that loading, until a step takes it
        ("at", "i8"),  # the site of the last stop
        ("stops", "i8"),  # of this trip
        ("loading", "i8"),  # the first step of this trip, or NOWHERE
    ]
)
MEMO = np.dtype([(name, "i8") for name in ("key", "duration", "time_warp")])


@by_reference
class Itinerary(NamedTuple):
    steps: RecordArray  # [part, step] STEP
    cursors: RecordArray  # [part] CURSOR
    labels: RecordArray  # [2, label] LABEL
    memo: RecordArray  # MEMO, by the last bits of the key


def new_itinerary(sites: int) -> Itinerary:
    steps, labels = (
        np.empty((3, STEPS_PER_SITE * sites + 1), STEP),
        np.zeros((2, MOST_LABELS), LABEL),
    )
    return Itinerary(steps, np.zeros(3, CURSOR), labels, np.zeros(REMEMBERED, MEMO))


@inlined
def begin_part(itinerary: Itinerary, part: int) -> None:
    cursor = itinerary.cursors[part]
    cursor.size, cursor.key, cursor.driving = 0, 1, 0


@inlined
def begin_trip(network: Network, itinerary: Itinerary, part: int, kind: int) -> None:
    cursor, vehicle = itinerary.cursors[part], network.rules.fleet[kind]
    cursor.before, cursor.driving = cursor.driving, vehicle.loading
    cursor.at, cursor.stops, cursor.loading = vehicle.depot, 0, NOWHERE


@inlined
def add_stop(network: Network, itinerary: Itinerary, part: int, stop: Segment) -> None:
    """Add a stop to the trip. One that is only passed counts as driving."""
    cursor, steps, rules = itinerary.cursors[part], itinerary.steps[part], network.rules
    cursor.driving += rules.driving[natural(cursor.at), natural(stop.first)]
    cursor.at, cursor.stops = stop.last, cursor.stops + 1
    if stop.served == NOWHERE:
        cursor.driving += stop.time.duration
        return
    if cursor.loading == NOWHERE:
        cursor.loading = cursor.size
        if rules.shifts.stops.waits_for_orders:
            _add_step(cursor, steps, cursor.before, 0, (0, NEVER), ONE_WINDOW)
        else:
            cursor.driving += cursor.before
        cursor.before = 0
    if stop.ready > 0:
        steps[cursor.loading].open = max(steps[cursor.loading].open, stop.ready)
        cursor.key = mixed(cursor.key, stop.ready + cursor.loading)
    hours, site, step = (
        (stop.time.earliest, stop.time.latest),
        rules.sites[stop.served],
        steps[cursor.size],
    )
    _add_step(cursor, steps, cursor.driving, stop.time.duration, hours, stop.served)
    step.sooner, step.later, cursor.driving = site.open - hours[0], hours[1] - site.close, 0


@inlined
def end_trip(network: Network, itinerary: Itinerary, part: int, kind: int) -> None:
    """Drive home. A trip without stops is not driven at all."""
    cursor = itinerary.cursors[part]
    home = network.rules.driving[natural(cursor.at), network.rules.fleet[kind].depot]
    cursor.driving = cursor.before + (cursor.driving + home) * (cursor.stops > 0)


@inlined
def add_part(itinerary: Itinerary, part: int) -> None:
    """Add the trips of another part to the whole."""
    whole, own, steps = itinerary.cursors[WHOLE], itinerary.cursors[part], itinerary.steps
    for index in range(own.size):
        steps[WHOLE, whole.size + index] = steps[part, index]
    if own.size > 0:
        steps[WHOLE, whole.size].driving += whole.driving
        whole.key, whole.driving = mixed(mixed(whole.key, own.key), whole.driving), 0
    whole.size, whole.driving = whole.size + own.size, whole.driving + own.driving


@subroutine
def walked(network: Network, itinerary: Itinerary, kind: int, bound: Price) -> Price:
    """Return the true price of the whole shift as it is listed so far."""
    cursor, vehicle = itinerary.cursors[WHOLE], network.rules.fleet[kind]
    if cursor.size == 0:  # then the bound is exact
        return bound
    key = mixed(mixed(cursor.key, cursor.driving), kind)
    memo = itinerary.memo[key & (REMEMBERED - 1)]
    if memo.key != key:
        steps = itinerary.steps[WHOLE, : cursor.size + 1]
        _fill(steps[cursor.size], cursor.driving, 0, (vehicle.open, vehicle.close), ONE_WINDOW)
        after = float(vehicle.break_after) if vehicle.break_after < NEVER else math.inf
        limits = float(vehicle.open), float(vehicle.max_duration), float(vehicle.break_time)
        terms = Terms(limits[0], limits[1], limits[2], after, 0.0)
        windows, least = network.rules.shifts.stops.windows, float(bound.duration)
        duration, warp = least_duration(steps, windows, terms, itinerary.labels, least)
        memo.key, memo.duration, memo.time_warp = key, int(duration), int(warp)
    return retimed(network, kind, bound, memo.duration, memo.time_warp)


@inlined
def _add_step(
    cursor: RecordArray,
    steps: RecordArray,
    driving: int,
    service: int,
    hours: tuple[int, int],
    site: int,
) -> None:
    _fill(steps[cursor.size], driving, service, hours, site)
    cursor.key = mixed(cursor.key, mixed(mixed(mixed(1, site), driving), service) ^ hours[0])
    cursor.size += 1


@inlined
def _fill(step: RecordArray, driving: int, service: int, hours: tuple[int, int], site: int) -> None:
    step.driving, step.service, step.site = driving, service, site
    step.open, step.close = hours


@inlined
def mixed(key: int, value: int) -> int:
    key = ((key ^ value) * MIXER + 1) & KEY_BITS
    return key ^ (key >> 31)
