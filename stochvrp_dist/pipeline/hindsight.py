"""What routing each day afresh would cost at the plain price. An estimate, and not a bound."""

import math
from collections import defaultdict

import numpy as np

from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Calls
from stochvrp_dist.methods.fit.input import FitInput
from stochvrp_dist.model.answer import Answers
from stochvrp_dist.model.deadline import WorkLimit
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.plan import Plan, Route
from stochvrp_dist.model.units import order_sizes
from stochvrp_dist.recourse.loading import loading_of
from stochvrp_dist.routing.by_districts import route_any
from stochvrp_dist.routing.scaling import scale_orders
from stochvrp_dist.search.task import SearchData

MOST_ROUTED_DAYS, FEWEST_ROUTED_DAYS = 12, 2
SECONDS_PER_SITE = 0.002  # that PyVRP needs to come near its best from the day's own answer
SHORTEST_TURN = 0.5  # of that time; a day is routed by one worker, however many there are
MOST_STEPS = 2500
SOLVER_STEPS = 5  # in one iteration


def hindsight_seconds(work: Work, sites: int) -> float:
    """Return how long the estimate needs for all its days."""
    return SECONDS_PER_SITE * sites * max(1, MOST_ROUTED_DAYS / work.workers.count)


def hindsight_cost(
    work: Work, inputs: FitInput, plan: Plan, days: History, answers: Answers
) -> float | None:
    """Estimate the cost of hindsight from a few days by PyVRP, and the rest by regression."""
    problem = inputs.request.problem
    orders, distance = problem.split(days.orders)[1], problem.sites.distance
    full = problem.full_loads(days.orders)
    direct = full.number @ problem.reach.cost[full.site, full.kind] / len(orders)
    turns = work.deadline.remaining() / (SECONDS_PER_SITE * len(distance))  # of each worker
    affordable = turns * work.workers.count if turns >= SHORTEST_TURN else 0
    count = math.floor(min(work.at_least_one_each(MOST_ROUTED_DAYS), len(orders), affordable))
    if count < min(FEWEST_ROUTED_DAYS, len(orders)):
        return None
    sizes = orders if orders.ndim == 2 else order_sizes(orders, problem.capacities)
    workload = (sizes * problem.reach.length[np.arange(len(distance)), problem.reach.largest]).sum(
        axis=1
    )
    # The middle day of each of `count` classes of workload.
    middles = (2 * np.arange(count) + 1) * len(orders) // (2 * count)
    chosen = np.argsort(workload, kind="stable")[middles]

    def calls() -> Calls:
        for day, work_limit in zip(chosen, work.work_limits(count, SOLVER_STEPS), strict=True):
            alone = History.numbered(orders[[day]])
            yield work.shared(inputs.data), alone, _as_driven(plan, answers, day), work_limit

    costs = np.array(list(work.workers.map(_route_afresh, calls())))
    spread = workload[chosen] - workload[chosen].mean()
    varies = np.ptp(workload[chosen]) > 1e-9 * workload.max()
    slope = (spread * costs).sum() / (spread**2).sum() if varies else 0.0
    return float(direct + costs.mean() + slope * (workload.mean() - workload[chosen].mean()))


def _as_driven(plan: Plan, answers: Answers, day: int) -> Plan:
    """Return the day's routes without their idle stops."""
    loading, fixed = loading_of(answers, day), defaultdict[int, Route](tuple)
    for site, route in loading.rides.items():
        fixed[route] += (site,)
    kinds = [plan.kinds[route] for route in fixed]
    kinds += [answers.kind[day, trip[0]] for trip in loading.trips if answers.kind.size]
    return Plan.of([*fixed.values(), *loading.trips], kinds)


def _route_afresh(data: SearchData, day: History, start: Plan, work_limit: WorkLimit) -> float:
    """Route one day with PyVRP, on any number of each kind, and return its cost."""
    # The search's vehicles may hold less than the true ones, where those are vast.
    loads = scale_orders(data.problem, np.minimum(day.orders, data.problem.capacities))[0]
    steps = min(work_limit.steps, MOST_STEPS)
    found = route_any(
        data.network, loads, iterations=steps, seconds=work_limit.seconds, start=start
    )
    return data.problem.cost_in_full(data.by_shortcuts(found.plan))
