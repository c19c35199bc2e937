"""The three steps that change a day's answer. Every step can be undone."""

from stochvrp_dist.kernels.compiling import inlined, subroutine
from stochvrp_dist.kernels.network import NOWHERE, by_shift
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.rides import add_load, pay_for_ride
from stochvrp_dist.recourse.shifts import copy_berth, turn_of
from stochvrp_dist.recourse.state import Day
from stochvrp_dist.recourse.trips import reprice
from stochvrp_dist.recourse.workspace import Workspace


@inlined
def put_on_route(work: Workspace, day: Day, site: int, route: int) -> None:
    _record(work, day, site)
    _board(work, day, site, route)


@inlined
def put_on_trip(work: Workspace, day: Day, site: int, trip: int, previous: int) -> None:
    _record(work, day, site)
    _link(work, day, site, trip, previous)


@inlined
def take_off(work: Workspace, day: Day, site: int) -> None:
    _record(work, day, site)
    _unload(work, day, site)


@subroutine
def undo(work: Workspace, day: Day, mark: int) -> None:
    """Go back to when the journal had `mark` steps."""
    for index in range(work.journal_size[0] - 1, mark - 1, -1):
        step = work.journal[index]
        if step.route != NOWHERE:
            _board(work, day, step.site, step.route)
        elif step.trip != NOWHERE:
            if by_shift(work.network):
                copy_berth(work.berth[0], work.berths[index])
            _link(work, day, step.site, step.trip, step.previous)
        else:
            _unload(work, day, step.site)
    work.journal_size[0] = mark


@inlined
def _record(work: Workspace, day: Day, site: int) -> None:
    step, order = work.journal[work.journal_size[0]], day.orders[site]
    step.site, step.route, step.trip, step.previous = site, order.route, order.trip, order.previous
    if by_shift(work.network) and order.trip != NOWHERE:
        copy_berth(work.berths[work.journal_size[0]], day.turns[turn_of(work, order.trip)])
    work.journal_size[0] += 1


@inlined
def _board(work: Workspace, day: Day, site: int, route: int) -> None:
    day.orders[site].route = route
    add_load(work, day, route, site, 1)
    pay_for_ride(work, day, site, route, 1)


@subroutine
def _link(work: Workspace, day: Day, site: int, trip_index: int, previous: int) -> None:
    order, trip, totals = day.orders[site], day.trips[trip_index], day.totals[0]
    network = work.network
    following = trip.first if previous == DEPOT else day.orders[previous].next
    order.trip, order.previous, order.next = trip_index, previous, following
    order.leg = network.inbound[site, previous]
    onward = network.outbound[site, following]
    _connect(day, trip_index, previous, site, order.leg)
    _connect(day, trip_index, site, following, onward)
    detour = order.leg + onward - network.outbound[previous, following]
    trip.length += detour
    trip.load += order.demand
    totals.driven += trip.size == 0
    trip.size += 1
    totals.length += detour
    totals.orders += 1
    totals.trips = max(totals.trips, trip_index + 1)
    reprice(work, day, trip_index, site, 1)


@inlined
def _unload(work: Workspace, day: Day, site: int) -> None:
    order = day.orders[site]
    if order.route != NOWHERE:
        route, order.route = order.route, NOWHERE
        add_load(work, day, route, site, -1)
        pay_for_ride(work, day, site, route, -1)
    else:
        _unlink(work, day, site)


@subroutine
def _unlink(work: Workspace, day: Day, site: int) -> None:
    order = day.orders[site]
    trip, totals = day.trips[order.trip], day.totals[0]
    shortcut = work.network.outbound[order.previous, order.next]
    detour = order.leg + work.network.outbound[site, order.next] - shortcut
    _connect(day, order.trip, order.previous, order.next, shortcut)
    emptied, order.trip = order.trip, NOWHERE
    trip.length -= detour
    trip.load -= order.demand
    trip.size -= 1
    totals.driven -= trip.size == 0
    totals.length -= detour
    totals.orders -= 1
    reprice(work, day, emptied, site, -1)
    while totals.trips > 0 and day.trips[totals.trips - 1].size == 0:
        totals.trips -= 1


@inlined
def _connect(day: Day, trip: int, previous: int, following: int, leg: int) -> None:
    if previous == DEPOT:
        day.trips[trip].first = following
    else:
        day.orders[previous].next = following
    if following != DEPOT:
        day.orders[following].previous = previous
        day.orders[following].leg = leg
