"""The state of one day's answer, and the three steps that change it. Every step can be undone.

Inside the kernels a recourse route is called a trip, to tell it from a fixed route.
"""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.kernels.compiling import inlined, subroutine
from stochvrp_dist.kernels.network import NOWHERE, Network
from stochvrp_dist.kernels.rules import can_drive, driving_cost
from stochvrp_dist.model.arrays import FloatArray, Int64Array, RecordArray

ORDER = np.dtype(
    [
        ("demand", "i4"),
        ("route", "i4"),  # the fixed route that carries it, or NOWHERE
        ("trip", "i4"),  # the trip that carries it, or NOWHERE
        ("previous", "i4"),  # its neighbours on that trip; the depot at either end
        ("next", "i4"),
        ("leg", "i4"),  # the length of the arc from `previous`
    ],
    align=True,
)
TRIP = np.dtype([("length", "i8"), ("load", "i4"), ("first", "i4"), ("size", "i4")], align=True)
TOTALS = np.dtype(
    [
        ("length", "i8"),  # of all trips
        ("orders", "i8"),  # on all trips
        ("driven", "i8"),  # how many trips are not empty
        ("trips", "i8"),  # no trip from this index on is in use; some before it may be empty
    ],
    align=True,
)
STEP = np.dtype([(name, "i4") for name in ("site", "route", "trip", "previous")], align=True)


class Day(NamedTuple):
    """The state of one day, or with a leading day axis on every array, of a stack of days."""

    orders: RecordArray  # [site] ORDER
    load: Int64Array  # [route]
    trips: RecordArray  # [trip] TRIP
    totals: RecordArray  # [1] TOTALS


class Journal(NamedTuple):
    steps: RecordArray  # [step] STEP: where the order was before the step
    size: Int64Array  # [1]


def new_days(days: int, sites: int, routes: int) -> Day:
    return Day(
        np.zeros((days, sites), ORDER),
        np.zeros((days, routes), np.int64),
        np.zeros((days, sites), TRIP),
        np.zeros((days, 1), TOTALS),
    )


def new_journal(steps: int) -> Journal:
    return Journal(np.zeros(steps, STEP), np.zeros(1, np.int64))


@inlined
def day_of(days: Day, index: int) -> Day:
    return Day(days.orders[index], days.load[index], days.trips[index], days.totals[index])


@inlined
def put_on_route(day: Day, journal: Journal, site: int, route: int) -> None:
    _record(day, journal, site)
    day.orders[site].route = route
    day.load[route] += day.orders[site].demand


@inlined
def put_on_trip(
    network: Network, day: Day, journal: Journal, site: int, trip: int, previous: int
) -> None:
    _record(day, journal, site)
    _link(network, day, site, trip, previous)


@inlined
def take_off(network: Network, day: Day, journal: Journal, site: int) -> None:
    _record(day, journal, site)
    _unload(network, day, site)


@subroutine
def undo(network: Network, day: Day, journal: Journal, mark: int) -> None:
    """Go back to when the journal had `mark` steps."""
    for index in range(journal.size[0] - 1, mark - 1, -1):
        step = journal.steps[index]
        if step.route != NOWHERE:
            day.orders[step.site].route = step.route
            day.load[step.route] += day.orders[step.site].demand
        elif step.trip != NOWHERE:
            _link(network, day, step.site, step.trip, step.previous)
        else:
            _unload(network, day, step.site)
    journal.size[0] = mark


@inlined
def trips_cost(network: Network, day: Day) -> float:
    """Return the cost of the day's trips, before λ."""
    return float(driving_cost(network.vehicle, day.totals[0].length, day.totals[0].driven))


def stack_costs(network: Network, days: Day) -> FloatArray:
    """Return `trips_cost` for each of a stack of days."""
    totals = days.totals[:, 0]
    return np.asarray(driving_cost(network.vehicle, totals["length"], totals["driven"]))


@inlined
def trips_keep_limit(network: Network, day: Day) -> bool:
    """Tell whether no trip is too long: on roads with shortcuts, a removal can lengthen one."""
    if not can_drive(network.vehicle, day.totals[0].length):
        for trip in range(day.totals[0].trips):
            if not can_drive(network.vehicle, day.trips[trip].length):
                return False
    return True


@inlined
def _record(day: Day, journal: Journal, site: int) -> None:
    step, order = journal.steps[journal.size[0]], day.orders[site]
    step.site, step.route, step.trip, step.previous = site, order.route, order.trip, order.previous
    journal.size[0] += 1


@inlined
def _link(network: Network, day: Day, site: int, trip_index: int, previous: int) -> None:
    order, trip, totals = day.orders[site], day.trips[trip_index], day.totals[0]
    following = trip.first if previous == network.vehicle.depot else day.orders[previous].next
    order.trip, order.previous, order.next = trip_index, previous, following
    order.leg = network.inbound[site, previous]
    onward = network.outbound[site, following]
    _join(network, day, trip_index, previous, site, order.leg)
    _join(network, day, trip_index, site, following, onward)
    detour = order.leg + onward - network.outbound[previous, following]
    trip.length += detour
    trip.load += order.demand
    totals.driven += trip.size == 0
    trip.size += 1
    totals.length += detour
    totals.orders += 1
    totals.trips = max(totals.trips, trip_index + 1)


@inlined
def _unload(network: Network, day: Day, site: int) -> None:
    order = day.orders[site]
    if order.route != NOWHERE:
        day.load[order.route] -= order.demand
        order.route = NOWHERE
        return
    trip, totals = day.trips[order.trip], day.totals[0]
    shortcut = network.outbound[order.previous, order.next]
    detour = order.leg + network.outbound[site, order.next] - shortcut
    _join(network, day, order.trip, order.previous, order.next, shortcut)
    order.trip = NOWHERE
    trip.length -= detour
    trip.load -= order.demand
    trip.size -= 1
    totals.driven -= trip.size == 0
    totals.length -= detour
    totals.orders -= 1
    while totals.trips > 0 and day.trips[totals.trips - 1].size == 0:
        totals.trips -= 1


@inlined
def _join(network: Network, day: Day, trip: int, previous: int, following: int, leg: int) -> None:
    if previous == network.vehicle.depot:
        day.trips[trip].first = following
    else:
        day.orders[previous].next = following
    if following != network.vehicle.depot:
        day.orders[following].previous = previous
        day.orders[following].leg = leg
