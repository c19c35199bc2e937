"""A day's shifts: which trips each vehicle drives in turn, and what that costs.

A fixed route's vehicle has its planned trips, and then any extra ones. A spare has only trips of
recourse. Each trip keeps its sums in a turn, and the turns of one vehicle are linked.
"""

import numpy as np

from stochvrp_dist.arrays import RecordArray
from stochvrp_dist.kernels.compiling import (
    STOP_RULES,
    by_field,
    if_shifts,
    inlined,
    portable,
    subroutine,
)
from stochvrp_dist.kernels.network import NOWHERE, Network
from stochvrp_dist.kernels.rules import driving_cost, excess_load
from stochvrp_dist.kernels.segment import depot_of, join, passing
from stochvrp_dist.kernels.shift import (
    NO_TRIPS,
    Price,
    Shift,
    as_trip,
    followed_by,
    is_drivable,
    price_shift,
    store_shift,
    stored_shift,
)
from stochvrp_dist.kernels.tour import IMPOSSIBLE, trip_cost
from stochvrp_dist.kernels.visits import lead_of, stops_on, trips_beside, trips_each, trips_in_use
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.itineraries import exact_shift, first_turn
from stochvrp_dist.recourse.known_prices import entry_for, key_of_shift, price_in, remember
from stochvrp_dist.recourse.state import Day, delivery
from stochvrp_dist.recourse.workspace import Workspace


@inlined
def turn_of(work: Workspace, trip: int) -> int:
    """Return the turn of a trip of recourse. That of a planned trip is its route."""
    return len(work.visits.kind) + trip


@inlined
def trips_up_to(day: Day, turn: int) -> Shift:
    """Sum up a vehicle's trips up to this turn and with it, or none for NOWHERE."""
    trips = NO_TRIPS
    while turn != NOWHERE:
        trips, turn = followed_by(stored_shift(day.turns[turn]), trips), day.turns[turn].earlier
    return trips


@inlined
def trips_from(day: Day, turn: int) -> Shift:
    trips = NO_TRIPS
    while turn != NOWHERE:
        trips, turn = followed_by(trips, stored_shift(day.turns[turn])), day.turns[turn].later
    return trips


@if_shifts()
def begin_shifts(work: Workspace, day: Day) -> None:
    """Link the planned trips of a day on which nothing is loaded yet."""
    visits = work.visits
    for route in range(len(visits.kind)):
        turn, lead = day.turns[route], lead_of(visits, route)
        turn.earlier = route - 1 if route > lead else NOWHERE
        turn.later = route + 1 if route + 1 < lead + trips_each(visits) else NOWHERE
        turn.kind, turn.cost = visits.kind[route], 0.0
        store_shift(turn, planned_trip(work, day, route, NOWHERE))
    for lead in range(0, len(visits.kind), trips_each(visits)):
        price_turns(work, day, lead)


@subroutine
def planned_trip(work: Workspace, day: Day, route: int, changing: int) -> Shift:
    """Sum up a planned trip, as it would be if one site's order got on or off."""
    network, kind, stops = work.network, work.visits.kind[route], 0
    so_far = depot = depot_of(network, kind)
    for site in stops_on(work.visits, route):
        if (day.orders[site].route == route) != (site == changing):
            so_far, stops = join(network, so_far, delivery(network, day, site)), stops + 1
        elif not network.rules.skips:
            so_far, stops = join(network, so_far, passing(site)), stops + 1
    return as_trip(network, kind, join(network, so_far, depot), False) if stops else NO_TRIPS


@inlined
def _price_anew(work: Workspace, day: Day, route: int, changing: int) -> Price:
    turn = day.turns[route]
    trip = stored_shift(turn) if changing == NOWHERE else planned_trip(work, day, route, changing)
    trips = followed_by(trips_up_to(day, turn.earlier), trip)
    bound = price_shift(work.network, turn.kind, followed_by(trips, trips_from(day, turn.later)))
    return exact_shift(work, day, bound, turn.kind, (turn.earlier, turn.later), (route, changing))


@subroutine
def _price_if_new(work: Workspace, day: Day, route: int, changing: int) -> Price:
    key = key_of_shift(work, day, route, changing, NOWHERE)
    entry = entry_for(work, key)
    if entry.key != key:
        remember(entry, key, _price_anew(work, day, route, changing))
    return price_in(entry)


# Price a planned trip's whole shift, as it would be if one site's order got on or off.
price_changed = by_field(STOP_RULES, _price_anew, _price_if_new)


@if_shifts()
def update_planned(work: Workspace, day: Day, route: int) -> None:
    store_shift(day.turns[route], planned_trip(work, day, route, NOWHERE))
    price_turns(work, day, route)


@if_shifts()
def sum_recourse_trip(work: Workspace, day: Day, trip: int) -> None:
    network, turn, site = work.network, day.turns[turn_of(work, trip)], day.trips[trip].first
    route = depot = depot_of(network, turn.kind)
    while site != DEPOT:
        route, site = join(network, route, delivery(network, day, site)), day.orders[site].next
    route, day.trips[trip].kind = join(network, route, depot), turn.kind
    store_shift(turn, as_trip(network, turn.kind, route, turn.is_extra))
    turn.is_overloaded = excess_load(network.rules.fleet[turn.kind], route.load) > 0
    turn.is_overloaded |= route.kinds >> turn.kind & 1 == 0


