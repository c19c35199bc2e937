"""Routing too many orders for one search, or for the time: by districts, cut anew each round."""

import math
from collections.abc import Callable

import numpy as np

from stochvrp_dist.arrays import Int64Array
from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Calls, Workers
from stochvrp_dist.kernels.network import Network, Orders
from stochvrp_dist.model.deadline import Deadline, WorkLimit
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.sites import is_large
from stochvrp_dist.routing.districts import (
    USUAL_SITES,
    cut_districts,
    district_count,
    numbers_among,
    places_of,
    renumbered,
    shortest_round,
)
from stochvrp_dist.routing.known_day import cooling_for, route_orders
from stochvrp_dist.routing.network import network_among, sizes_of
from stochvrp_dist.routing.routed import Request, Routing
from stochvrp_dist.routing.scaling import with_available

# Of a district in a round. With longer turns, the borders move too seldom.
SECONDS_PER_TURN, SECONDS_PER_PYVRP_TURN = 0.15, 1.0
SECONDS_PER_PAIR = 4e-7  # of sites, which PyVRP needs for its first routes on a slow machine
FEWEST_ROUNDS, MOST_ROUNDS = 2, 100

Solver = Callable[[Network, Orders, Request], Routing]


def route_any(
    network: Network,
    orders: Orders,
    request: Request,
    workers: Workers | None = None,
    solve: Solver = route_orders,
) -> Routing:
    """Route the [site] orders, however many they are. Each district gets the iterations."""
    count, seconds = int(np.count_nonzero(sizes_of(orders))), request.seconds
    is_quick = (
        network.rules is None or count <= USUAL_SITES or seconds > SECONDS_PER_PAIR * count**2
    )
    if is_quick and not is_large(count):
        return solve(network, orders, request)
    work = Work(workers or Workers(), Deadline.after(seconds), request.iterations, request.seed)
    rounds = FEWEST_ROUNDS
    if work.deadline.is_limited:
        turn = SECONDS_PER_TURN if network.rules is None else SECONDS_PER_PYVRP_TURN
        turns = seconds * work.workers.count / turn * USUAL_SITES / count
        most = min(MOST_ROUNDS, seconds / shortest_round(count, work.workers.count))
        rounds = max(FEWEST_ROUNDS, int(min(turns, most)))
    in_all = request._replace(iterations=request.iterations * math.ceil(count / USUAL_SITES))
    cooling, plan = cooling_for(in_all, count, work.workers.count), request.start
    fallback, is_late = 0, False
    for index in range(rounds):
        if index == 0 or not work.deadline.expired():
            part = work.part(Step.ROUND, 1 / (rounds - index), 1 / rounds, of=index)
            span, is_last = cooling.part(index, rounds), index == rounds - 1
            own = request._replace(start=plan, cooling=span, is_last=is_last)
            routed = _round(part, network, orders, own, solve)
            plan, fallback = routed.plan, max(fallback, routed.fallback)
        is_late |= routed.is_out_of_time or work.deadline.expired()
    return Routing(plan.routes, fallback, is_late, plan.kinds)


def _round(
    work: Work, network: Network, orders: Orders, request: Request, solve: Solver
) -> Routing:
    random, plan = np.random.default_rng(work.key()), request.start
    wanted = sizes_of(orders) > 0
    districts = cut_districts(network, plan, wanted, district_count(plan, wanted, work), random)

    def calls() -> Calls:
        limits = work.work_limits(len(districts), 1)
        for (routes, loose, more), limit in zip(districts, limits, strict=True):
            own = request._replace(start=plan.only(routes), seed=int(random.integers(2**32)))
            places = places_of(network, own.start.routes, loose)
            fleet = more + np.bincount(np.array(own.start.kinds, int), minlength=len(more))
            yield solve, work.shared(network), places, orders[places], fleet, own, limit

    plans, fallbacks, lateness = zip(*work.workers.map(_route_district, calls()), strict=True)
    whole = Plan.joined(plans)
    return Routing(whole.routes, max(fallbacks), any(lateness), whole.kinds)


def _route_district(
    solve: Solver,
    network: Network,
    places: Int64Array,
    orders: Orders,
    fleet: Int64Array,
    request: Request,
    limit: WorkLimit,
) -> tuple[Plan, int, bool]:
    deadline, own = Deadline.after(limit.seconds), network_among(network, places)
    if request.within_fleet and own.rules is not None:
        own = with_available(own, fleet)
    start = renumbered(request.start, numbers_among(places))
    routed = solve(
        own,
        orders,
        request._replace(iterations=limit.steps, seconds=deadline.remaining(), start=start),
    )
    return renumbered(routed.plan, places), routed.fallback, routed.is_out_of_time
