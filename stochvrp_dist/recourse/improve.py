"""Answering a day: load the fixed routes, then ruin and recreate the recourse under annealing."""

from stochvrp_dist.kernels.compiling import by_rules, inlined, kernel, subroutine
from stochvrp_dist.kernels.network import NOWHERE, Network, Orders
from stochvrp_dist.kernels.rng import acceptance_threshold, randint, shuffle, uniform
from stochvrp_dist.kernels.rules import LOADS
from stochvrp_dist.kernels.visits import Visits
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.chain import Effort, place, send_to_recourse
from stochvrp_dist.recourse.day import put_on_route, take_off, undo
from stochvrp_dist.recourse.rides import shortfall, tightest_load
from stochvrp_dist.recourse.ruin import any_recourse_order, remove_from_routes, remove_strings
from stochvrp_dist.recourse.state import Day, day_of
from stochvrp_dist.recourse.trips import trips_cost, trips_fit
from stochvrp_dist.recourse.workspace import MAX_REMOVED, MAX_SQUEEZES, STEPS_PER_ORDER, Workspace

FULL_REACH = 400
STEPS_PER_DAY = 200
STEPS_PER_RECOURSE_ORDER = 100
MOST_STEPS = 16_000
HOT, COLD = 0.3, 0.03  # in mean arcs of the day's trips
ROUTE_REMOVAL_CHANCE = 0.8
DIVERT_CHANCE = 0.2
NOISE = 0.3
SQUEEZE_CHANCE = 0.4


@kernel
def answer_days(
    network: Network, visits: Visits, demand: Orders, days: Day, work: Workspace, effort: float
) -> None:
    """Fill in the stack of days. Each starts from the same seed, so that none affects another."""
    seed = work.rng[0]
    for index in range(len(demand)):
        work.rng[0] = seed
        day = day_of(days, index)
        load_day(network, visits, day, work, demand[index])
        steps = STEPS_PER_DAY + STEPS_PER_RECOURSE_ORDER * day.totals[0].orders
        improve_day(network, visits, day, work, int(effort * min(steps, MOST_STEPS)), HOT)
    work.rng[0] = seed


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
            if route != NOWHERE and shortfall(network, visits, day, work, site, route) <= 0:
                work.journal.size[0] = 0
                put_on_route(network, day, work.journal, site, route)
            else:
                work.removed[waiting] = site
                waiting += 1
    _sort_removed(network, day, work, waiting, True)
    effort = Effort(FULL_REACH, MAX_SQUEEZES, 0.0)
    for index in range(waiting):
        work.journal.size[0] = 0
        place(network, visits, day, work, work.removed[index], effort)
    work.journal.size[0] = 0


@subroutine
def improve_day(
    network: Network, visits: Visits, day: Day, work: Workspace, steps: int, hot: float
) -> None:
    """Leave the day at the best answer seen. The journal holds the way back to it meanwhile."""
    totals, journal = day.totals[0], work.journal
    if totals.orders == 0 or steps == 0:
        return
    start, best = journal.size[0], trips_cost(network, day)
    temperature = hot * totals.length / (totals.orders + totals.trips)
    cooling = (COLD / hot) ** (1 / steps)
    for _ in range(steps):
        if journal.size[0] + (MAX_REMOVED + 1) * STEPS_PER_ORDER > len(journal.steps):
            undo(network, day, journal, start)
        mark = journal.size[0]
        limit = trips_cost(network, day) + acceptance_threshold(work.rng, temperature)
        if not ruin_and_recreate(network, visits, day, work, any_recourse_order(day, work), limit):
            undo(network, day, journal, mark)
        elif trips_cost(network, day) <= best:
            best, journal.size[0] = trips_cost(network, day), start
            if totals.orders == 0:
                break
        temperature *= cooling
    undo(network, day, journal, start)


@subroutine
def ruin_and_recreate(
    network: Network, visits: Visits, day: Day, work: Workspace, centre: int, limit: float
) -> bool:
    """Make one step around a recourse order. Return False once the cost exceeds the limit."""
    count = remove_strings(network, day, work, centre)
    if uniform(work.rng) < DIVERT_CHANCE:
        _divert(network, day, work, centre)
    if uniform(work.rng) < ROUTE_REMOVAL_CHANCE:
        count = remove_from_routes(network, visits, day, work, centre, count)
    shuffle(work.rng, work.removed, count)
    if uniform(work.rng) < 0.6:
        _sort_removed(network, day, work, count, uniform(work.rng) < 0.7)
    reach = int(FULL_REACH * uniform(work.rng) ** 2) + 2
    noise = NOISE * uniform(work.rng) if uniform(work.rng) < 0.5 else 0.0
    effort = Effort(reach, 2 if uniform(work.rng) < SQUEEZE_CHANCE else 0, noise)
    for index in range(count):
        place(network, visits, day, work, work.removed[index], effort)
        if trips_cost(network, day) > limit:
            return False
    return trips_fit(network, day)


@inlined
def _divert(network: Network, day: Day, work: Workspace, centre: int) -> None:
    """Send a nearby order to recourse unasked: the room it leaves may save more than it costs."""
    neighbours = network.neighbours[centre]
    if len(neighbours) > 0:
        site = neighbours[randint(work.rng, 1 + randint(work.rng, len(neighbours)))]
        if day.orders[site].route != NOWHERE:
            take_off(network, day, work.journal, site)
            send_to_recourse(network, day, work, site)


@subroutine
def _sort_removed(network: Network, day: Day, work: Workspace, count: int, by_size: bool) -> None:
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
    day.totals[0].cost = 0


_take_orders = by_rules(_take_plain_orders, _take_general_orders)


@inlined
def _clear(network: Network, day: Day) -> None:
    for site in range(len(day.orders)):
        order, trip = day.orders[site], day.trips[site]
        order.route, order.trip = NOWHERE, NOWHERE
        trip.length, trip.load, trip.first, trip.size = 0, 0, DEPOT, 0
    for route in range(len(day.load)):
        day.load[route] = 0
    totals = day.totals[0]
    totals.length, totals.orders, totals.driven, totals.trips = 0, 0, 0, 0
