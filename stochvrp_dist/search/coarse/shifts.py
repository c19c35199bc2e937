"""What a vehicle's shift is expected to cost, where days are priced by shift.

The evaluator prices its trips on a usual day. Real days scatter round that, so a shift that comes
near to overtime or to its limit already pays for some of it.
"""

import math

from stochvrp_dist.kernels.compiling import (
    STOP_RULES,
    by_field,
    if_shifts,
    if_stops,
    inlined,
    portable,
    subroutine,
)
from stochvrp_dist.kernels.index_set import members
from stochvrp_dist.kernels.itinerary import EARLIER, LATER, WHOLE, begin_part, walked
from stochvrp_dist.kernels.network import NOWHERE, by_shift
from stochvrp_dist.kernels.rng import randint, uniform
from stochvrp_dist.kernels.rules import driving_cost, handling_cost
from stochvrp_dist.kernels.segment import NO_LOAD, Segment, bulge, serving
from stochvrp_dist.kernels.shift import (
    NO_TRIPS,
    Price,
    Shift,
    as_trip,
    followed_by,
    price_shift,
    store_shift,
    stored_shift,
)
from stochvrp_dist.kernels.timing import Timing
from stochvrp_dist.kernels.tour import (
    PLANNED,
    append,
    begin,
    list_as_trip,
    price_idle_shift,
    put_among,
    route_of,
    unchanged,
)
from stochvrp_dist.kernels.visits import lead_of, stops_on, trips_beside, trips_each, trips_in_use
from stochvrp_dist.search.coarse.further import ALONE, FIRST, FURTHER
from stochvrp_dist.search.coarse.skipping import list_expected_day, use_of
from stochvrp_dist.search.coarse.state import SearchState, lateness_cost, with_usual_loads

LOGISTIC_SCALE = 0.58  # standard deviations; its mean excess is then that of a normal law at 0
BEYOND_DOUBT = 30.0  # scales from a limit, where the scatter no longer matters


@inlined
def role_of(state: SearchState, site: int, route: int) -> int:
    visits = state.layout.visits
    if visits.route_count[site] == 1:
        return ALONE
    return FIRST if visits.first[site] == route else FURTHER


@inlined
def usual_stop(state: SearchState, site: int, role: int) -> Segment:
    service = state.costs.further.service[site, role]
    stop = serving(state.network, site, service, NO_LOAD, NO_LOAD)
    return with_usual_loads(state, stop, 1.0 if role == ALONE else 0.5)


@subroutine
def list_usual_day(state: SearchState, route: int) -> None:
    """Make a tour of a route's stops, each with its usual time. Loads are priced apart."""
    visits = state.layout.visits
    if state.network.rules.skips:
        list_expected_day(state, route)
        return
    begin(state.tour)
    for site in stops_on(visits, route):
        append(state.tour, usual_stop(state, site, role_of(state, site, route)))


@if_stops()
def _list_other_trips(state: SearchState, route: int) -> None:
    visits, itinerary = state.layout.visits, state.tour.itinerary
    begin_part(itinerary, EARLIER)
    begin_part(itinerary, LATER)
    for trip in trips_beside(visits, route):
        if trip != route and state.network.rules.shifts.stops.walks:
            list_usual_day(state, trip)
            part = EARLIER if trip < route else LATER
            list_as_trip(state.network, state.tour, part, visits.kind[route], unchanged())


@subroutine
def _list_among_trips(state: SearchState, route: int) -> None:
    earlier = later = NO_TRIPS
    for trip in trips_beside(state.layout.visits, route):
        if trip < route:
            earlier = followed_by(earlier, _usual_trip(state, trip))
        elif trip > route:
            later = followed_by(later, _usual_trip(state, trip))
    _list_other_trips(state, route)
    list_usual_day(state, route)
    put_among(state.tour, earlier, later, PLANNED)


# Do as `list_usual_day` does, with any other trips of the vehicle before the tour and after it.
list_in_shift = by_field(("rules", "shifts"), list_usual_day, _list_among_trips)


@inlined
def _usual_trip(state: SearchState, route: int) -> Shift:
    if not state.layout.trips[route].is_fresh:
        _sum_up_trip(state, route)
    return stored_shift(state.layout.trips[route])


@subroutine
def _sum_up_trip(state: SearchState, route: int) -> None:
    network, layout, further = state.network, state.layout, state.costs.further
    record, kind = layout.trips[route], layout.visits.kind[route]
    record.is_fresh = True
    if layout.visits.stop_count[route] == 0:
        store_shift(record, NO_TRIPS)
        return
    vehicle, length, idle = network.rules.fleet[kind], layout.routes[route].length, 1.0
    work = driving_cost(vehicle, length, 0)
    for site in stops_on(layout.visits, route):
        visits = layout.visits.route_count[site]
        if network.rules.skips:
            chance = use_of(layout, site, route).chance
            share, idle = chance / max(further.chance[site], 1e-12), idle * (1 - chance)
        else:  # a shared site is timed generously, but its service is paid only once
            share, timed = 1 / visits, further.service[site, role_of(state, site, route)]
            work += vehicle.time_cost * (share * further.service[site, 0] - timed)
        work += share * daily_handling(state, kind, site)
    list_usual_day(state, route)
    whole = route_of(network, state.tour, kind)
    time, work = as_trip(network, kind, whole, False).time, work + vehicle.bulge_cost * bulge(whole)
    unloaded = int(vehicle.loading * idle * network.rules.skips)  # as it may not be driven at all
    time = Timing(time.duration - unloaded, time.earliest, time.latest, time.late)
    store_shift(record, Shift(1, length, time, work))


