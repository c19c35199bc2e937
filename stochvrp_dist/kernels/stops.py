"""The order of one route's stops. Arcs may differ by direction."""

from typing import Any

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array
from stochvrp_dist.kernels.compiling import inlined, kernel, subroutine
from stochvrp_dist.kernels.network import NOWHERE, Network
from stochvrp_dist.kernels.rules import UNLIMITED

LONGEST_MOVED_RUN = 3
PLACES = 2**20  # more than any route has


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


@inlined
def cheapest_leg(
    network: Network, depot: int, stops: Int32Array, legs: Int32Array, site: int
) -> tuple[int, int]:
    """Do as `cheapest_place` does, given the arc into each stop and then the one home."""
    arriving, leaving, count = network.inbound[site], network.outbound[site], len(stops)
    # One number holds a detour and its place, so the loop has no branch to mispredict.
    best, previous = UNLIMITED, np.uint32(depot)
    for place in range(count):
        following = np.uint32(stops[place])
        best = min(best, (arriving[previous] + leaving[following] - legs[place]) * PLACES + place)
        previous = following
    best = min(best, (arriving[previous] + leaving[depot] - legs[count]) * PLACES + count)
    return best // PLACES, best % PLACES


@inlined
def insert_stop(
    network: Network, depot: int, route: tuple[Int32Array, Int32Array, int], place: int, site: int
) -> int:
    """Put a site into a route of (stops, legs, count), and return by how much its legs grow."""
    stops, legs, count = route
    before, after = stop_at(depot, stops, count, place - 1), stop_at(depot, stops, count, place)
    replaced = legs[place]
    for index in range(count, place, -1):
        stops[index], legs[index + 1] = stops[index - 1], legs[index]
    stops[place] = site
    legs[place], legs[place + 1] = network.inbound[site, before], network.outbound[site, after]
    return int(legs[place] + legs[place + 1] - replaced)


@inlined
def lowest_place(scores: FloatArray, count: int) -> int:
    """Return the first place with the lowest score, of those round so many stops."""
    best = 0
    for place in range(count + 1):
        best = place if scores[place] < scores[best] else best
    return best


@subroutine
def sum_of_arcs(arcs: Int32Array, depot: int, stops: Int32Array, count: int) -> int:
    length, previous = 0, depot
    for place in range(count):
        length += arcs[previous, stops[place]]
        previous = stops[place]
    return int(length + arcs[previous, depot])


@kernel
def shorten(network: Network, depot: int, stops: Int32Array, count: int) -> int:
    """Apply 2-opt and or-opt moves until neither helps. Return the length."""
    while _reverse_runs(network, depot, stops, count) or _move_runs(network, depot, stops, count):
        pass
    return sum_of_arcs(network.outbound, depot, stops, count)


@inlined
def sort_falling(sites: Int32Array, keys: Any) -> None:
    """Sort a few sites by their [site] keys, the highest first."""
    for last in range(1, len(sites)):
        site, index = sites[last], last
        while index > 0 and keys[sites[index - 1]] < keys[site]:
            sites[index] = sites[index - 1]
            index -= 1
        sites[index] = site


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
