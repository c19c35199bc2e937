"""Where an order goes most cheaply among a day's trips."""

from stochvrp_dist.kernels.compiling import inlined
from stochvrp_dist.kernels.network import NOWHERE, Network
from stochvrp_dist.kernels.rules import Segment, can_carry, driving_cost, fits, merged
from stochvrp_dist.recourse.day import Day

DECISIVE_CHARGE = 2.0**40  # above any detour, so that a larger one would choose no differently


@inlined
def cheapest_insertion(network: Network, day: Day, site: int) -> tuple[int, int, int]:
    """Return the added cost, the trip (NOWHERE for a new one) and the stop to follow."""
    arriving, leaving, vehicle = network.inbound[site], network.outbound[site], network.vehicle
    depot, demand = vehicle.depot, day.orders[site].demand
    best = arriving[depot] + leaving[depot] + int(min(driving_cost(vehicle, 0, 1), DECISIVE_CHARGE))
    best_trip, best_previous = NOWHERE, depot
    for index in range(day.totals[0].trips):
        trip = day.trips[index]
        if not can_carry(vehicle, trip.load + demand) or trip.size == 0:
            continue
        previous, following, whole = depot, trip.first, Segment(trip.load, trip.length)
        for place in range(trip.size + 1):
            order = day.orders[following]
            leg = order.leg if place < trip.size else network.inbound[depot, previous]
            detour = arriving[previous] + leaving[following] - leg
            if detour < best and fits(vehicle, merged(whole, Segment(demand, detour))):
                best, best_trip, best_previous = detour, index, previous
            previous, following = following, order.next
    return best, best_trip, best_previous


@inlined
def empty_trip(day: Day) -> int:
    trip = 0
    while day.trips[trip].size > 0:
        trip += 1
    return trip
