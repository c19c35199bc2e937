"""The order of one route's stops. Arcs may differ by direction."""

from itertools import repeat

import numpy as np

from stochvrp_dist.arrays import Int32Array, Int64Array
from stochvrp_dist.kernels.compiling import inlined, kernel, subroutine
from stochvrp_dist.kernels.network import NOWHERE, Network, vehicles_of
from stochvrp_dist.kernels.rules import UNLIMITED
from stochvrp_dist.model.plan import Plan, Route

LONGEST_MOVED_RUN = 3


@inlined
def stop_at(depot: int, stops: Int32Array, count: int, place: int) -> int:
    """Return the stop at a place, or the depot just before the first and just after the last."""
    return int(stops[place]) if 0 <= place < count else depot


@inlined
def place_of(stops: Int32Array, site: int) -> int:
    for place in range(len(stops)):
        if stops[place] == site:
            return place
    return NOWHERE


@inlined
def cheapest_place(
    network: Network, depot: int, stops: Int32Array, count: int, site: int
) -> tuple[int, int]:
    """Return the least detour that takes in the site, and the place it would have."""
    arriving, leaving = network.inbound[site], network.outbound[site]
    best, best_place, previous = UNLIMITED, 0, depot
    for place in range(count + 1):
        following = stop_at(depot, stops, count, place)
        detour = arriving[previous] + leaving[following] - network.outbound[previous, following]
        if detour < best:
            best, best_place = detour, place
        previous = following
    return best, best_place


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


@subroutine
def tour_length(network: Network, depot: int, stops: Int32Array, count: int) -> int:
    arcs, length, previous = network.outbound, 0, depot
    for place in range(count):
        length += arcs[previous, stops[place]]
        previous = stops[place]
    return int(length + arcs[previous, depot])


@kernel
def shorten(network: Network, depot: int, stops: Int32Array, count: int) -> int:
    """Apply 2-opt and or-opt moves until neither helps. Return the length."""
    while _reverse_runs(network, depot, stops, count) or _move_runs(network, depot, stops, count):
        pass
    return tour_length(network, depot, stops, count)


@inlined
def reverse(stops: Int32Array, first: int, last: int) -> None:
    while first < last:
        stops[first], stops[last] = stops[last], stops[first]
        first, last = first + 1, last - 1


@subroutine
def _reverse_runs(network: Network, depot: int, stops: Int32Array, count: int) -> bool:
    arcs, improved = network.outbound, False
    for first in range(count - 1):
        before, turned = stop_at(depot, stops, count, first - 1), 0
        for last in range(first + 1, count):
            after = stop_at(depot, stops, count, last + 1)
            turned += arcs[stops[last], stops[last - 1]] - arcs[stops[last - 1], stops[last]]
            added = arcs[before, stops[last]] + arcs[stops[first], after] + turned
            if added < arcs[before, stops[first]] + arcs[stops[last], after]:
                reverse(stops, first, last)
                improved = True
                break
    return improved


@subroutine
def _move_runs(network: Network, depot: int, stops: Int32Array, count: int) -> bool:
    arcs, improved = network.outbound, False
    for first in range(count):
        for last in range(first, min(first + LONGEST_MOVED_RUN, count)):
            head, tail = stops[first], stops[last]
            before = stop_at(depot, stops, count, first - 1)
            after = stop_at(depot, stops, count, last + 1)
            saved = arcs[before, head] + arcs[tail, after] - arcs[before, after]
            for gap in range(count + 1):
                if first <= gap <= last + 1:
                    continue
                left = stop_at(depot, stops, count, gap - 1)
                right = stop_at(depot, stops, count, gap)
                if arcs[left, head] + arcs[tail, right] - arcs[left, right] < saved:
                    if gap < first:
                        _swap_runs(stops, gap, first, last + 1)
                    else:
                        _swap_runs(stops, first, last + 1, gap)
                    improved = True
                    break
    return improved


@inlined
def _swap_runs(stops: Int32Array, start: int, middle: int, end: int) -> None:
    reverse(stops, start, middle - 1)
    reverse(stops, middle, end - 1)
    reverse(stops, start, end - 1)


def with_fewer_visits(network: Network, plan: Plan, most: Int64Array) -> Plan:
    """Keep of each site's visits only the `most` that are the smallest detours."""
    if (plan.visits(len(most)) <= most).all():
        return plan
    arcs, vehicles, visits = network.outbound, vehicles_of(network), list[tuple[int, int, int]]()
    for number, (route, kind) in enumerate(plan.items()):
        path = np.array((vehicles[kind].depot, *route, vehicles[kind].depot))
        legs = arcs[path[:-1], path[1:]].astype(np.int64)
        detours = legs[:-1] + legs[1:] - arcs[path[:-2], path[2:]]
        visits += zip(detours.tolist(), route, repeat(number))
    left, kept = most.copy(), set()
    for _, site, number in sorted(visits):
        left[site] -= 1
        if left[site] >= 0:
            kept.add((site, number))
    routes = ([s for s in route if (s, n) in kept] for n, route in enumerate(plan.routes))
    return plan.with_routes(routes)