@subroutine
def update_vehicle(work: Workspace, day: Day, route: int) -> None:
    """Sum up all the trips of a route's vehicle anew, after a change to the plan."""
    turn, has_vehicle = lead_of(work.visits, route), trips_in_use(work.plan, route) > 0
    while turn != NOWHERE:
        day.turns[turn].kind = work.visits.kind[route]
        if turn < turn_of(work, 0):
            store_shift(day.turns[turn], planned_trip(work, day, turn, NOWHERE))
        else:
            sum_recourse_trip(work, day, turn - turn_of(work, 0))
            day.turns[turn].is_overloaded |= not has_vehicle
        turn = day.turns[turn].later
    price_turns(work, day, route)


@inlined
def paid_for(network: Network, kind: int, shift: Price, is_fixed: bool) -> float:
    """Return what a shift adds to the day's cost. A fixed route's charge is paid in any case."""
    if is_fixed:
        return float(np.floor(shift.cost - driving_cost(network.rules.fleet[kind], 0, 1)))
    return trip_cost(network, kind, shift.cost)


@if_shifts()
def price_turns(work: Workspace, day: Day, turn: int) -> None:
    """Price the shift that has this turn. A trip of recourse costs what it adds to the earlier."""
    turn = first_turn(day, turn)
    network, first, shift, paid = work.network, day.turns[turn], NO_TRIPS, 0.0
    is_fixed = turn < turn_of(work, 0)
    if is_fixed:
        for route in trips_beside(work.visits, turn):
            shift, turn = followed_by(shift, stored_shift(day.turns[route])), day.turns[route].later
        planned = _price_up_to(work, day, shift, route)
        paid = paid_for(network, first.kind, planned, True)
        day.totals[0].rides += paid - first.cost
        first.cost = paid
    if turn == NOWHERE:
        return
    while turn != NOWHERE:
        own, trip = day.turns[turn], day.trips[turn - turn_of(work, 0)]
        shift = followed_by(shift, stored_shift(own))
        whole, turn = _price_up_to(work, day, shift, turn), own.later
        before, paid = paid, paid_for(network, first.kind, whole, is_fixed)
        trip.cost = paid - before if is_drivable(whole) and not own.is_overloaded else IMPOSSIBLE
    add_up_trips(day)


@inlined
def _price_sums(work: Workspace, day: Day, trips: Shift, last: int) -> Price:
    kind = day.turns[last].kind
    bound = price_shift(work.network, kind, trips)
    return exact_shift(work, day, bound, kind, (last, NOWHERE), (NOWHERE, NOWHERE))


@subroutine
def _price_sums_if_new(work: Workspace, day: Day, trips: Shift, last: int) -> Price:
    first = first_turn(day, last)
    if first >= turn_of(work, 0):  # a spare
        return _price_sums(work, day, trips, last)
    key = key_of_shift(work, day, first, NOWHERE, last)
    entry = entry_for(work, key)
    if entry.key != key:
        remember(entry, key, _price_sums(work, day, trips, last))
    return price_in(entry)


# Price the sums of a vehicle's trips up to this turn.
_price_up_to = by_field(STOP_RULES, _price_sums, _price_sums_if_new)


@inlined
def add_up_trips(day: Day) -> None:
    """Take the sum anew, as one IMPOSSIBLE among its terms would have swallowed the others."""
    totals = day.totals[0]
    totals.cost = 0
    for trip in range(totals.trips):
        totals.cost += day.trips[trip].cost


@portable
def copy_berth(target: RecordArray, source: RecordArray) -> None:
    target.earlier, target.later, target.kind = source.earlier, source.later, source.kind


@inlined
def is_extra_after(work: Workspace, day: Day, earlier: int) -> bool:
    return earlier != NOWHERE and (earlier < turn_of(work, 0) or day.turns[earlier].is_extra)


@inlined
def take_berth(work: Workspace, day: Day, trip: int) -> None:
    """Put a new trip where `work.berth` says."""
    index = turn_of(work, trip)
    turn = day.turns[index]
    copy_berth(turn, work.berth[0])
    turn.is_extra, turn.is_left = is_extra_after(work, day, turn.earlier), False
    if turn.earlier != NOWHERE:
        day.turns[turn.earlier].later = index
    if turn.later != NOWHERE:
        day.turns[turn.later].earlier = index


@inlined
def leave_berth(work: Workspace, day: Day, trip: int) -> None:
    """Take a trip that is now empty out of its shift."""
    turn = day.turns[turn_of(work, trip)]
    if turn.earlier != NOWHERE:
        day.turns[turn.earlier].later = turn.later
    if turn.later != NOWHERE:
        day.turns[turn.later].earlier = turn.earlier
    if max(turn.earlier, turn.later) != NOWHERE:
        price_turns(work, day, max(turn.earlier, turn.later))


@inlined
def first_extra_trip(work: Workspace, day: Day, route: int) -> int:
    """Return the first trip of recourse that a route's vehicle drives, or NOWHERE."""
    turn = day.turns[lead_of(work.visits, route) + trips_each(work.visits) - 1].later
    return NOWHERE if turn == NOWHERE else int(turn - turn_of(work, 0))
