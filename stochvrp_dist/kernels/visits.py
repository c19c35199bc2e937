"""The fixed routes as arrays: the stops of each route, and the routes of each site.

To the kernels each planned trip is a route. Every vehicle has as many of them, side by side and in
driving order, of which some may be empty. They share its kind and its identity.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from stochvrp_dist.arrays import BoolArray, Int32Array
from stochvrp_dist.kernels.compiling import by_field, inlined, portable, view
from stochvrp_dist.kernels.network import NOWHERE
from stochvrp_dist.kernels.references import by_reference


@by_reference
class Visits(NamedTuple):
    stops: Int32Array  # [route, place] sites in driving order
    stop_count: Int32Array  # [route]
    routes: Int32Array  # [site, slot] the routes that visit the site, any backups last
    route_count: Int32Array  # [site]
    kind: Int32Array  # [route] of vehicle
    identity: Int32Array  # [route] as in `Plan.identities`; it stays whatever happens to the stops
    first: Int32Array  # [site] its first route, or NOWHERE; kept up only under a switch cost
    has_backups: bool  # so that the order of each site's routes means something
    # [route] the first of its vehicle's routes, which stands for the vehicle. Kernels ask `lead_of`
    # and `trips_each`. With NO_LEADS they are compiled for one route each.
    lead: Int32Array
    trips: int  # how many routes each vehicle has


NO_LEADS: Any = None
lead_of: Callable[[Visits, int], int] = by_field(
    ("lead",), portable(lambda _, route: route), portable(lambda visits, route: visits.lead[route])
)
trips_each: Callable[[Visits], int] = by_field(
    ("lead",), portable(lambda _: 1), portable(lambda visits: visits.trips)
)


@view
def stops_on(visits: Visits, route: int) -> Int32Array:
    return visits.stops[route, : visits.stop_count[route]]


@inlined
def is_visited_by(visits: Visits, site: int, route: int) -> bool:
    found = False
    for slot in range(visits.route_count[site]):
        found |= visits.routes[site, slot] == route
    return found


@inlined
def trips_beside(visits: Visits, route: int) -> range:
    """Return all the routes of this route's vehicle."""
    return range(lead_of(visits, route), lead_of(visits, route) + trips_each(visits))


@inlined
def trips_in_use(visits: Visits, route: int) -> int:
    count = 0
    for trip in trips_beside(visits, route):
        count += visits.stop_count[trip] > 0
    return count


@inlined
def is_switch(visits: Visits, site: int, route: int) -> bool:
    """Tell whether a route that visits the site has another vehicle than the site's first."""
    first = visits.first[site]
    return bool(
        route != first and (first == NOWHERE or lead_of(visits, route) != lead_of(visits, first))
    )


@inlined
def vehicles_with(visits: Visits, site: int, route: int) -> int:
    """Count the vehicles that would visit a site if this route did too, unless it is NOWHERE."""
    count = int(route != NOWHERE)
    for slot in range(visits.route_count[site]):
        lead = lead_of(visits, visits.routes[site, slot])
        is_new = route == NOWHERE or lead != lead_of(visits, route)
        for earlier in range(slot):
            is_new &= lead != lead_of(visits, visits.routes[site, earlier])
        count += is_new
    return count


@inlined
def empty_route(visits: Visits, allowed: BoolArray) -> int:
    """Return a route whose vehicle has no stops at all, or NOWHERE."""
    for route in range(len(allowed) - trips_each(visits), -1, -trips_each(visits)):
        if allowed[route] and visits.stop_count[route] == 0 and trips_in_use(visits, route) == 0:
            return route
    return NOWHERE
