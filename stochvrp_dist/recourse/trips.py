"""What a day's trips cost, and where an order goes most cheaply among them.

A trip's `length` and its ends are those from the problem's depot. Under further rules it takes the
cheapest kind that can make it, which may start from another.
"""

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.kernels.compiling import by_rules, if_rules, inlined, natural, subroutine
from stochvrp_dist.kernels.fleet import IMPOSSIBLE, cheapest_kind, kinds_holding, untimed
from stochvrp_dist.kernels.network import NOWHERE, Network, Rules
from stochvrp_dist.kernels.rules import (
    LOADS,
    Segment,
    can_carry,
    can_drive,
    driving_cost,
    fits,
    merged,
)
from stochvrp_dist.kernels.timing import IDLE, Timing, at_stop, then
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.state import Day

DECISIVE_CHARGE = 2.0**40  # above any detour, so that a larger one would choose no differently


@inlined
def _plain_cost(network: Network, day: Day) -> float:
    return float(driving_cost(network.vehicle, day.totals[0].length, day.totals[0].driven))


@inlined
def _general_cost(network: Network, day: Day) -> float:
    return float(day.totals[0].cost + day.totals[0].detours / network.recourse_factor)


# All that the answer decides of the day's cost, over λ.
answer_cost = by_rules(_plain_cost, _general_cost)


def stack_costs(network: Network, days: Day) -> FloatArray:
    """Return the cost of the trips, before λ, for each of a stack of days."""
    totals = days.totals[:, 0]
    if network.rules is not None:
        return np.asarray(totals["cost"], np.float64)
    return np.asarray(driving_cost(network.vehicle, totals["length"], totals["driven"]))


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
def reprice(network: Network, day: Day, index: int) -> None:
    """Sum up a trip whose stops have changed, and choose its kind."""
    trip, rules = day.trips[index], network.rules
    day.totals[0].cost -= trip.cost
    trip.kinds, trip.inner, trip.cost = -1, 0, 0
    for each in range(LOADS):
        trip.loads[each] = 0
    site = trip.first
    for place in range(trip.size):
        order = day.orders[site]
        for each in range(LOADS):
            trip.loads[each] += order.load[each]
        trip.kinds &= rules.sites[site].kinds
        trip.inner += order.leg if place > 0 else 0
        trip.last, site = site, order.next
    if trip.size > 0:
        able = kinds_holding(rules, trip.kinds, trip.loads, day.orders[site].load)  # the depot's: 0
        timing = _timing(rules, day, index, NOWHERE, NOWHERE)
        trip.cost, trip.kind = cheapest_kind(
            network, able, (trip.first, trip.last), trip.inner, timing
        )
        day.totals[0].cost += trip.cost


@inlined
def _plain_insertion(network: Network, day: Day, site: int) -> tuple[int, int, int]:
    arriving, leaving, vehicle = network.inbound[site], network.outbound[site], network.vehicle
    demand = day.orders[site].demand
    best = arriving[DEPOT] + leaving[DEPOT] + int(min(driving_cost(vehicle, 0, 1), DECISIVE_CHARGE))
    best_trip, best_previous = NOWHERE, DEPOT
    for index in range(day.totals[0].trips):
        trip = day.trips[index]
        if not can_carry(vehicle, trip.load + demand) or trip.size == 0:
            continue
        previous, following, whole = DEPOT, natural(trip.first), Segment(trip.load, trip.length)
        for place in range(trip.size + 1):
            order = day.orders[following]
            leg = order.leg if place < trip.size else network.inbound[DEPOT, previous]
            detour = arriving[previous] + leaving[following] - leg
            if detour < best and fits(vehicle, merged(whole, Segment(demand, detour))):
                best, best_trip, best_previous = detour, index, previous
            previous, following = following, natural(order.next)
    return best, best_trip, best_previous


@subroutine
def _general_insertion(network: Network, day: Day, site: int) -> tuple[int, int, int]:
    rules, order = network.rules, day.orders[site]
    arriving, leaving = network.inbound[site], network.outbound[site]
    own = kinds_holding(rules, rules.sites[site].kinds, order.load, day.orders[DEPOT].load)
    alone = at_stop(rules, site, order.service) if rules.is_timed else untimed()
    best = cheapest_kind(network, own, (site, site), 0, alone)[0]
    best_trip = NOWHERE
    best_previous = DEPOT
    for index in range(day.totals[0].trips):
        trip = day.trips[index]
        able = kinds_holding(rules, own & trip.kinds, trip.loads, order.load)
        if able == 0 or trip.size == 0:
            continue
        previous, following = DEPOT, trip.first
        for place in range(trip.size + 1):
            if place == 0:
                ends, inner = (site, int(trip.last)), trip.inner + leaving[following]
            elif place == trip.size:
                ends, inner = (int(trip.first), site), trip.inner + arriving[previous]
            else:
                detour = arriving[previous] + leaving[following] - day.orders[following].leg
                ends, inner = (int(trip.first), int(trip.last)), trip.inner + detour
            added = cheapest_kind(network, able, ends, inner, untimed())[0] - trip.cost
            if added < best and rules.is_timed:  # only now, as timing takes a pass over the trip
                timing = _timing(rules, day, index, site, place)
                added = cheapest_kind(network, able, ends, inner, timing)[0] - trip.cost
            if added < best:
                best, best_trip, best_previous = added, index, previous
            previous, following = following, day.orders[following].next
    return best, best_trip, best_previous


# The added cost, the trip (NOWHERE for a new one) and the stop to follow.
cheapest_insertion = by_rules(_plain_insertion, _general_insertion)


@inlined
def empty_trip(day: Day) -> int:
    trip = 0
    while day.trips[trip].size > 0:
        trip += 1
    return trip


@inlined
def _timing(rules: Rules, day: Day, index: int, added: int, added_at: int) -> Timing:
    """Time a trip's stops, with the site `added` at that place unless it is NOWHERE."""
    if not rules.is_timed:
        return untimed()
    trip, timing = day.trips[index], at_stop(rules, 0, IDLE)
    previous, following = NOWHERE, int(trip.first)
    for place in range(trip.size + (added != NOWHERE)):
        site = added
        if place != added_at:
            site, following = following, day.orders[following].next
        driving = rules.driving[previous, site] if place > 0 else 0
        timing = then(timing, driving, at_stop(rules, site, day.orders[site].service))
        previous = site
        if timing.late > 0:
            break
    return timing
