"""A tour: the stops of one trip, listed so that changes can be priced.

Every search lists stops here and asks these questions. None of them knows a rule itself.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.arrays import Int32Array, Int64Array, RecordArray
from stochvrp_dist.kernels.compiling import (
    STOP_RULES,
    by_field,
    if_rules,
    if_stops,
    inlined,
    natural,
    portable,
    subroutine,
)
from stochvrp_dist.kernels.itinerary import (
    EARLIER,
    LATER,
    WHOLE,
    Itinerary,
    add_part,
    add_stop,
    begin_part,
    begin_trip,
    end_trip,
    new_itinerary,
    walked,
)
from stochvrp_dist.kernels.network import NOWHERE, Network, Shifts, by_shift, has_stop_rules
from stochvrp_dist.kernels.references import by_reference
from stochvrp_dist.kernels.rules import UNLIMITED, as_recourse, driving_cost
from stochvrp_dist.kernels.segment import (
    SEGMENT,
    WIDE_SEGMENT,
    Segment,
    depot_of,
    join,
    passing,
    store,
    stored,
    there_and_back,
)
from stochvrp_dist.kernels.shift import (
    NO_TRIPS,
    SHIFT,
    Price,
    Shift,
    as_trip,
    fits,
    followed_by,
    is_drivable,
    price,
    price_among,
    price_shift,
    store_shift,
    stored_shift,
)
from stochvrp_dist.kernels.visits import Visits, stops_on, trips_beside

IMPOSSIBLE = 1e100  # the cost of a trip that no kind can make
NO_VEHICLE = NOWHERE  # the kind of a trip whose orders are left unserved
ONLY, PLANNED, EXTRA = range(3)  # which of its vehicle's trips a tour is


@by_reference
class Tour(NamedTuple):
    stops: RecordArray  # [place] SEGMENT
    before: RecordArray  # [place] SEGMENT from the depot to the stop before; `sum_up` fills it
    after: RecordArray  # [place] SEGMENT from this stop to the depot; likewise
    size: Int64Array  # [1]
    role: Int64Array  # [1] ONLY, PLANNED or EXTRA
    others: RecordArray  # [2] SHIFT: unless it is the only one, the trips before it and after it
    shifts: Shifts  # as in `Rules`
    itinerary: Itinerary  # has those trips' stops too; None without `StopRules`


_has_shifts: Callable[[Tour], bool] = by_field(
    ("shifts",), portable(lambda _: False), portable(lambda _: True)
)


def new_tour(network: Network) -> Tour:
    sites, shifts = len(network.outbound), network.rules and network.rules.shifts
    stops, before, after = np.zeros(
        (3, sites + 1), WIDE_SEGMENT if has_stop_rules(network) else SEGMENT
    )
    itinerary: Any = new_itinerary(sites) if has_stop_rules(network) else None
    size, role = np.zeros((2, 1), np.int64)
    return Tour(
        stops,
        before,
        after,
        size,
        role,
        np.zeros(2, np.dtype(SHIFT, align=True)),
        shifts,
        itinerary,
    )


@inlined
def begin(tour: Tour) -> None:
    tour.size[0], tour.role[0] = 0, ONLY


@inlined
def put_among(tour: Tour, earlier: Shift, later: Shift, role: int) -> None:
    """From now on, price the tour's whole shift, with these other trips."""
    store_shift(tour.others[0], earlier)
    store_shift(tour.others[1], later)
    tour.role[0] = role


@inlined
def append(tour: Tour, stop: Segment) -> None:
    append_if(tour, stop, True)


@inlined
def append_if(tour: Tour, stop: Segment, is_wanted: bool) -> None:
    """Append a stop or not, without a branch for the processor to mispredict."""
    size = natural(tour.size[0])
    store(tour.stops[size], stop, _has_shifts(tour))
    tour.size[0] = size + is_wanted


