"""A tour: the stops of one fixed route or recourse trip, listed so that changes can be priced.

Every search lists stops here and asks these questions. None of them knows a rule itself.
"""

import math
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import Int32Array, Int64Array, RecordArray
from stochvrp_dist.kernels.compiling import if_rules, inlined, natural, subroutine
from stochvrp_dist.kernels.network import NOWHERE, Network
from stochvrp_dist.kernels.references import by_reference
from stochvrp_dist.kernels.rules import UNLIMITED, as_recourse, driving_cost
from stochvrp_dist.kernels.segment import (
    SEGMENT,
    Price,
    Segment,
    depot_of,
    fits,
    is_drivable,
    join,
    passing,
    price,
    store,
    stored,
)

IMPOSSIBLE = 1e100  # the cost of a trip that no kind can make
NO_VEHICLE = NOWHERE  # the kind of a trip whose orders are left unserved


@by_reference
class Tour(NamedTuple):
    stops: RecordArray  # [place] SEGMENT
    before: RecordArray  # [place] SEGMENT from the depot to the stop before; `sum_up` fills it
    after: RecordArray  # [place] SEGMENT from this stop to the depot; likewise
    size: Int64Array  # [1]


def new_tour(sites: int) -> Tour:
    stops, before, after = np.zeros((3, sites + 1), SEGMENT)
    return Tour(stops, before, after, np.zeros(1, np.int64))


@inlined
def begin(tour: Tour) -> None:
    tour.size[0] = 0


@inlined
def append(tour: Tour, stop: Segment) -> None:
    append_if(tour, stop, True)


@inlined
def append_if(tour: Tour, stop: Segment, is_wanted: bool) -> None:
    """Append a stop or not, without a branch for the processor to mispredict."""
    size = natural(tour.size[0])
    store(tour.stops[size], stop)
    tour.size[0] = size + is_wanted


@inlined
def price_tour(network: Network, tour: Tour, kind: int) -> Price:
    rest = depot = depot_of(network, kind)
    for place in range(tour.size[0] - 1, -1, -1):
        rest = join(network, stored(tour.stops[place]), rest)
    return price(network, kind, join(network, depot, rest))


@subroutine
def can_be_driven(network: Network, tour: Tour, kind: int) -> bool:
    return is_drivable(price_tour(network, tour, kind))


@subroutine
def sum_up(network: Network, tour: Tour, kind: int) -> Price:
    """Price the tour, and prepare for pricing each change to it in constant time."""
    so_far = rest = depot = depot_of(network, kind)
    size = tour.size[0]
    for place in range(size):
        store(tour.before[place], so_far)
        store(tour.after[size - place], rest)
        so_far = join(network, so_far, stored(tour.stops[place]))
        rest = join(network, stored(tour.stops[size - 1 - place]), rest)
    store(tour.before[size], so_far)
    store(tour.after[0], rest)
    return price(network, kind, join(network, depot, rest))


@inlined
def price_with(network: Network, tour: Tour, kind: int, place: int, stop: Segment) -> Price:
    """Price a tour that has been summed up, with one more stop at this place."""
    reached = join(network, stored(tour.before[place]), stop)
    return price(network, kind, join(network, reached, stored(tour.after[place])))


@inlined
def price_without(network: Network, tour: Tour, kind: int, place: int) -> Price:
    """Price a fixed route that has been summed up, with no delivery at this place."""
    reached = stored(tour.before[place])
    if not network.rules.skips:
        reached = join(network, reached, passing(tour.stops[place].first))
    return price(network, kind, join(network, reached, stored(tour.after[place + 1])))


@subroutine
def try_insert(network: Network, tour: Tour, kind: int, stop: Segment) -> tuple[int, Price, Price]:
    """Return the stop's best place, and the tour's price without it and with it there.

    The least time warp wins, then the least cost, and then the least length.
    """
    without, best, best_place = sum_up(network, tour, kind), (UNLIMITED, math.inf, 0), 0
    for place in range(tour.size[0] + 1):
        route = price_with(network, tour, kind, place, stop)
        if (route.time_warp, route.cost, route.excess_length) < best:
            best, best_place = (route.time_warp, route.cost, route.excess_length), place
    return best_place, without, price_with(network, tour, kind, best_place, stop)


@inlined
def least_cost_with(network: Network, tour: Tour, kind: int, site: int) -> float:
    """Bound from below, by lengths alone, what `try_insert` would find for a stop at this site."""
    vehicle, arriving, leaving = (
        network.rules.fleet[kind],
        network.inbound[site],
        network.outbound[site],
    )
    length, detour, previous = 0, UNLIMITED, vehicle.depot
    for place in range(tour.size[0] + 1):
        following = tour.stops[place].first if place < tour.size[0] else vehicle.depot
        leg = network.outbound[previous, following]
        detour = min(detour, arriving[previous] + leaving[following] - leg)
        length, previous = length + leg, following
    return float(driving_cost(vehicle, length + detour, 1))


@inlined
def trip_cost(network: Network, kind: int, cost: float) -> float:
    """Return the cost of a route as recourse, in whole units, so that its sums are exact."""
    return float(np.floor(as_recourse(network.rules.fleet[kind], cost)))


@subroutine
def cheapest_trip(network: Network, tour: Tour) -> tuple[float, int]:
    """Return the least that some stops cost as recourse, and the kind or NO_VEHICLE for that."""
    stops = stored(tour.stops[0])
    unserved = network.rules.sites[stops.first].unserved_cost
    for place in range(1, tour.size[0]):
        stops = join(network, stops, stored(tour.stops[place]))
        unserved += network.rules.sites[stops.last].unserved_cost
    best, best_kind = (unserved, NO_VEHICLE) if unserved < IMPOSSIBLE else (IMPOSSIBLE, 0)
    for kind in range(len(network.rules.fleet)):
        depot = depot_of(network, kind)
        route = price(network, kind, join(network, join(network, depot, stops), depot))
        if fits(route) and trip_cost(network, kind, route.cost) < best:
            best, best_kind = trip_cost(network, kind, route.cost), kind
    return best, best_kind


@if_rules(otherwise=True)
def can_drive_idle(network: Network, kind: int, stops: Int32Array) -> bool:
    """Tell whether there is time for a fixed route on a day with nothing to deliver."""
    if network.rules.skips or not network.rules.is_timed:
        return True
    route = depot = depot_of(network, kind)
    for site in stops:
        route = join(network, route, passing(site))
    return is_drivable(price(network, kind, join(network, route, depot)))
