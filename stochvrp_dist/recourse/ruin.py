"""Taking orders off their vehicles, so that they can be placed again in a better way."""

from stochvrp_dist.kernels.compiling import if_shifts, inlined, natural, subroutine
from stochvrp_dist.kernels.network import NOWHERE
from stochvrp_dist.kernels.rng import randint, uniform
from stochvrp_dist.kernels.rules import UNLIMITED
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.day import take_off
from stochvrp_dist.recourse.state import Day
from stochvrp_dist.recourse.workspace import MAX_REMOVED, Workspace


@inlined
def any_recourse_order(work: Workspace, day: Day) -> int:
    skip, trip = randint(work.rng, day.totals[0].orders), 0
    while skip >= day.trips[trip].size:
        skip -= day.trips[trip].size
        trip += 1
    site = day.trips[trip].first
    for _ in range(skip):
        site = day.orders[site].next
    return int(site)


@subroutine
def remove_strings(work: Workspace, day: Day, centre: int) -> int:
    """Remove runs of stops from the trips nearest to a recourse order, and count them."""
    count, site, earlier = 0, centre, NOWHERE
    for _ in range(1 + randint(work.rng, work.params.most_strings)):
        trip = day.orders[site].trip
        size = day.trips[trip].size
        length = 1 + randint(work.rng, min(size, work.params.longest_string))
        if uniform(work.rng) < work.params.whole_string_chance:
            length = size
        count = _remove_string(work, day, site, min(length, MAX_REMOVED - count), count)
        site = _near_order(work, day, centre, trip, earlier)
        if site == NOWHERE:
            break
        earlier = trip
    return count


@subroutine
def remove_from_routes(work: Workspace, day: Day, centre: int, count: int) -> int:
    """Also remove a few orders along a random walk over the fixed routes that starts at `centre`.

    A chain trades one order for one. This lets several small orders make way for a large one.
    """
    site = centre
    for _ in range(1 + randint(work.rng, work.params.longest_walk)):
        if work.visits.route_count[site] == 0:
            break
        route = natural(work.visits.routes[site, randint(work.rng, work.visits.route_count[site])])
        for _ in range(2 + randint(work.rng, 2)):  # two or three tries on each route
            other = natural(
                work.visits.stops[route, randint(work.rng, work.visits.stop_count[route])]
            )
            if work.visits.route_count[other] > 1:
                site = other
            if day.orders[other].route == route and count < MAX_REMOVED:
                count = remove(work, day, other, count)
    return count


@if_shifts(otherwise=0)
def remove_recourse_near(work: Workspace, day: Day, centre: int, count: int) -> int:
    """Also remove some recourse orders near the centre, from however many trips."""
    wanted = min(count + randint(work.rng, work.params.most_neighbours + 1), MAX_REMOVED)
    for site in work.network.neighbours[centre]:
        if count < wanted and day.orders[site].trip != NOWHERE:
            count = remove(work, day, site, count)
    return count


@inlined
def remove(work: Workspace, day: Day, site: int, count: int) -> int:
    if work.is_loaded[site]:
        return count
    take_off(work, day, site)
    work.removed[count] = site
    return count + 1


@inlined
def _remove_string(work: Workspace, day: Day, site: int, length: int, count: int) -> int:
    """Remove `length` consecutive stops that include the site."""
    forward = randint(work.rng, length + 1)
    for removed in range(length):
        order = day.orders[site]
        goes_on = order.next != DEPOT and (removed < forward or order.previous == DEPOT)
        following = order.next if goes_on else order.previous
        count = remove(work, day, site, count)
        site = following
    return count


@inlined
def _near_order(work: Workspace, day: Day, centre: int, skip: int, also_skip: int) -> int:
    """Return a recourse order near the centre on some other trip, or NOWHERE."""
    best, nearest = float(UNLIMITED), NOWHERE
    for trip in range(day.totals[0].trips):
        if trip in (skip, also_skip):
            continue
        blur = 0.2 + uniform(work.rng)
        site = day.trips[trip].first
        while site != DEPOT:
            if blur * work.network.outbound[centre, site] < best:
                best, nearest = blur * work.network.outbound[centre, site], site
            site = day.orders[site].next
    return nearest