@inlined
def _price(network: Network, tour: Tour, kind: int, route: Segment, stops: int) -> Price:
    """Price the tour's shift with this route in its place. Without stops, that is not driven."""
    if not by_shift(network) or tour.role[0] == ONLY:
        return price(network, kind, route)
    earlier, later = stored_shift(tour.others[0]), stored_shift(tour.others[1])
    if stops == 0:
        return price_shift(network, kind, followed_by(earlier, later))
    return price_among(network, kind, earlier, route, later, tour.role[0] == EXTRA)


@if_stops()
def list_as_trip(
    network: Network, tour: Tour, part: int, kind: int, change: tuple[int, Segment, int]
) -> None:
    """Add the tour to a part of its itinerary: with a stop at one place, and idle at another."""
    itinerary, (joined, stop, left) = tour.itinerary, change
    begin_trip(network, itinerary, part, kind)
    for place in range(tour.size[0] + 1):
        if place == joined:
            add_stop(network, itinerary, part, stop)
        if place < tour.size[0] and place != left:
            add_stop(network, itinerary, part, stored(tour.stops[place]))
        elif place == left and not network.rules.skips:
            add_stop(network, itinerary, part, passing(tour.stops[place].first))
    end_trip(network, itinerary, part, kind)


@inlined
def unchanged() -> tuple[int, Segment, int]:
    return NOWHERE, passing(0), NOWHERE


@inlined
def _walk_tour(
    network: Network, tour: Tour, kind: int, bound: Price, change: tuple[int, Segment, int]
) -> Price:
    if not network.rules.shifts.stops.walks:
        return bound
    begin_part(tour.itinerary, WHOLE)
    if tour.role[0] != ONLY:
        add_part(tour.itinerary, EARLIER)
    list_as_trip(network, tour, WHOLE, kind, change)
    if tour.role[0] != ONLY:
        add_part(tour.itinerary, LATER)
    return walked(network, tour.itinerary, kind, bound)


# Given the price of the changed tour's sums, return its true price.
_exact = by_field(STOP_RULES, portable(lambda _n, _t, _k, bound, _c: bound), _walk_tour)


@inlined
def route_of(network: Network, tour: Tour, kind: int) -> Segment:
    """Sum up the whole tour, from the depot and back."""
    rest = depot = depot_of(network, kind)
    for place in range(tour.size[0] - 1, -1, -1):
        rest = join(network, stored(tour.stops[place]), rest)
    return join(network, depot, rest)


@inlined
def price_tour(network: Network, tour: Tour, kind: int) -> Price:
    bound = _price(network, tour, kind, route_of(network, tour, kind), tour.size[0])
    return _exact(network, tour, kind, bound, unchanged())


@subroutine
def can_be_driven(network: Network, tour: Tour, kind: int) -> bool:
    return is_drivable(price_tour(network, tour, kind))


@inlined
def sum_up(network: Network, tour: Tour, kind: int) -> Price:
    """Price the tour, and prepare for pricing each change to it."""
    return _exact(network, tour, kind, prepare(network, tour, kind), unchanged())


@subroutine
def prepare(network: Network, tour: Tour, kind: int) -> Price:
    """Sum up the tour from both ends, so that a change joins in constant time. Bound its price."""
    so_far = rest = depot = depot_of(network, kind)
    size = tour.size[0]
    for place in range(size):
        store(tour.before[place], so_far, by_shift(network))
        store(tour.after[size - place], rest, by_shift(network))
        so_far = join(network, so_far, stored(tour.stops[place]))
        rest = join(network, stored(tour.stops[size - 1 - place]), rest)
    store(tour.before[size], so_far, by_shift(network))
    store(tour.after[0], rest, by_shift(network))
    return _price(network, tour, kind, join(network, depot, rest), size)


@inlined
def price_with(network: Network, tour: Tour, kind: int, place: int, stop: Segment) -> Price:
    """Price a tour that has been summed up, with one more stop at this place."""
    bound = _bound_with(network, tour, kind, place, stop)
    return _exact(network, tour, kind, bound, (place, stop, NOWHERE))


