"""All that a result depends on, by the option that gives it. Only the same may be resumed."""

import hashlib
import json

import numpy as np

from stochvrp_dist.demand.days import Days
from stochvrp_dist.demand.drawn import BLOCK_DAYS
from stochvrp_dist.demand.history import History
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.store.checkpoints import Identity


def digest(*parts: object) -> str:
    """Of arrays of numbers, and of JSON data."""
    total = hashlib.sha256()
    for part in parts:
        is_array = isinstance(part, np.ndarray)
        total.update(np.ascontiguousarray(part).data if is_array else json.dumps(part).encode())
    return total.hexdigest()[:32]


def problem_identity(problem: RoutingProblem) -> Identity:
    return {
        "the sites or their distances": digest(problem.sites.ids, problem.sites.distance),
        "--capacity": problem.capacity,
        "--lambda": problem.recourse_factor,
        "--max-routes": problem.max_routes,
        "--max-route-length": problem.max_route_length,
        "--route-cost": problem.route_cost,
        "--oversize": problem.splits_oversize,
    }


def days_identity(days: Days, origin: object) -> str:
    """Days that are not held are known by their origin and by the first of them."""
    if isinstance(days, History):
        return digest(days.day_labels, days.orders)
    return digest(len(days), origin, days.demand(0, BLOCK_DAYS))
