"""Whether one vehicle can take some orders, in the user's units."""

from collections.abc import Sequence

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.model.plan import RELOAD, joined_trips
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.timetable import IDLE, Tours
from stochvrp_dist.model.units import overfills

Trip = dict[int, FloatArray | None]  # its sites in driving order, with each one's [load] or None


def most_aboard(sites: Sites, orders: FloatArray) -> FloatArray:
    """Return the most of each load that a trip ever carries, from its [stop, load] amounts."""
    delivered = orders[:, : len(sites.deliveries)]
    if not sites.pickups:
        return np.asarray(delivered.sum(axis=0))
    growth = (orders[:, len(sites.deliveries) :] - delivered).cumsum(axis=0)
    return np.asarray(delivered.sum(axis=0) + growth.max(axis=0, initial=0))


def room_and_time(problem: RoutingProblem, trips: Sequence[Trip], kind: int) -> tuple[bool, bool]:
    """Tell whether it has the room for these trips, and whether the time and the range."""
    vehicle, clock, nothing = problem.vehicles[kind], problem.clock, 0 * problem.capacities
    orders = ([nothing, *(load for load in trip.values() if load is not None)] for trip in trips)
    room = np.array(vehicle.capacity)
    has_room = not any(
        overfills(most_aboard(problem.sites, np.array(own)), room).any() for own in orders
    )
    if problem.skips:
        trips = [{site: load for site, load in trip.items() if load is not None} for trip in trips]
    trips = [trip for trip in trips if trip]
    route = joined_trips(trips)
    if len(trips) > vehicle.max_trips or problem.too_far(route, kind):
        return has_room, False
    if clock is None:
        return has_room, True
    service = [
        IDLE if load is None else clock.service_at(np.array(site), load).item()
        for trip in trips
        for site, load in [(RELOAD, None), *trip.items()]
    ]
    return has_room, bool(problem.are_on_time(Tours.of([(route, kind)], service[1:]))[0])
