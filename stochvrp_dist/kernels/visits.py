"""The fixed routes as arrays: the stops of each route, and the routes of each site."""

from typing import NamedTuple

from stochvrp_dist.arrays import BoolArray, Int32Array
from stochvrp_dist.kernels.compiling import inlined, view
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
def empty_route(visits: Visits, allowed: BoolArray) -> int:
    for route in range(len(allowed) - 1, -1, -1):
        if allowed[route] and visits.stop_count[route] == 0:
            return route
    return NOWHERE
