"""Routing a large set of recourse orders on its own, which does it a little better."""

import numpy as np

from stochvrp_dist.arrays import Int32Array
from stochvrp_dist.kernels.compiling import kernel
from stochvrp_dist.kernels.network import NOWHERE, ORDER_SIZE, Network
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.day import put_on_trip, take_off
from stochvrp_dist.recourse.state import Day, day_of
from stochvrp_dist.recourse.workspace import Workspace
from stochvrp_dist.routing.network import plan_cost

# With fewer orders this gains under 0.3% of the recourse, for several times the kernel's time.
FEWEST_ORDERS = 100
ITERATIONS = 200


def polish_large_days(work: Workspace, days: Day) -> None:
    network = work.network
    for index in np.flatnonzero(days.totals["orders"][:, 0] >= FEWEST_ORDERS).tolist():
        # Imported late: most days never need it, and `dispatch` should start quickly.
        from stochvrp_dist.routing.by_districts import route_any
        from stochvrp_dist.routing.known_day import route_by_annealing
        from stochvrp_dist.routing.routed import Request

        orders, known = days.orders[index], trips_of(network, days, index)
        loads = (
            orders["demand"]
            if network.rules is None
            else orders[list(ORDER_SIZE.names or ())].astype(ORDER_SIZE)
        )
        loads = np.where(orders["trip"] != NOWHERE, loads, np.zeros_like(loads))
        trips = route_any(
            network, loads, Request(ITERATIONS, start=known), solve=route_by_annealing
        ).plan
        has_all = sum(map(len, trips.routes)) == sum(map(len, known.routes))
        if has_all and plan_cost(network, trips) < plan_cost(network, known):
            stops = np.array([site for trip in trips.routes for site in (*trip, NOWHERE)], np.int32)
            replace_trips(work, days, index, stops)


def trips_of(network: Network, days: Day, index: int) -> Plan:
    following, trips = days.orders["next"][index].tolist(), []
    driven = days.trips[index][days.trips["size"][index] > 0]
    for site in driven["first"].tolist():
        stops = []
        while site != DEPOT:
            stops.append(site)
            site = following[site]
        trips.append(stops)
    return Plan.of(trips, () if network.rules is None else driven["kind"])


@kernel
def replace_trips(work: Workspace, days: Day, index: int, stops: Int32Array) -> None:
    """Replace the day's trips. `stops` holds the same orders, with NOWHERE after each new trip."""
    day = day_of(days, index)
    for site in stops:
        if site != NOWHERE:
            work.journal_size[0] = 0
            take_off(work, day, site)
    trip, previous = 0, DEPOT
    for site in stops:
        if site == NOWHERE:
            trip, previous = trip + 1, DEPOT
        else:
            work.journal_size[0] = 0
            put_on_trip(work, day, site, trip, previous)
            previous = site
