"""The plain capacitated routing problem, solved by PyVRP on the network's own whole numbers."""

import time
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.search import OPERATORS, LocalSearch, compute_neighbours

from stochvrp_dist.kernels.network import Network
from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.plan import Route
from stochvrp_dist.model.units import PARTS
from stochvrp_dist.routing.pyvrp_model import problem_data
from stochvrp_dist.routing.splitting import cut_into_loads

# PyVRP's own settings suit runs of many minutes, and cost over 1% in runs of seconds.
FIRST_PENALTY = 4  # for a vehicle of excess load, in routes to the mean site
PENALTY_STEPS, PENALTY_DECREASE = 25, 0.85
SHORTEST_MEMORY, LONGEST_MEMORY = 10, 300  # of its late acceptance
STEPS_PER_SECOND = 1500  # roughly
LARGEST_COST = 2.0**61


class Routing(NamedTuple):
    routes: list[Route]
    is_fallback: bool = False  # PyVRP found nothing feasible, so its routes were cut up
    is_out_of_time: bool = False  # or else it took all its iterations


def route_orders(
    network: Network,
    loads: Int32Array,
    *,
    iterations: int,
    seconds: float = np.inf,
    seed: int = 0,
    start: Sequence[Route] = (),
) -> Routing:
    """Route the sites whose [site] load is above zero, on any number of vehicles."""
    sites = np.flatnonzero(loads)
    if len(sites) == 0:
        return Routing([])
    deadline, steps = time.monotonic() + seconds, iter(range(iterations + 1))
    data, random = problem_data(network, sites, loads), pyvrp.RandomNumberGenerator(seed % 2**32)
    descend, penalties = LocalSearch(data, random, compute_neighbours(data)), _penalties(data)
    for operator in OPERATORS:
        if operator.supports(data):
            descend.add_operator(operator(data))
    client_of = {int(site): client for client, site in enumerate(sites)}
    first = pyvrp.Solution(data, [[client_of[site] for site in route] for route in start])
    if not first.is_complete():
        first = first if start else pyvrp.Solution.make_random(data, random)
        first = descend(first, penalties.max_cost_evaluator(), exhaustive=True)

    expected = min(iterations, seconds * STEPS_PER_SECOND)
    memory = int(np.clip(expected / (2 * len(sites)), SHORTEST_MEMORY, LONGEST_MEMORY))
    settings = pyvrp.IteratedLocalSearchParams(history_length=memory)
    search = pyvrp.IteratedLocalSearch(data, penalties, descend, first, settings)
    # `catch_warnings` is not safe while Ray is imported in another thread.
    warnings.filterwarnings("ignore", category=PenaltyBoundWarning)
    found = search.run(lambda _: next(steps) == iterations or time.monotonic() > deadline, False)
    best = found.best
    if not best.is_feasible():
        best = descend(best, penalties.max_cost_evaluator(), exhaustive=True)
    routes = [tuple(int(sites[a.idx]) for a in route if a.is_client()) for route in best.routes()]
    if not best.is_feasible():
        routes = [trip for route in routes for trip in cut_into_loads(network, route, loads)]
    return Routing(routes, not best.is_feasible(), found.num_iterations < iterations)


def _penalties(data: pyvrp.ProblemData) -> pyvrp.PenaltyManager:
    """Let penalties rise as far as 64 bits allow, so that even a slight excess does not pay."""
    arcs, fleet = data.distance_matrix(0), data.vehicle_type(0)
    price = FIRST_PENALTY * (float((arcs[0] + arcs[:, 0])[1:].mean()) + fleet.fixed_cost + 1)
    for_load = price / fleet.capacity[0]
    for_length = max(FIRST_PENALTY, price / max(fleet.max_distance, 1))
    settings = pyvrp.PenaltyParams(
        solutions_between_updates=PENALTY_STEPS,
        penalty_decrease=PENALTY_DECREASE,
        min_penalty=for_load / 100,
        max_penalty=LARGEST_COST / (2 * PARTS * len(arcs)),
    )
    return pyvrp.PenaltyManager(([for_load], 1, for_length), settings)
