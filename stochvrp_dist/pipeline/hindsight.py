"""What routing each day afresh would cost at the plain price. An estimate, and not a bound."""

import math
from dataclasses import replace

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Calls
from stochvrp_dist.methods.fit.input import FitInput
from stochvrp_dist.methods.fit.paddings import within_reach
from stochvrp_dist.model.answer import Answers, joined
from stochvrp_dist.model.deadline import WorkLimit
from stochvrp_dist.model.deliveries import tours_of, untimed
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.units import is_ordered, order_sizes
from stochvrp_dist.pipeline.remarks import DEARER_AFRESH, on_fallbacks
from stochvrp_dist.recourse.parts import parts_of, with_copies
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.routing.by_districts import route_any
from stochvrp_dist.routing.routed import Request
from stochvrp_dist.routing.scaling import build_network, scale_orders, with_slack
from stochvrp_dist.search.task import SearchData

MOST_ROUTED_DAYS, FEWEST_ROUTED_DAYS = 12, 2
SECONDS_PER_SITE = 0.002  # that routing needs to come near its best from the day's own answer
SHORTEST_TURN = 0.5  # of that time; a day is routed by one worker, however many there are
BREAK_SLACK = 0.5  # of a break, by which PyVRP must be early for each window
ROUNDING = 1e-3  # of a day's cost, by which the router's whole numbers may miss it
MOST_STEPS = 2500
SOLVER_STEPS = 5  # in one iteration


def hindsight_seconds(work: Work, sites: int) -> float:
    """Return how long the estimate needs for all its days."""
    return SECONDS_PER_SITE * sites * max(1, MOST_ROUTED_DAYS / work.workers.count)


def hindsight_cost(
    work: Work, inputs: FitInput, plan: Plan, days: History, answers: Answers
) -> float | None:
    """Estimate the cost of hindsight from a few days, and the rest by regression."""
    problem = inputs.request.problem
    orders, distance = problem.split(days.orders)[1], problem.sites.distance
    full = problem.full_loads(days.orders)
    trips = full.number * problem.reach.cost[full.site, full.kind]
    direct = np.bincount(full.day, trips, len(orders)).astype(np.float64)
    if problem.is_by_shift:  # where full loads are routed with the rest
        orders, direct = days.orders, np.zeros(len(orders))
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

    as_routed = replace(
        problem, options=replace(problem.options, oversize="refuse", idle_stops="skip")
    )

    def calls() -> Calls:
        for day, work_limit in zip(chosen, work.work_limits(count, SOLVER_STEPS), strict=True):
            alone = History.numbered(orders[[day]])
            start = _as_driven(as_routed, plan, alone, joined([answers], np.array([day])))
            yield work.shared(inputs.data), alone, start, work_limit

    costs, fallbacks = np.array(list(work.workers.map(_route_afresh, calls()))).T
    inputs.log.remarks += on_fallbacks(fallbacks.tolist(), "hindsight")
    # The router is a heuristic and knows no breaks, so the plan's own answer may be the cheaper.
    as_planned = answers.cost - answers.switch_cost - direct
    if dearer := np.count_nonzero(costs > (1 + ROUNDING) * as_planned[chosen]):
        inputs.log.remarks.append(DEARER_AFRESH.format(dearer, count))
    estimate = _regressed_mean(np.minimum(costs, as_planned[chosen]), workload, chosen)
    return float(direct.mean() + min(estimate, as_planned.mean()))


def _regressed_mean(costs: FloatArray, workload: FloatArray, chosen: Int64Array) -> float:
    """Estimate all days' mean cost from the costs of the chosen days."""
    spread = workload[chosen] - workload[chosen].mean()
    varies = np.ptp(workload[chosen]) > 1e-9 * workload.max()
    slope = (spread * costs).sum() / (spread**2).sum() if varies else 0.0
    return float(costs.mean() + slope * (workload.mean() - workload[chosen].mean()))


def _as_driven(problem: RoutingProblem, plan: Plan, day: History, answers: Answers) -> Plan:
    """Return the vehicles' routes on one day, the fixed ones first."""
    rows = untimed(day.orders, answers, plan, problem).driven()
    tours = tours_of(rows, plan, problem)[0]
    routes = np.split(tours.site, tours.size.cumsum())[:-1]
    return Plan.of(routes, tours.kind)


def _route_afresh(
    data: SearchData, day: History, start: Plan, work_limit: WorkLimit
) -> tuple[float, int]:
    """Return one day's cost and any fallback. What the fleet cannot do goes by recourse."""
    problem, orders, network = data.problem, day.orders, data.network
    if problem.is_by_shift:
        site_of, loads = parts_of(problem, orders[0])
        if len(site_of) > len(problem.sites):
            problem = with_copies(problem, site_of, loads)
            orders = loads.reshape(1, *problem.sites.day_shape)
    else:  # the search's vehicles hold less than any true ones that are vast
        orders = np.minimum(orders, problem.capacities)
    steps = min(work_limit.steps, MOST_STEPS)
    request = Request(steps, work_limit.seconds, start=start, within_fleet=True)
    if data.dedicated.routes or problem is not data.problem:
        network = build_network(problem)
    found = route_any(
        with_slack(network, BREAK_SLACK) if problem.has_breaks else network,
        scale_orders(problem, within_reach(problem, orders))[0],
        request,
    )
    plan = data.by_shortcuts(found.plan) if problem is data.problem else found.plan
    if not problem.is_by_shift and (plan.visits(orders.shape[1]) >= is_ordered(orders)[0]).all():
        return problem.cost_in_full(plan), found.fallback
    answers = DaySolver(problem).answer(plan, orders)
    return float(answers.cost[0] - answers.switch_cost[0]), found.fallback
