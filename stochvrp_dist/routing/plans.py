"""Plans on their way to the kernels and back, and small repairs to them."""

from itertools import repeat

import numpy as np

from stochvrp_dist.arrays import Int32Array, Int64Array
from stochvrp_dist.kernels.network import NOWHERE, Network, may_be_shortened
from stochvrp_dist.kernels.rules import UNLIMITED
from stochvrp_dist.kernels.stops import shorten
from stochvrp_dist.kernels.visits import Visits
from stochvrp_dist.model.plan import (
    NEW,
    RELOAD,
    Plan,
    Route,
    joined_trips,
    path_of,
    sites_on,
    trips_of,
)
from stochvrp_dist.routing.network import vehicles_of


def visits_of(
    plan: Plan, sites: int, spare_routes: int = 0, spare_slots: int = 0, trips: int = 1
) -> Visits:
    """Lay a plan out for the kernels, with room for at least so many trips of each vehicle.

    The spare room is for searches, which add to it in place.
    """
    trips, vehicles = max(trips, plan.most_trips), len(plan.routes) + spare_routes
    listed = [
        (trips * place + number, trip, plan.backups[place])
        for place, route in enumerate(plan.routes)
        for number, trip in enumerate(trips_of(route))
    ]
    visited = np.array([site for _, trip, _ in listed for site in trip], dtype=np.int64)
    slots = int(np.bincount(visited, minlength=sites).max()) + spare_slots
    places = sites if spare_slots else max((len(trip) for _, trip, _ in listed), default=0)
    visits = Visits(
        stops=np.zeros((vehicles * trips, places), np.int32),
        stop_count=np.zeros(vehicles * trips, np.int32),
        routes=np.zeros((sites, slots), np.int32),
        route_count=np.zeros(sites, np.int32),
        kind=np.array([*plan.kinds, *[0] * spare_routes], np.int32).repeat(trips),
        identity=np.array([*plan.identities, *[NEW] * spare_routes], np.int32).repeat(trips),
        first=np.full(sites, NOWHERE, np.int32),
        has_backups=any(plan.backups),
        lead=np.arange(0, vehicles * trips, trips, dtype=np.int32).repeat(trips),
        trips=trips,
    )

    def add(route: int, some: set[int]) -> None:
        stops = np.fromiter(some, np.int64)
        visits.routes[stops, visits.route_count[stops]] = route
        visits.route_count[stops] += 1

    for route, trip, backups in listed:
        visits.stops[route, : len(trip)], visits.stop_count[route] = trip, len(trip)
        add(route, {*trip} - {*backups})
    (has_first,) = np.nonzero(visits.route_count)
    visits.first[has_first] = visits.routes[has_first, :1].ravel()
    for route, trip, backups in (each for each in listed if each[2]):
        add(route, {*trip} & {*backups})
    return visits


def vehicle_visits(plan: Plan, sites: int) -> Visits:
    """Lay a plan out as if each vehicle made one trip, to tell which vehicles visit a site."""
    return visits_of(
        plan.with_routes(map(sites_on, plan.routes)) if plan.most_trips > 1 else plan, sites
    )


def plan_of(visits: Visits, first_routes: Int32Array | None = None) -> Plan:
    """Read the plan back. Given each site's first route, its other vehicles are backups."""
    step = visits.trips
    trips = [
        own[:count].tolist() for own, count in zip(visits.stops, visits.stop_count, strict=True)
    ]
    routes = [joined_trips(trips[lead : lead + step]) for lead in range(0, len(trips), step)]
    kinds, identities = visits.kind[::step], visits.identity[::step]
    if first_routes is None:
        return Plan.of(routes, kinds, identities=identities)
    first = (first_routes // step).tolist()
    backups = ([site for site in route if first[site] != n] for n, route in enumerate(routes))
    return Plan.of(routes, kinds, backups, identities=identities)


def shortened(network: Network, route: Route, kind: int = 0) -> Route:
    """Return the route in a shorter order, unless the order matters to more than its length."""
    rules, stops = network.rules, np.array(route, np.int32)
    if not may_be_shortened(network):
        return route
    if RELOAD in route:
        return joined_trips(shortened(network, trip, kind) for trip in trips_of(route))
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
    """Keep each site's `most` routes: that in `homes`, and those with the smallest detours."""
    if (plan.visits(len(most)) <= most).all():
        return plan
    arcs, vehicles, visits = network.outbound, vehicles_of(network), list[tuple[int, int, int]]()
    for number, (route, kind) in enumerate(plan.items()):
        path = np.array(path_of(vehicles[kind].depot, route))
        legs = arcs[path[:-1], path[1:]].astype(np.int64)
        detours = legs[:-1] + legs[1:] - arcs[path[:-2], path[2:]]
        if homes is not None:
            detours[homes[list(route)] == number] = -UNLIMITED
        visits += zip(detours.tolist(), route, repeat(number))
    left, kept = most.copy(), {(RELOAD, number) for number in range(len(plan.routes))}
    for _, site, number in sorted(visits):
        if left[site] > 0 and (site, number) not in kept:
            left[site] -= 1
            kept.add((site, number))
    routes = ([s for s in route if (s, n) in kept] for n, route in enumerate(plan.routes))
    return plan.with_routes(routes)
