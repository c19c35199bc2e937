"""The routing of one known day, solved by PyVRP on the network's own whole numbers."""

from itertools import groupby

import numpy as np
import pyvrp

from stochvrp_dist.kernels.network import Network, Orders
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.units import PARTS
from stochvrp_dist.routing.network import sizes_of
from stochvrp_dist.routing.pyvrp_model import Model, clients_of, has_vehicles, model_of
from stochvrp_dist.routing.pyvrp_process import search_apart
from stochvrp_dist.routing.pyvrp_search import Search, Searching
from stochvrp_dist.routing.routed import CUT_UP, STALLED, Request, Routing

# PyVRP's own settings suit runs of many minutes, and cost over 1% in runs of seconds.
FIRST_PENALTY = 4  # for a vehicle of excess load, in routes to the mean site
PENALTY_STEPS, PENALTY_DECREASE = 25, 0.85
SHORTEST_MEMORY, LONGEST_MEMORY = 10, 300  # of its late acceptance
STEPS_PER_SECOND = 1500  # roughly
LARGEST_COST = 2.0**61
# One local search has stalled after these seconds or this share of all, and more for each pair.
LEAST_PATIENCE, PATIENCE_SHARE, PATIENCE_PER_PAIR = 1.0, 0.1, 4e-6


def route_by_pyvrp(network: Network, orders: Orders, request: Request) -> Routing:
    if not (sizes_of(orders).any() and has_vehicles(network, request.within_fleet)):
        return Routing([])
    deadline, model = (
        Deadline.after(request.seconds),
        model_of(network, orders, request.within_fleet),
    )
    first = model.solution(request.start)
    expected = min(request.iterations, request.seconds * STEPS_PER_SECOND)
    patience = max(LEAST_PATIENCE, PATIENCE_SHARE * request.seconds)
    search = Search(
        model.data,
        first,
        is_complete=first.num_clients() >= model.orders,
        penalties=_penalties(model),
        memory=int(np.clip(expected / (2 * model.orders), SHORTEST_MEMORY, LONGEST_MEMORY)),
        seed=request.seed % 2**32,
        iterations=request.iterations,
        seconds=deadline.remaining(),
        patience=patience + PATIENCE_PER_PAIR * model.data.num_clients**2,
    )
    best, is_late, has_stalled = (
        search_apart(search) if deadline.is_limited else Searching(search).run()
    )
    plan = model.plan(best.routes()) if best.is_feasible() else _cut_up(model, best)
    fallback = STALLED if has_stalled else 0 if best.is_feasible() else CUT_UP
    return Routing(plan.routes, fallback, is_late, plan.kinds)


def _cut_up(model: Model, broken: pyvrp.Solution) -> Plan:
    """Cut routes that do not fit into some that do, as far as the vehicles last."""
    data, pieces = model.data, list[pyvrp.Route]()
    left = [vehicle.num_available for vehicle in data.vehicle_types()]
    for route in broken.routes():
        visits = [(n, client) for n, trip in enumerate(clients_of(route)) for client in trip]
        while visits:
            heads = (
                model.route(trips, vehicle)
                for trips in (_by_trip(visits[:end]) for end in range(len(visits), 0, -1))
                for vehicle in (route.vehicle_type(), *range(len(left)))
                if left[vehicle] and len(trips) <= data.vehicle_type(vehicle).max_trips
            )
            if piece := next((head for head in heads if head.is_feasible()), None):
                pieces.append(piece)
                left[piece.vehicle_type()] -= 1
            visits = visits[piece.num_clients() if piece else 1 :]
    return model.plan(pieces)


def _by_trip(visits: list[tuple[int, int]]) -> list[list[int]]:
    return [[client for _, client in trip] for _, trip in groupby(visits, lambda visit: visit[0])]


def _penalties(model: Model) -> pyvrp.PenaltyManager:
    """Let penalties rise as far as 64 bits allow, so that even a slight excess does not pay."""
    data = model.data
    arcs, fleet, depots = data.distance_matrix(0), data.vehicle_type(0), data.num_depots
    per_length = max(fleet.unit_distance_cost, 1)
    price = FIRST_PENALTY * (
        per_length * float((arcs[0] + arcs[:, 0])[depots:].mean()) + fleet.fixed_cost + 1
    )
    for_loads = [price / room for room in model.rooms]
    for_length = max(FIRST_PENALTY * per_length, price / max(fleet.max_distance, 1))
    service = np.mean([client.service_duration for client in data.clients()])
    minutes = float(data.duration_matrix(0)[0].mean() + service)
    largest = max(PARTS, *(max(c.service_duration, *c.delivery, *c.pickup) for c in data.clients()))
    most = LARGEST_COST / (2 * largest * len(arcs) * (len(for_loads) + 2 * (minutes > 0)))
    for_time = min(price / (FIRST_PENALTY * minutes), most) if minutes else 1
    settings = pyvrp.PenaltyParams(
        solutions_between_updates=PENALTY_STEPS,
        penalty_decrease=PENALTY_DECREASE,
        min_penalty=min(min(for_loads) / 100, most),
        max_penalty=most,
    )
    return pyvrp.PenaltyManager((for_loads, for_time, for_length), settings)
