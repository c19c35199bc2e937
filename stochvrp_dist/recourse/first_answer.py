"""A day's first answer, which the annealing then improves."""

from stochvrp_dist.arrays import RecordArray
from stochvrp_dist.kernels.compiling import by_column, by_rules, inlined, portable, subroutine
from stochvrp_dist.kernels.network import NOWHERE, Orders
from stochvrp_dist.kernels.rules import LOADS, put_load
from stochvrp_dist.kernels.segment import pickup_of
from stochvrp_dist.kernels.visits import stops_on
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.chain import Effort, place
from stochvrp_dist.recourse.day import put_on_route, put_on_trip
from stochvrp_dist.recourse.known_prices import key_of_order
from stochvrp_dist.recourse.rides import shortfall, tightest_load, weighs_rides
from stochvrp_dist.recourse.shifts import begin_shifts, copy_berth
from stochvrp_dist.recourse.state import TAKEN, Day
from stochvrp_dist.recourse.workspace import MAX_SQUEEZES, Workspace


@subroutine
def load_day(work: Workspace, day: Day, demand: Orders) -> None:
    """Make a first answer. Orders with one route load first, as the others can move aside."""
    _take_orders(work, day, demand)
    _clear(day)
    begin_shifts(work, day)
    for step in work.loaded:
        work.journal_size[0] = 0
        if step.route != NOWHERE:
            put_on_route(work, day, step.site, step.route)
        else:
            copy_berth(work.berth[0], step)
            put_on_trip(work, day, step.site, step.trip, step.previous)
    waiting, prefers_first = 0, work.plan.has_backups or weighs_rides(work.network)
    for has_choice in (False, True):
        for site in range(len(demand)):
            is_due = (work.visits.route_count[site] > 1) == has_choice and not work.is_loaded[site]
            if day.orders[site].demand == 0 or not is_due:
                continue
            route = _emptiest_route(work, day, site)
            if has_choice and prefers_first:
                route = work.visits.routes[site, 0]
            if route != NOWHERE and shortfall(work, day, site, route) <= 0:
                work.journal_size[0] = 0
                put_on_route(work, day, site, route)
            else:
                work.removed[waiting] = site
                waiting += 1
    sort_removed(work, day, waiting, True)
    effort = Effort(work.params.reach, MAX_SQUEEZES, 0.0)
    for index in range(waiting):
        work.journal_size[0] = 0
        place(work, day, work.removed[index], effort)
    work.journal_size[0] = 0


@subroutine
def sort_removed(work: Workspace, day: Day, count: int, by_size: bool) -> None:
    """Sort the removed orders, largest or farthest first. The list is short, so by insertion."""
    removed, remoteness = work.removed, work.network.outbound[DEPOT]
    for index in range(1, count):
        site, slot = removed[index], index
        key = day.orders[site].demand if by_size else remoteness[site]
        while slot > 0:
            other = removed[slot - 1]
            if (day.orders[other].demand if by_size else remoteness[other]) >= key:
                break
            removed[slot] = other
            slot -= 1
        removed[slot] = site


@inlined
def _emptiest_route(work: Workspace, day: Day, site: int) -> int:
    best, most = NOWHERE, 0
    for slot in range(work.visits.route_count[site]):
        route = work.visits.routes[site, slot]
        room = tightest_load(work, day, route)[1]
        if best == NOWHERE or room > most:
            best, most = route, room
    return best


@inlined
def _take_plain_orders(work: Workspace, day: Day, demand: Orders) -> None:
    for site in range(len(demand)):
        day.orders[site].demand = demand[site]


@inlined
def _copy_pickup(order: RecordArray, given: RecordArray, site: int) -> None:
    put_load(order.pickup, pickup_of(given))
    order.key = key_of_order(site, order)


_take_pickup = by_column("pickup", portable(lambda *_: None), _copy_pickup)


@inlined
def _take_general_orders(work: Workspace, day: Day, demand: Orders) -> None:
    for site in range(len(demand)):
        order, given, trip = day.orders[site], demand[site], day.trips[site]
        order.demand, order.service, trip.cost = given.demand, given.service, 0
        for each in range(LOADS):
            order.load[each], trip.loads[each] = given.load[each], 0
        _take_pickup(order, given, site)
    day.totals[0].cost, day.totals[0].rides = 0, 0
    if work.network.rules.skips:  # a stop without an order is then skipped whatever the answer
        for route in range(len(work.plan.stop_count)):
            count = 0
            for site in stops_on(work.plan, route):
                work.visits.stops[route, count] = site
                count += demand[site].demand > 0
            work.visits.stop_count[route] = count


_take_orders = by_rules(_take_plain_orders, _take_general_orders)


@inlined
def _clear(day: Day) -> None:
    for site in range(len(day.orders)):
        order, trip = day.orders[site], day.trips[site]
        order.route, order.trip = NOWHERE, NOWHERE
        trip.length, trip.load, trip.first, trip.size = 0, 0, DEPOT, 0
    for route in range(len(day.load)):
        day.load[route] = TAKEN if day.load[route] == TAKEN else 0
    totals = day.totals[0]
    totals.length, totals.orders, totals.driven, totals.trips = 0, 0, 0, 0