@inlined
def _bound_with(network: Network, tour: Tour, kind: int, place: int, stop: Segment) -> Price:
    reached = join(network, stored(tour.before[place]), stop)
    return _price(network, tour, kind, join(network, reached, stored(tour.after[place])), 1)


@inlined
def price_without(network: Network, tour: Tour, kind: int, place: int) -> Price:
    """Price a planned trip that has been summed up, with no delivery at this place."""
    reached = stored(tour.before[place])
    if not network.rules.skips:
        reached = join(network, reached, passing(tour.stops[place].first))
    route = join(network, reached, stored(tour.after[place + 1]))
    bound = _price(network, tour, kind, route, tour.size[0] - network.rules.skips)
    if bound.time_warp > 0:
        return bound
    return _exact(network, tour, kind, bound, (NOWHERE, passing(0), place))


@subroutine
def try_insert(network: Network, tour: Tour, kind: int, stop: Segment) -> tuple[int, Price, Price]:
    """Return the stop's best place, and the tour's price without it and with it there.

    The least time warp wins, then the least cost, and then the least length.
    """
    without, best, best_place = sum_up(network, tour, kind), (UNLIMITED, math.inf, 0), 0
    for place in range(tour.size[0] + 1):
        route = _bound_with(network, tour, kind, place, stop)
        if has_stop_rules(network) and (route.time_warp, route.cost, route.excess_length) < best:
            route = _exact(network, tour, kind, route, (place, stop, NOWHERE))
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


@inlined
def goes_alone(network: Network, kind: int) -> bool:
    return not by_shift(network) or network.rules.fleet[kind].goes_alone


@subroutine
def cheapest_trip(network: Network, tour: Tour) -> tuple[float, int]:
    """Return the least that some stops cost on a spare that goes alone, and its kind.

    That is NO_VEHICLE if it is cheaper to leave their orders.
    """
    stops = stored(tour.stops[0])
    unserved = network.rules.sites[stops.first].unserved_cost
    for place in range(1, tour.size[0]):
        stops = join(network, stops, stored(tour.stops[place]))
        unserved += network.rules.sites[stops.last].unserved_cost
    unserved -= network.rules.switch_cost * tour.size[0]  # which a day charges for all recourse
    best, best_kind = (unserved, NO_VEHICLE) if unserved < IMPOSSIBLE else (IMPOSSIBLE, 0)
    for kind in range(len(network.rules.fleet)):
        route = price(network, kind, there_and_back(network, kind, stops))
        if not (goes_alone(network, kind) and fits(route)):
            continue
        route = _exact(network, tour, kind, route, unchanged())
        if route.time_warp == 0 and trip_cost(network, kind, route.cost) < best:
            best, best_kind = trip_cost(network, kind, route.cost), kind
    return best, best_kind


@if_rules(otherwise=True)
def can_drive_idle(network: Network, kind: int, stops: Int32Array) -> bool:
    """Tell whether there is time for a fixed route on a day with nothing to deliver."""
    if network.rules.skips or not network.rules.is_timed:
        return True
    return is_drivable(price(network, kind, _idle_route(network, kind, stops)))


@subroutine
def price_idle_shift(network: Network, visits: Visits, route: int) -> Price:
    """Price all the planned trips of a route's vehicle, on a day with nothing to deliver."""
    kind, shift = visits.kind[route], NO_TRIPS
    for trip in trips_beside(visits, route):
        if visits.stop_count[trip] > 0:
            idle = _idle_route(network, kind, stops_on(visits, trip))
            shift = followed_by(shift, as_trip(network, kind, idle, False))
    return price_shift(network, kind, shift)


@inlined
def _idle_route(network: Network, kind: int, stops: Int32Array) -> Segment:
    route = depot = depot_of(network, kind)
    for site in stops:
        route = join(network, route, passing(site))
    return join(network, route, depot)
