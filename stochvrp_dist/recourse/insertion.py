"""Where an order goes most cheaply among a day's trips."""

from stochvrp_dist.kernels.compiling import inlined
from stochvrp_dist.kernels.network import NOWHERE, Network
from stochvrp_dist.model.problem import DEPOT
from stochvrp_dist.recourse.day import Day

DECISIVE_CHARGE = 2.0**40  # above any detour, so that a larger one would choose no differently


@inlined
def cheapest_insertion(network: Network, day: Day, site: int) -> tuple[int, int, int]:
    """The added cost, the trip (NOWHERE for a new one) and the stop to follow."""
    arriving, leaving = network.inbound[site], network.outbound[site]
    best = arriving[DEPOT] + leaving[DEPOT] + int(min(network.route_cost, DECISIVE_CHARGE))
    best_trip, best_previous = NOWHERE, DEPOT
    fullest = network.capacity - day.orders[site].demand
    for index in range(day.totals[0].trips):
        trip = day.trips[index]
        if trip.load > fullest or trip.size == 0:
            continue
        allowed = network.max_length - trip.length
        previous, following = DEPOT, trip.first
        for place in range(trip.size + 1):
            order = day.orders[following]
            leg = order.leg if place < trip.size else network.inbound[DEPOT, previous]
            detour = arriving[previous] + leaving[following] - leg
            if detour < best and detour <= allowed:
                best, best_trip, best_previous = detour, index, previous
            previous, following = following, order.next
    return best, best_trip, best_previous


@inlined
def empty_trip(day: Day) -> int:
    trip = 0
    while day.trips[trip].size > 0:
        trip += 1
    return trip
