"""What routing each day afresh would cost at the plain price. An estimate, and not a bound."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from stochvrp_dist.demand.history import History
from stochvrp_dist.engine.work import Work
from stochvrp_dist.model.answer import NO_ORDER, Answers
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.clock import Allowance
from stochvrp_dist.model.full_loads import full_loads, remainders
from stochvrp_dist.model.network import length_of, length_scale, scale_loads
from stochvrp_dist.model.plan import Route
from stochvrp_dist.recourse.deterministic import route_orders
from stochvrp_dist.recourse.solver import DaySolver

MOST_DAYS, FEWEST_DAYS = 12, 2
SECONDS_PER_SITE = 0.002  # that PyVRP needs to come near its best from the day's own answer
MOST_STEPS = 2500
SOLVER_STEPS = 5  # in one iteration


def hindsight_cost(work: Work, solver: DaySolver, days: History, answers: Answers) -> float | None:
    """PyVRP routes a few of the days. The others follow by regression on a day's workload."""
    problem = solver.problem
    orders, distance = remainders(days.orders, problem.capacity), problem.sites.distance
    direct = full_loads(days.orders, problem.capacity) @ (problem.round_trip + problem.route_cost)
    affordable = work.clock.remaining() * work.workers.count / (SECONDS_PER_SITE * len(distance))
    count = math.floor(min(MOST_DAYS, len(orders), affordable))
    if count < min(FEWEST_DAYS, len(orders)):
        return None
    workload = (orders * problem.round_trip).sum(axis=1)
    # The middle day of each of `count` classes of workload.
    middles = (2 * np.arange(count) + 1) * len(orders) // (2 * count)
    chosen = np.argsort(workload, kind="stable")[middles]

    def calls() -> Iterator[tuple[Any, ...]]:
        for day, allowance in zip(chosen, work.allowances(count, SOLVER_STEPS), strict=True):
            yield work.shared(solver), orders[day], _as_driven(answers, day), allowance

    costs = np.array(list(work.workers.map(_route_afresh, calls())))
    spread = workload[chosen] - workload[chosen].mean()
    varies = np.ptp(workload[chosen]) > 1e-9 * workload.max()
    slope = (spread * costs).sum() / (spread**2).sum() if varies else 0.0
    return float(direct.mean() + costs.mean() + slope * (workload.mean() - workload[chosen].mean()))


def _as_driven(answers: Answers, day: int) -> list[Route]:
    """The day's routes without their idle stops."""
    routes: dict[tuple[bool, int], list[int]] = {}
    for site in np.argsort(answers.stop[day], kind="stable").tolist():
        if answers.route[day, site] != NO_ORDER:
            carrier = answers.in_recourse[day, site], answers.route[day, site]
            routes.setdefault(carrier, []).append(site)
    return [tuple(stops) for stops in routes.values()]


def _route_afresh(
    solver: DaySolver, orders: FloatArray, start: list[Route], allowance: Allowance
) -> float:
    network, (seconds, steps) = solver.network, allowance
    loads = scale_loads(orders, solver.problem.capacity)
    found = (
        route_orders(
            network, loads, iterations=min(steps, MOST_STEPS), seconds=seconds, start=start
        )
        or start
    )
    length = min(sum(length_of(network, route) for route in routes) for routes in (start, found))
    return length / length_scale(solver.problem)
