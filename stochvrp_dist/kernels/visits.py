"""The fixed routes as a day sees them: who may carry whose order."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, Int32Array
from stochvrp_dist.kernels.compiling import inlined, view
from stochvrp_dist.kernels.network import NOWHERE
from stochvrp_dist.model.plan import Plan


class Visits(NamedTuple):
    stops: Int32Array  # [route, place] sites in driving order
    stop_count: Int32Array  # [route]
    routes: Int32Array  # [site, slot] the routes that visit the site, any backups last
    route_count: Int32Array  # [site]
    kind: Int32Array  # [route] of vehicle


def visits_of(plan: Plan, sites: int, spare_routes: int = 0, spare_slots: int = 0) -> Visits:
    """Lay a plan out for the kernels. The spare room is for searches, which add to it in place."""
    visited = np.array([site for route in plan.routes for site in route], dtype=np.int64)
    slots = int(np.bincount(visited, minlength=sites).max()) + spare_slots
    routes = len(plan.routes) + spare_routes
    places = sites if spare_slots else max(map(len, plan.routes), default=0)
    visits = Visits(
        stops=np.zeros((routes, places), np.int32),
        stop_count=np.zeros(routes, np.int32),
        routes=np.zeros((sites, slots), np.int32),
        route_count=np.zeros(sites, np.int32),
        kind=np.array([*plan.kinds, *[0] * spare_routes], np.int32),
    )
    for index, route in enumerate(plan.routes):
        visits.stops[index, : len(route)], visits.stop_count[index] = route, len(route)
    firsts = (
        list({*route} - {*spare}) for route, spare in zip(plan.routes, plan.backups, strict=True)
    )
    for index, some in chain(enumerate(firsts), enumerate(plan.backups)):
        stops = np.array(some, np.int64)
        visits.routes[stops, visits.route_count[stops]] = index
        visits.route_count[stops] += 1
    return visits


def plan_of(visits: Visits, first_routes: Int32Array | None = None) -> Plan:
    """Read the plan back. Given each site's first route, its others are backups."""
    routes = [stops[:count] for stops, count in zip(visits.stops, visits.stop_count, strict=True)]
    if first_routes is None:
        return Plan.of(routes, visits.kind)
    backups = (stops[first_routes[stops] != n].tolist() for n, stops in enumerate(routes))
    return Plan.of(routes, visits.kind, backups)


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
