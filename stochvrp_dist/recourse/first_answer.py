"""A day's first answer, which the annealing then improves."""

from stochvrp_dist.kernels.compiling import by_rules, inlined, subroutine
from stochvrp_dist.kernels.network import NOWHERE, Network, Orders, skips
from stochvrp_dist.kernels.rules import LOADS
from stochvrp_dist.kernels.visits import Visits, stops_on
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.chain import Effort, place
from stochvrp_dist.recourse.day import put_on_route
from stochvrp_dist.recourse.rides import shortfall, tightest_load
from stochvrp_dist.recourse.state import TAKEN, Day
from stochvrp_dist.recourse.workspace import MAX_SQUEEZES, Workspace

FULL_REACH = 400


@subroutine
def load_day(network: Network, visits: Visits, day: Day, work: Workspace, demand: Orders) -> None:
    """Make a first answer. Orders with one route load first, as the others can go round them."""
    _take_orders(network, day, demand)
    _clear(network, day)
    waiting = 0
    for has_choice in (False, True):
        for site in range(len(demand)):
            if day.orders[site].demand == 0 or (visits.route_count[site] > 1) != has_choice:
                continue
            route = _emptiest_route(network, visits, day, site)
            if has_choice and skips(network):
                route = visits.routes[site, 0]
            if route != NOWHERE and shortfall(network, visits, day, work, site, route) <= 0:
                work.journal.size[0] = 0
                put_on_route(network, visits, day, work.journal, site, route)
            else:
                work.removed[waiting] = site
                waiting += 1
    sort_removed(network, day, work, waiting, True)
    effort = Effort(FULL_REACH, MAX_SQUEEZES, 0.0)
    for index in range(waiting):
        work.journal.size[0] = 0
        place(network, visits, day, work, work.removed[index], effort)
    work.journal.size[0] = 0


@inlined
def _all_visits(network: Network, visits: Visits, work: Workspace, demand: Orders) -> Visits:
    return visits


@inlined
def _unskipped_visits(network: Network, visits: Visits, work: Workspace, demand: Orders) -> Visits:
    if not network.rules.skips:
        return visits
    for route in range(len(visits.stop_count)):
        count = 0
        for site in stops_on(visits, route):
            work.stops_today[route, count] = site
            count += demand[site].demand > 0
        work.count_today[route] = count
    return Visits(
        work.stops_today, work.count_today, visits.routes, visits.route_count, visits.kind
    )


# The routes without the stops that are skipped whatever the answer.
visits_with_orders = by_rules(_all_visits, _unskipped_visits)


@subroutine
def sort_removed(network: Network, day: Day, work: Workspace, count: int, by_size: bool) -> None:
    """Sort the removed orders, largest or farthest first. The list is short, so by insertion."""
    removed, remoteness = work.removed, network.outbound[DEPOT]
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
def _emptiest_route(network: Network, visits: Visits, day: Day, site: int) -> int:
    best, most = NOWHERE, 0
    for slot in range(visits.route_count[site]):
        route = visits.routes[site, slot]
        room = tightest_load(network, visits, day, route)[1]
        if best == NOWHERE or room > most:
            best, most = route, room
    return best


@inlined
def _take_plain_orders(network: Network, day: Day, demand: Orders) -> None:
    for site in range(len(demand)):
        day.orders[site].demand = demand[site]


@inlined
def _take_general_orders(network: Network, day: Day, demand: Orders) -> None:
    for site in range(len(demand)):
        order, given = day.orders[site], demand[site]
        order.demand, order.service, day.trips[site].cost = given.demand, given.service, 0
        for each in range(LOADS):
            order.load[each] = given.load[each]
    day.totals[0].cost, day.totals[0].detours = 0, 0


_take_orders = by_rules(_take_plain_orders, _take_general_orders)


@inlined
def _clear(network: Network, day: Day) -> None:
    for site in range(len(day.orders)):
        order, trip = day.orders[site], day.trips[site]
        order.route, order.trip = NOWHERE, NOWHERE
        trip.length, trip.load, trip.first, trip.size = 0, 0, DEPOT, 0
    for route in range(len(day.load)):
        day.load[route] = TAKEN if day.load[route] == TAKEN else 0
    totals = day.totals[0]
    totals.length, totals.orders, totals.driven, totals.trips = 0, 0, 0, 0