@inlined
def daily_handling(state: SearchState, kind: int, site: int) -> float:
    further = state.costs.further
    return float(
        handling_cost(state.network.rules.fleet[kind], further.chance[site], further.units[site])
    )


@subroutine
def _price_usual_shift(state: SearchState, route: int) -> Price:
    shift = NO_TRIPS
    for trip in trips_beside(state.layout.visits, route):
        shift = followed_by(shift, _usual_trip(state, trip))
    return _exact(state, route, price_shift(state.network, state.layout.visits.kind[route], shift))


@subroutine
def _walk_usual_shift(state: SearchState, route: int, bound: Price) -> Price:
    network, visits = state.network, state.layout.visits
    if not network.rules.shifts.stops.walks:
        return bound
    begin_part(state.tour.itinerary, WHOLE)
    for trip in trips_beside(visits, route):
        list_usual_day(state, trip)
        list_as_trip(network, state.tour, WHOLE, visits.kind[route], unchanged())
    return walked(network, state.tour.itinerary, visits.kind[route], bound)


_exact = by_field(STOP_RULES, portable(lambda _state, _route, bound: bound), _walk_usual_shift)


@inlined
def risk_of(state: SearchState, kind: int, usual: Price) -> float:
    """Return what a shift is expected to cost beyond its price on a usual day."""
    further, vehicle = state.costs.further, state.network.rules.fleet[kind]
    risk = lateness_cost(state, usual.time_warp)
    if by_shift(state.network) and further.spread > 0:
        scale = LOGISTIC_SCALE * math.sqrt(further.spread * max(usual.duration, 1))
        longest = min(vehicle.max_duration, vehicle.close - vehicle.open)
        risk += vehicle.overtime_cost * _further_excess(
            usual.duration - vehicle.overtime_after, scale
        )
        risk += further.overrun_cost * _further_excess(usual.duration - longest, scale)
    return risk


@inlined
def _further_excess(excess: int, scale: float) -> float:
    """Return the mean excess over a limit under a logistic law, less that of its middle."""
    distance = abs(excess) / scale
    return scale * math.log1p(math.exp(-distance)) if distance < BEYOND_DOUBT else 0.0


@if_shifts(otherwise=0.0)
def change_of_shifts(state: SearchState) -> float:
    """Price the touched vehicles, and return how much more they cost than before the step."""
    layout, change = state.layout, 0.0
    for route in members(state.touched_routes):
        if route == lead_of(layout.visits, route):
            usual, cost = _price_usual_shift(state, route), 0.0
            if trips_in_use(layout.visits, route) > 0:
                cost = usual.cost + risk_of(state, layout.visits.kind[route], usual)
            layout.trips[route].cost = cost
            change += cost - state.accepted.trips[route].cost
    return change


@if_shifts(otherwise=True)
def shifts_can_be_driven(state: SearchState) -> bool:
    """Tell whether the touched vehicles keep the limits that bind even on an idle day."""
    network, visits, is_allowed = state.network, state.layout.visits, True
    for route in members(state.touched_routes):
        if route == lead_of(visits, route) and trips_in_use(visits, route) > 0:
            usual = _price_usual_shift(state, route)
            is_allowed &= usual.excess_trips <= 0 and usual.excess_length <= 0
            if usual.time_warp > 0 and not network.rules.skips:
                is_allowed &= price_idle_shift(network, visits, route).time_warp == 0
    return is_allowed


@if_shifts(otherwise=NOWHERE)
def further_trip(state: SearchState, blur: float) -> int:
    """Return an empty route of the vehicle that has most time for another trip, or NOWHERE.

    Each vehicle's time is drawn from a range, so that the others get their turn too.
    """
    visits, best, chosen = state.layout.visits, math.inf, NOWHERE
    if trips_each(visits) == 1 or state.region.allowance.keeps_order:
        return NOWHERE
    for lead in range(0, len(visits.kind), trips_each(visits)):
        used = trips_in_use(visits, lead)
        most = min(trips_each(visits), state.network.rules.fleet[visits.kind[lead]].max_trips)
        if state.region.owns_route[lead] and 0 < used < most:
            busy = (1.0 + _price_usual_shift(state, lead).duration) * (
                1 + blur * uniform(state.rng)
            )
            if busy < best:
                best, chosen = busy, lead
    if chosen == NOWHERE:
        return NOWHERE
    slot = randint(state.rng, trips_each(visits))
    while visits.stop_count[chosen + slot] > 0:
        slot = (slot + 1) % trips_each(visits)
    return chosen + slot
