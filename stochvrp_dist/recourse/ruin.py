"""Taking orders off their vehicles, so that they can be placed again in a better way."""

from stochvrp_dist.kernels.compiling import inlined, natural, subroutine
from stochvrp_dist.kernels.network import NOWHERE, Network
from stochvrp_dist.kernels.rng import randint, uniform
from stochvrp_dist.kernels.rules import UNLIMITED
from stochvrp_dist.kernels.visits import Visits
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.day import take_off
from stochvrp_dist.recourse.state import Day
from stochvrp_dist.recourse.workspace import MAX_REMOVED, Workspace

LONGEST_STRING = 10
MOST_STRINGS = 3
WHOLE_TRIP_CHANCE = 0.03
LONGEST_WALK = 20  # routes
FEWEST_TRIES, MOST_TRIES = 2, 3  # to remove an order, on each of them


@inlined
def any_recourse_order(day: Day, work: Workspace) -> int:
    skip, trip = randint(work.rng, day.totals[0].orders), 0
    while skip >= day.trips[trip].size:
        skip -= day.trips[trip].size
        trip += 1
    site = day.trips[trip].first
    for _ in range(skip):
        site = day.orders[site].next
    return int(site)


@subroutine
def remove_strings(network: Network, visits: Visits, day: Day, work: Workspace, centre: int) -> int:
    """Remove runs of stops from the trips nearest to a recourse order, and count them."""
    count, site, earlier = 0, centre, NOWHERE
    for _ in range(1 + randint(work.rng, MOST_STRINGS)):
        trip = day.orders[site].trip
        size = day.trips[trip].size
        length = 1 + randint(work.rng, min(size, LONGEST_STRING))
        if uniform(work.rng) < WHOLE_TRIP_CHANCE:
            length = size
        count = _remove_string(
            network, visits, day, work, site, min(length, MAX_REMOVED - count), count
        )
        site = _near_order(network, day, work, centre, trip, earlier)
        if site == NOWHERE:
            break
        earlier = trip
    return count


@subroutine
def remove_from_routes(
    network: Network, visits: Visits, day: Day, work: Workspace, centre: int, count: int
) -> int:
    """Also remove a few orders along a random walk over the fixed routes that starts at `centre`.

    A chain trades one order for one. This lets several small orders make way for a large one.
    """
    site = centre
    for _ in range(1 + randint(work.rng, LONGEST_WALK)):
        if visits.route_count[site] == 0:
            break
        route = natural(visits.routes[site, randint(work.rng, visits.route_count[site])])
        for _ in range(FEWEST_TRIES + randint(work.rng, MOST_TRIES - FEWEST_TRIES + 1)):
            other = natural(visits.stops[route, randint(work.rng, visits.stop_count[route])])
            if visits.route_count[other] > 1:
                site = other
            if day.orders[other].route == route and count < MAX_REMOVED:
                count = remove(network, visits, day, work, other, count)
    return count


@inlined
def remove(
    network: Network, visits: Visits, day: Day, work: Workspace, site: int, count: int
) -> int:
    take_off(network, visits, day, work.journal, site)
    work.removed[count] = site
    return count + 1


@inlined
def _remove_string(
    network: Network, visits: Visits, day: Day, work: Workspace, site: int, length: int, count: int
) -> int:
    """Remove `length` consecutive stops that include the site."""
    forward = randint(work.rng, length + 1)
    for removed in range(length):
        order = day.orders[site]
        goes_on = order.next != DEPOT and (removed < forward or order.previous == DEPOT)
        following = order.next if goes_on else order.previous
        count = remove(network, visits, day, work, site, count)
        site = following
    return count


@inlined
def _near_order(
    network: Network, day: Day, work: Workspace, centre: int, skip: int, also_skip: int
) -> int:
    """Return a recourse order near the centre on some other trip, or NOWHERE."""
    best, nearest = float(UNLIMITED), NOWHERE
    for trip in range(day.totals[0].trips):
        if trip in (skip, also_skip):
            continue
        blur = 0.2 + uniform(work.rng)
        site = day.trips[trip].first
        while site != DEPOT:
            if blur * network.outbound[centre, site] < best:
                best, nearest = blur * network.outbound[centre, site], site
            site = day.orders[site].next
    return nearest
