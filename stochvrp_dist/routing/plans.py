"""Plans on their way to the kernels and back, and small repairs to them."""

from itertools import chain, repeat

import numpy as np

from stochvrp_dist.arrays import Int32Array, Int64Array
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rules import UNLIMITED
from stochvrp_dist.kernels.stops import shorten
from stochvrp_dist.kernels.visits import Visits
from stochvrp_dist.model.plan import NEW, Plan, Route
from stochvrp_dist.routing.network import vehicles_of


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
        identity=np.array([*plan.identities, *[NEW] * spare_routes], np.int32),
        first=plan.first_routes(sites),
        has_backups=any(plan.backups),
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
        return Plan.of(routes, visits.kind, identities=visits.identity)
    backups = (stops[first_routes[stops] != n].tolist() for n, stops in enumerate(routes))
    return Plan.of(routes, visits.kind, backups, identities=visits.identity)


def shortened(network: Network, route: Route, kind: int = 0) -> Route:
    """Return the route in a shorter order, unless that may cost it time or it is not all driven."""
    rules, stops = network.rules, np.array(route, np.int32)
    if rules is not None and (rules.has_windows or rules.skips):
        return route
    depot = network.vehicle.depot if rules is None else int(rules.fleet["depot"][kind])
    shorten(network._replace(rules=None), depot, stops, len(stops))  # type: ignore[arg-type]
    shorter = tuple(stops.tolist())
    return shorter if is_no_slower(network, depot, shorter, route) else route


def is_no_slower(network: Network, depot: int, new: Route, old: Route) -> bool:
    if network.rules is None or not network.rules.is_timed:
        return True
    after, before = (
        network.rules.driving[[depot, *r], [*r, depot]].sum(dtype=np.int64) for r in (new, old)
    )
    return bool(after <= before)


def with_fewer_visits(
    network: Network, plan: Plan, most: Int64Array, homes: Int32Array | None = None
) -> Plan:
    """Keep each site's `most` visits: that on its route in `homes`, and the smallest detours."""
    if (plan.visits(len(most)) <= most).all():
        return plan
    arcs, vehicles, visits = network.outbound, vehicles_of(network), list[tuple[int, int, int]]()
    for number, (route, kind) in enumerate(plan.items()):
        path = np.array((vehicles[kind].depot, *route, vehicles[kind].depot))
        legs = arcs[path[:-1], path[1:]].astype(np.int64)
        detours = legs[:-1] + legs[1:] - arcs[path[:-2], path[2:]]
        if homes is not None:
            detours[homes[list(route)] == number] = -UNLIMITED
        visits += zip(detours.tolist(), route, repeat(number))
    left, kept = most.copy(), set()
    for _, site, number in sorted(visits):
        left[site] -= 1
        if left[site] >= 0:
            kept.add((site, number))
    routes = ([s for s in route if (s, n) in kept] for n, route in enumerate(plan.routes))
    return plan.with_routes(routes)
