"""What a day's trips cost, and where an order goes most cheaply among them.

A plain problem has a fast path of its own, which scans the trips for the least detour.
"""

import math

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.kernels.compiling import (
    by_rules,
    if_rules,
    if_shifts,
    inlined,
    natural,
    subroutine,
)
from stochvrp_dist.kernels.network import NOWHERE, Network, by_shift
from stochvrp_dist.kernels.rules import (
    LOADS,
    added,
    as_recourse,
    can_carry,
    can_drive,
    driving_cost,
    excess_load,
    handling_cost,
    load_in,
)
from stochvrp_dist.kernels.segment import Segment
from stochvrp_dist.kernels.shift import fits
from stochvrp_dist.kernels.tour import (
    EXTRA,
    IMPOSSIBLE,
    NO_VEHICLE,
    PLANNED,
    append,
    begin,
    cheapest_trip,
    goes_alone,
    least_cost_with,
    put_among,
    trip_cost,
    try_insert,
)
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.berths import cheapest_berth
from stochvrp_dist.recourse.itineraries import list_round_the_tour
from stochvrp_dist.recourse.shifts import (
    add_up_trips,
    leave_berth,
    paid_for,
    price_turns,
    sum_recourse_trip,
    take_berth,
    trips_from,
    trips_up_to,
    turn_of,
)
from stochvrp_dist.recourse.state import ALONE, Day, delivery
from stochvrp_dist.recourse.workspace import Workspace

DECISIVE_CHARGE = 2.0**40  # above any detour, so that a larger one would choose no differently

Insertion = tuple[float, int, int]  # the added cost, the trip or NOWHERE, and the stop to follow


@inlined
def _plain_cost(network: Network, day: Day) -> float:
    vehicle, totals = network.vehicle, day.totals[0]
    return float(as_recourse(vehicle, driving_cost(vehicle, totals.length, totals.driven)))


@inlined
def _general_cost(network: Network, day: Day) -> float:
    totals = day.totals[0]
    return float(totals.cost + (totals.rides + network.rules.switch_cost * totals.orders))


# The part of the day's cost that depends on its answer.
answer_cost = by_rules(_plain_cost, _general_cost)


def recourse_costs(network: Network, days: Day) -> FloatArray:
    """Return the cost of the trips on each of a stack of days."""
    vehicle, totals = network.vehicle, days.totals[:, 0]
    if network.rules is not None:
        return np.asarray(totals["cost"])
    return np.asarray(
        as_recourse(vehicle, driving_cost(vehicle, totals["length"], totals["driven"]))
    )


@inlined
def _plain_trips_fit(network: Network, day: Day) -> bool:
    if not can_drive(network.vehicle, day.totals[0].length):
        for trip in range(day.totals[0].trips):
            if not can_drive(network.vehicle, day.trips[trip].length):
                return False
    return True


@inlined
def _general_trips_fit(network: Network, day: Day) -> bool:
    return bool(day.totals[0].cost < IMPOSSIBLE)


# On roads with shortcuts, taking an order off can make a trip too long.
trips_fit = by_rules(_plain_trips_fit, _general_trips_fit)


@if_rules()
def reprice(work: Workspace, day: Day, index: int, site: int, sign: int) -> None:
    """Price a trip that has gained the site's order, or with -1 has lost it."""
    trip, network = day.trips[index], work.network
    for each in range(LOADS):
        trip.loads[each] += sign * day.orders[site].load[each]
    if by_shift(network) and trip.size == 1 == sign:
        take_berth(work, day, index)
    trip.cost = 0
    if _has_berth(work, day, index):
        if trip.size > 0:
            sum_recourse_trip(work, day, index)
            price_turns(work, day, turn_of(work, index))
        else:
            leave_berth(work, day, index)
    elif trip.size > 0:
        _list_trip(work, day, index)
        trip.cost, trip.kind = cheapest_trip(work.network, work.tour)
        if by_shift(network):
            day.turns[turn_of(work, index)].is_left = trip.kind == NO_VEHICLE
    add_up_trips(day)


@inlined
def _has_berth(work: Workspace, day: Day, index: int) -> bool:
    return by_shift(work.network) and day.turns[turn_of(work, index)].kind != ALONE


@subroutine
def _list_trip(work: Workspace, day: Day, index: int) -> None:
    site = day.trips[index].first
    begin(work.tour)
    while site != DEPOT:
        append(work.tour, delivery(work.network, day, site))
        site = day.orders[site].next


