"""Whether one vehicle can take some orders, in the user's units."""

from collections.abc import Sequence

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.timetable import IDLE, Tours
from stochvrp_dist.model.units import overfills


def room_and_time(
    problem: RoutingProblem, route: Sequence[int], kind: int, loads: FloatArray, skips: bool
) -> tuple[bool, bool]:
    """Tell whether it has the room for [stop, load] amounts, and whether the time and the range."""
    rooms = zip(loads.sum(axis=0), problem.vehicles[kind].capacity, strict=True)
    has_room = not any(overfills(load, room) for load, room in rooms)
    stops, is_served = np.array(route), np.asarray(loads.any(axis=1))
    if skips:
        stops, loads, is_served = stops[is_served], loads[is_served], is_served[is_served]
        if problem.too_far(tuple(stops), kind):
            return has_room, False
    if problem.clock is None:
        return has_room, True
    service = problem.clock.service_at(stops, loads[:, 0])
    tours = Tours.of([(stops.tolist(), kind)], np.where(is_served, service, IDLE))
    return has_room, bool(problem.are_on_time(tours)[0])
