"""Routing too many orders for PyVRP, or for the time: by districts, with new borders each round."""

import math
from typing import Any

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
from stochvrp_dist.routing.network import network_among, sizes_of
from stochvrp_dist.routing.pyvrp_solver import Routing, route_orders
from stochvrp_dist.routing.scaling import with_available

SECONDS_PER_TURN = 1.0  # of a district in a round; with longer ones, the borders move too seldom
SECONDS_PER_PAIR = 4e-7  # of sites, which PyVRP needs for its first routes on a slow machine
FEWEST_ROUNDS, MOST_ROUNDS = 2, 40


def route_any(
    network: Network,
    orders: Orders,
    *,
    iterations: int,
    seconds: float = math.inf,
    seed: int = 0,
    start: Plan | None = None,
    within_fleet: bool = False,
    workers: Workers | None = None,
) -> Routing:
    """Do as `route_orders` does, however many the orders. Each district gets the iterations."""
    count = int(np.count_nonzero(sizes_of(orders)))
    if not is_large(count) and (count <= USUAL_SITES or seconds > SECONDS_PER_PAIR * count**2):
        limits: Any = {"iterations": iterations, "seconds": seconds, "within_fleet": within_fleet}
        return route_orders(network, orders, seed=seed, start=start, **limits)
    work, rounds = (
        Work(workers or Workers(), Deadline.after(seconds), iterations, seed),
        FEWEST_ROUNDS,
    )
    if work.deadline.is_limited:
        turns = seconds * work.workers.count / SECONDS_PER_TURN * USUAL_SITES / count
        most = min(MOST_ROUNDS, seconds / shortest_round(count, work.workers.count))
        rounds = max(FEWEST_ROUNDS, int(min(turns, most)))
    routed, is_late = Routing((start or Plan(())).routes, kinds=(start or Plan(())).kinds), False
    for index in range(rounds):
        if index == 0 or not work.deadline.expired():
            part = work.part(Step.ROUND, 1 / (rounds - index), 1 / rounds, of=index)
            routed = _round(part, network, orders, routed.plan, within_fleet)
        is_late |= routed.is_out_of_time or work.deadline.expired()
    return routed._replace(is_out_of_time=is_late)


def _round(work: Work, network: Network, orders: Orders, plan: Plan, within_fleet: bool) -> Routing:
    random = np.random.default_rng(work.key())
    wanted = sizes_of(orders) > 0
    districts = cut_districts(network, plan, wanted, district_count(plan, wanted, work), random)

    def calls() -> Calls:
        limits = work.work_limits(len(districts), 1)
        for (routes, loose, more), limit in zip(districts, limits, strict=True):
            own = plan.only(routes)
            places = places_of(network, own.routes, loose)
            fleet = more + np.bincount(np.array(own.kinds, int), minlength=len(more))
            seed = int(random.integers(2**32))
            yield (
                work.shared(network),
                places,
                orders[places],
                own,
                fleet if within_fleet else None,
                limit,
                seed,
            )

    plans, fallbacks, lateness = zip(*work.workers.map(_route_district, calls()), strict=True)
    whole = Plan.joined(plans)
    return Routing(whole.routes, any(fallbacks), any(lateness), whole.kinds)


def _route_district(
    network: Network,
    places: Int64Array,
    orders: Orders,
    start: Plan,
    fleet: Int64Array | None,
    limit: WorkLimit,
    seed: int,
) -> tuple[Plan, bool, bool]:
    deadline, own = Deadline.after(limit.seconds), network_among(network, places)
    if fleet is not None and own.rules is not None:
        own = with_available(own, fleet)
    routed = route_orders(
        own,
        orders,
        iterations=limit.steps,
        seconds=deadline.remaining(),
        seed=seed,
        start=renumbered(start, numbers_among(places)),
        within_fleet=fleet is not None,
    )
    return renumbered(routed.plan, places), routed.is_fallback, routed.is_out_of_time