@inlined
def _plain_insertion(work: Workspace, day: Day, site: int, limit: float) -> Insertion:
    network, demand = work.network, day.orders[site].demand
    arriving, leaving, vehicle = network.inbound[site], network.outbound[site], network.vehicle
    best = arriving[DEPOT] + leaving[DEPOT] + int(min(driving_cost(vehicle, 0, 1), DECISIVE_CHARGE))
    best_trip, best_previous = NOWHERE, DEPOT
    for index in range(day.totals[0].trips):
        trip = day.trips[index]
        if not can_carry(vehicle, trip.load + demand) or trip.size == 0:
            continue
        previous, following = DEPOT, natural(trip.first)
        for place in range(trip.size + 1):
            order = day.orders[following]
            leg = order.leg if place < trip.size else network.inbound[DEPOT, previous]
            detour = arriving[previous] + leaving[following] - leg
            if detour < best and can_drive(vehicle, trip.length + detour):
                best, best_trip, best_previous = detour, index, previous
            previous, following = following, natural(order.next)
    return as_recourse(vehicle, best), best_trip, best_previous


@subroutine
def _general_insertion(work: Workspace, day: Day, site: int, limit: float) -> Insertion:
    network, tour, stop = work.network, work.tour, delivery(work.network, day, site)
    begin(tour)
    append(tour, stop)
    best, best_trip, best_previous = cheapest_trip(network, tour)[0], NOWHERE, DEPOT
    if by_shift(network):
        best = cheapest_berth(work, day, stop, best)
    for index in range(day.totals[0].trips):
        trip = day.trips[index]
        if trip.size > 0 and _has_berth(work, day, index):
            cost, previous = _insertion_in_shift(work, day, index, stop, min(best, limit))
            if cost < best:
                best, best_trip, best_previous = cost, index, previous
            continue
        load, is_listed = added(load_in(trip.loads, 0), stop.load, 1), False
        for kind in range(len(network.rules.fleet)):
            vehicle = network.rules.fleet[kind]
            if trip.size == 0 or excess_load(vehicle, load) > 0 or not goes_alone(network, kind):
                continue
            if not is_listed:
                _list_trip(work, day, index)
                is_listed = True
            least = trip_cost(network, kind, least_cost_with(network, tour, kind, site))
            if by_shift(network):
                least += handling_cost(vehicle, trip.size + 1, load[0])
            if least - trip.cost < min(best, limit):
                place, _, route = try_insert(network, tour, kind, stop)
                cost = trip_cost(network, kind, route.cost) - trip.cost
                if fits(route) and cost < best:
                    best, best_trip = cost, index
                    best_previous = tour.stops[place - 1].first if place > 0 else DEPOT
    return best, best_trip, best_previous


@if_shifts(otherwise=(0.0, 0))
def _insertion_in_shift(
    work: Workspace, day: Day, index: int, stop: Segment, limit: float
) -> tuple[float, int]:
    """Return what a stop adds to the shift that drives a trip, and the stop to follow."""
    network, tour, turn = work.network, work.tour, day.turns[turn_of(work, index)]
    vehicle = network.rules.fleet[turn.kind]
    if excess_load(vehicle, added(load_in(day.trips[index].loads, 0), stop.load, 1)) > 0:
        return math.inf, DEPOT
    _list_trip(work, day, index)
    driving = least_cost_with(network, tour, turn.kind, stop.first)
    if as_recourse(vehicle, driving - driving_cost(vehicle, turn.length, 1)) >= limit:
        return math.inf, DEPOT
    earlier, later = trips_up_to(day, turn.earlier), trips_from(day, turn.later)
    put_among(tour, earlier, later, EXTRA if turn.is_extra else PLANNED)
    list_round_the_tour(work, day, (turn.earlier, turn.later))
    place, old, new = try_insert(network, tour, turn.kind, stop)
    cost = paid_for(network, turn.kind, new, turn.is_extra)
    cost -= paid_for(network, turn.kind, old, turn.is_extra)
    return cost if fits(new) else math.inf, tour.stops[place - 1].first if place > 0 else DEPOT


# Find an order's cheapest place in recourse. Places that cost `limit` or more may be overlooked.
# A new trip takes one of the berths that `list_offers` found last.
cheapest_insertion = by_rules(_plain_insertion, _general_insertion)


@inlined
def empty_trip(day: Day) -> int:
    trip = 0
    while day.trips[trip].size > 0:
        trip += 1
    return trip
