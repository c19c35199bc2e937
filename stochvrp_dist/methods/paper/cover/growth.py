"""Growing one route for coverage per length, over one day or many."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import Int32Array, Int64Array
from stochvrp_dist.kernels.compiling import inlined, kernel, subroutine
from stochvrp_dist.kernels.network import NOWHERE, Network, round_trip
from stochvrp_dist.kernels.references import by_reference
from stochvrp_dist.kernels.rules import can_drive, driving_cost, spare_room
from stochvrp_dist.kernels.stops import shorten, stop_at

PATIENCE = 6  # stops added without a better ratio before giving up


@by_reference
class Growth(NamedTuple):
    stops: Int32Array  # [place] the route so far
    best: Int32Array  # [place] the best route on the way
    room: Int32Array  # [day] left beside the orders that ride
    riding: Int32Array  # [place in order of joining, day] those orders
    open_sites: Int32Array  # [index] sites that could still add coverage
    detour: Int64Array  # [site] the cheapest insertion
    follows: Int32Array  # [site] the stop it would then follow


def new_growth(sites: int, days: int) -> Growth:
    def by_site() -> Int32Array:
        return np.zeros(sites, np.int32)

    room, riding = np.zeros(days, np.int32), np.zeros((sites, days), np.int32)
    detour = np.zeros(sites, np.int64)
    return Growth(by_site(), by_site(), room, riding, by_site(), detour, by_site())


@kernel
def grow_route(
    network: Network, orders: Int32Array, growth: Growth, seed: int, detour_offset: float
) -> tuple[int, int, int]:
    """From the seed site, keep adding the site that covers most per detour; keep the best stage.

    `orders` is [site, day]. `reluctance` is added to every detour, which favours sites that cover
    much over sites that merely lie on the way. Returns the stops in `growth.best`, the orders
    covered and the length.
    """
    open_count = _start(network, orders, growth)
    site, count, covered, length = seed, 0, 0, 0
    best_count, best_covered, best_cost = 0, 0, 1.0
    while site != NOWHERE and count < best_count + PATIENCE:
        length += growth.detour[site]
        covered += _load(orders, growth, site, count)
        place = _insert(growth, site, count)
        count += 1
        cost = max(driving_cost(network.vehicle, length, 1), 1.0)
        if covered * best_cost >= best_covered * cost:
            best_count, best_covered, best_cost = count, covered, cost
            for index in range(count):
                growth.best[index] = growth.stops[index]
        site, open_count = _choose(
            network, orders, growth, place, count, open_count, length, detour_offset
        )
    return (
        best_count,
        best_covered,
        shorten(network, network.vehicle.depot, growth.best, best_count),
    )


@inlined
def _start(network: Network, orders: Int32Array, growth: Growth) -> int:
    for day in range(len(growth.room)):
        growth.room[day] = spare_room(network.vehicle, 0)
    count = 0
    for site in range(len(orders)):
        if _gain(orders, growth, site) > 0:
            growth.open_sites[count], growth.follows[site] = site, network.vehicle.depot
            growth.detour[site] = round_trip(network, site, network.vehicle.depot)
            count += 1
    return count


@inlined
def _gain(orders: Int32Array, growth: Growth, site: int) -> int:
    demand, room, gain = orders[site], growth.room, 0
    for day in range(len(room)):
        gain += (demand[day] > 0) & (demand[day] <= room[day])
    return gain


@inlined
def _load(orders: Int32Array, growth: Growth, site: int, count: int) -> int:
    """Add the site's orders. Where a day overflows, its largest order stays behind."""
    gain = 0
    for day in range(len(growth.room)):
        growth.riding[count, day] = orders[site, day]
        growth.room[day] -= orders[site, day]
        if growth.room[day] >= 0:
            gain += orders[site, day] > 0
            continue
        largest = count
        for other in range(count):
            if growth.riding[other, day] > growth.riding[largest, day]:
                largest = other
        growth.room[day] += growth.riding[largest, day]
        growth.riding[largest, day] = 0
    return gain


@inlined
def _insert(growth: Growth, site: int, count: int) -> int:
    place = count
    while place > 0 and growth.stops[place - 1] != growth.follows[site]:
        growth.stops[place] = growth.stops[place - 1]
        place -= 1
    growth.stops[place] = site
    return place


@subroutine
def _choose(
    network: Network,
    orders: Int32Array,
    growth: Growth,
    place: int,
    count: int,
    open_count: int,
    length: int,
    detour_offset: float,
) -> tuple[int, int]:
    """Update the detours for the new stop at `place`. Return the next site and open count."""
    added, before = (
        growth.stops[place],
        stop_at(network.vehicle.depot, growth.stops, count, place - 1),
    )
    best_site, best_score, kept = NOWHERE, 0.0, 0
    for index in range(open_count):
        site = growth.open_sites[index]
        if site == added:
            continue
        growth.open_sites[kept] = site
        kept += 1
        if growth.follows[site] == before:  # that arc is gone
            growth.detour[site] = _detour(network, growth, site, count, place)
            first, last = 0, count
        else:
            first, last = place, place + 1
        for gap in range(first, last + 1):
            detour = _detour(network, growth, site, count, gap)
            if detour < growth.detour[site]:
                growth.detour[site] = detour
                growth.follows[site] = stop_at(network.vehicle.depot, growth.stops, count, gap - 1)
        price = max(growth.detour[site], 0) + detour_offset + 1.0
        could_win = len(growth.room) > best_score * price
        if could_win and can_drive(network.vehicle, length + growth.detour[site]):
            score = _gain(orders, growth, site) / price
            if score > best_score:
                best_site, best_score = site, score
    return best_site, kept


@inlined
def _detour(network: Network, growth: Growth, site: int, count: int, gap: int) -> int:
    left = stop_at(network.vehicle.depot, growth.stops, count, gap - 1)
    right = stop_at(network.vehicle.depot, growth.stops, count, gap)
    arcs = network.outbound
    return int(arcs[left, site] + network.inbound[right, site] - arcs[left, right])
