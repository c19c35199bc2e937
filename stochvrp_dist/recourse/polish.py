"""Handing a large set of recourse orders to PyVRP, which routes it a little better."""

import numpy as np

from stochvrp_dist.kernels.compiling import kernel
from stochvrp_dist.kernels.network import NOWHERE, Network, cost_of
from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.plan import Route
from stochvrp_dist.recourse.day import Day, Journal, day_of, new_journal, put_on_trip, take_off

# With fewer orders PyVRP gains under 0.3% of the recourse, for several times the kernel's time.
FEWEST_ORDERS = 100
ITERATIONS = 200


def polish_large_days(network: Network, days: Day) -> None:
    for index in np.flatnonzero(days.totals["orders"][:, 0] >= FEWEST_ORDERS).tolist():
        # Imported late: most days never need it, and `dispatch` should start quickly.
        from stochvrp_dist.routing.pyvrp_solver import route_orders

        orders = days.orders[index]
        loads = orders["demand"] * (orders["trip"] != NOWHERE)
        known = trips_of(days, index, network.vehicle.depot)
        trips = route_orders(network, loads, iterations=ITERATIONS, start=known).routes
        if cost_of(network, *trips) < cost_of(network, *known):
            stops = np.array([site for trip in trips for site in (*trip, NOWHERE)], np.int32)
            replace_trips(network, days, index, stops, new_journal(2 * len(stops)))


def trips_of(days: Day, index: int, depot: int) -> list[Route]:
    following, trips = days.orders["next"][index].tolist(), []
    for site in days.trips["first"][index][days.trips["size"][index] > 0].tolist():
        stops = []
        while site != depot:
            stops.append(site)
            site = following[site]
        trips.append(tuple(stops))
    return trips


@kernel
def replace_trips(
    network: Network, days: Day, index: int, stops: Int32Array, journal: Journal
) -> None:
    """Replace the day's trips. `stops` holds the same orders, with NOWHERE after each new trip."""
    day = day_of(days, index)
    for site in stops:
        if site != NOWHERE:
            take_off(network, day, journal, site)
    trip, previous = 0, network.vehicle.depot
    for site in stops:
        if site == NOWHERE:
            trip, previous = trip + 1, network.vehicle.depot
        else:
            put_on_trip(network, day, journal, site, trip, previous)
            previous = site
