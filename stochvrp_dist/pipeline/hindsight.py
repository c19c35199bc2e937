"""What routing each day afresh would cost at the plain price. An estimate, and not a bound."""

import math
from collections import defaultdict

import numpy as np

from stochvrp_dist.demand.history import History
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Calls
from stochvrp_dist.fit.input import FitInput
from stochvrp_dist.kernels.network import cost_of
from stochvrp_dist.model.answer import Answers
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.deadline import WorkLimit
from stochvrp_dist.model.plan import Route
from stochvrp_dist.model.units import full_loads, last_loads, scale_loads
from stochvrp_dist.recourse.loading import loading_of
from stochvrp_dist.routing.pyvrp_solver import route_orders
from stochvrp_dist.search.task import SearchData

MOST_DAYS, FEWEST_DAYS = 12, 2
SECONDS_PER_SITE = 0.002  # that PyVRP needs to come near its best from the day's own answer
MOST_STEPS = 2500
SOLVER_STEPS = 5  # in one iteration


def hindsight_cost(work: Work, inputs: FitInput, days: History, answers: Answers) -> float | None:
    """Estimate the cost of hindsight from a few days by PyVRP, and the rest by regression."""
    problem = inputs.request.problem
    orders, distance = last_loads(days.orders, problem.capacity), problem.sites.distance
    direct = full_loads(days.orders, problem.capacity) @ problem.vehicle.cost(problem.round_trip)
    affordable = work.deadline.remaining() * work.workers.count / (SECONDS_PER_SITE * len(distance))
    count = math.floor(min(MOST_DAYS, len(orders), affordable))
    if count < min(FEWEST_DAYS, len(orders)):
        return None
    workload = (orders * problem.round_trip).sum(axis=1)
    # The middle day of each of `count` classes of workload.
    middles = (2 * np.arange(count) + 1) * len(orders) // (2 * count)
    chosen = np.argsort(workload, kind="stable")[middles]

    def calls() -> Calls:
        for day, work_limit in zip(chosen, work.work_limits(count, SOLVER_STEPS), strict=True):
            yield work.shared(inputs.data), orders[day], _as_driven(answers, day), work_limit

    costs = np.array(list(work.workers.map(_route_afresh, calls()))) / problem.length_scale
    spread = workload[chosen] - workload[chosen].mean()
    varies = np.ptp(workload[chosen]) > 1e-9 * workload.max()
    slope = (spread * costs).sum() / (spread**2).sum() if varies else 0.0
    return float(direct.mean() + costs.mean() + slope * (workload.mean() - workload[chosen].mean()))


def _as_driven(answers: Answers, day: int) -> list[Route]:
    """Return the day's routes without their idle stops."""
    loading, fixed = loading_of(answers, day), defaultdict[int, Route](tuple)
    for site, route in loading.rides.items():
        fixed[route] += (site,)
    return [*fixed.values(), *loading.trips]


def _route_afresh(
    data: SearchData, orders: FloatArray, start: list[Route], work_limit: WorkLimit
) -> float:
    """Route one day with PyVRP, and return its cost in the network's units."""
    network, (seconds, steps) = data.network, work_limit
    loads, steps = scale_loads(orders, data.capacity), min(steps, MOST_STEPS)
    found = route_orders(network, loads, iterations=steps, seconds=seconds, start=start)
    return cost_of(network, *map(data.by_shortcuts, found.routes))
