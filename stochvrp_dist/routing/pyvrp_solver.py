"""The routing of one known day, solved by PyVRP on the network's own whole numbers."""

import warnings
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.search import OPERATORS, LocalSearch, compute_neighbours

from stochvrp_dist.kernels.network import Network, Orders
from stochvrp_dist.model.deadline import monotonic
from stochvrp_dist.model.plan import Plan, Route
from stochvrp_dist.model.units import PARTS
from stochvrp_dist.routing.network import sizes_of
from stochvrp_dist.routing.pyvrp_model import Model, clients_of, has_vehicles, model_of
from stochvrp_dist.routing.splitting import cut_into_loads

# PyVRP's own settings suit runs of many minutes, and cost over 1% in runs of seconds.
FIRST_PENALTY = 4  # for a vehicle of excess load, in routes to the mean site
PENALTY_STEPS, PENALTY_DECREASE = 25, 0.85
SHORTEST_MEMORY, LONGEST_MEMORY = 10, 300  # of its late acceptance
STEPS_PER_SECOND = 1500  # roughly
LARGEST_COST = 2.0**61


class Routing(NamedTuple):
    routes: Sequence[Route]
    is_fallback: bool = False  # PyVRP found nothing feasible, so its routes were cut up
    is_out_of_time: bool = False  # or else it took all its iterations
    kinds: Sequence[int] = ()

    @property
    def plan(self) -> Plan:
        return Plan.of(self.routes, self.kinds)


def route_orders(
    network: Network,
    orders: Orders,
    *,
    iterations: int,
    seconds: float = np.inf,
    seed: int = 0,
    start: Plan | None = None,
    within_fleet: bool = False,
) -> Routing:
    """Route the [site] orders, on any number of vehicles.

    Under further rules, `within_fleet` keeps to each kind's count, and leaves out the orders that
    are better sent by recourse.
    """
    if not (sizes_of(orders).any() and has_vehicles(network, within_fleet)):
        return Routing([])
    deadline, steps = monotonic() + seconds, iter(range(iterations + 1))
    model = model_of(network, orders, within_fleet)
    random = pyvrp.RandomNumberGenerator(seed % 2**32)
    data = model.data
    descend, penalties = LocalSearch(data, random, compute_neighbours(data)), _penalties(model)
    for operator in OPERATORS:
        if operator.supports(data):
            descend.add_operator(operator(data))
    first = model.solution(start or Plan(()))
    if first.num_clients() < model.orders:
        first = first if first.num_routes() else pyvrp.Solution.make_random(data, random)
        first = descend(first, penalties.max_cost_evaluator(), exhaustive=True)

    expected = min(iterations, seconds * STEPS_PER_SECOND)
    memory = int(np.clip(expected / (2 * model.orders), SHORTEST_MEMORY, LONGEST_MEMORY))
    settings = pyvrp.IteratedLocalSearchParams(history_length=memory)
    search = pyvrp.IteratedLocalSearch(data, penalties, descend, first, settings)
    # `catch_warnings` is not safe while Ray is imported in another thread.
    warnings.filterwarnings("ignore", category=PenaltyBoundWarning)
    found = search.run(lambda _: next(steps) == iterations or monotonic() > deadline, False)
    best = found.best
    if not best.is_feasible():
        best = descend(best, penalties.max_cost_evaluator(), exhaustive=True)
    plan = (
        model.plan(best.routes()) if best.is_feasible() else _cut_up(network, model, orders, best)
    )
    return Routing(
        plan.routes, not best.is_feasible(), found.num_iterations < iterations, plan.kinds
    )


def _cut_up(network: Network, model: Model, orders: Orders, broken: pyvrp.Solution) -> Plan:
    """Cut routes that do not fit into some that do, as far as the vehicles last."""
    if network.rules is None:
        routes = model.plan(broken.routes()).routes
        return Plan.of(trip for route in routes for trip in cut_into_loads(network, route, orders))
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
