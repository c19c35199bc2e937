"""The routing of one known day: by ruin and recreate, and under further rules by PyVRP."""

import math

import numpy as np

from stochvrp_dist.kernels.network import Network, Orders
from stochvrp_dist.kernels.rng import new_rng
from stochvrp_dist.model.cooling import Cooling
from stochvrp_dist.model.deadline import Deadline, WorkLimit
from stochvrp_dist.routing.annealing.search import annealed, lay_out
from stochvrp_dist.routing.annealing.state import empty_state, known_days
from stochvrp_dist.routing.districts import numbers_among, places_of, renumbered
from stochvrp_dist.routing.network import network_among, sizes_of
from stochvrp_dist.routing.routed import STALLED, Request, Routing

STEPS_PER_ITERATION, STEPS_PER_SECOND = 100, 4e5  # roughly; an iteration is as long as PyVRP's
HOTTEST, COLDEST, LEAST_HEAT = 4.0, 0.06, 0.15
FEWEST_STEPS = 20  # for each site, however late it is, as the first routes may be twice too long
STEPS_PER_DEGREE = 150  # for each site; with fewer, heat would undo more of a start than it gains


def route_orders(network: Network, orders: Orders, request: Request) -> Routing:
    """Route the [site] orders, on any number of vehicles unless the request says otherwise."""
    if network.rules is None:
        return route_by_annealing(network, orders, request)
    # Imported late: `dispatch` never needs it, and should start quickly.
    from stochvrp_dist.routing.pyvrp_solver import route_by_pyvrp

    deadline = Deadline.after(request.seconds)
    routed = route_by_pyvrp(network, orders, request)
    if routed.fallback != STALLED or routed.plan.most_trips > 1:
        return routed
    rest = request._replace(
        seconds=deadline.remaining(), start=routed.plan, cooling=None, is_last=True
    )
    return route_by_annealing(network, orders, rest)._replace(fallback=STALLED)


def route_by_annealing(network: Network, orders: Orders, request: Request) -> Routing:
    """Do as `route_orders` does, with one trip for each vehicle."""
    deadline, sites = Deadline.after(request.seconds), np.flatnonzero(sizes_of(orders))
    if not len(sites):
        return Routing([])
    places, start = places_of(network, (), sites), request.start
    start = start.with_routes(filter(sizes_of(orders).item, route) for route in start.routes)
    is_whole = len(places) == len(orders) and isinstance(network.outbound, np.ndarray)
    own = network if is_whole else network_among(network, places)
    days = known_days(own, orders[np.newaxis, places], np.ones(1), request.within_fleet)
    state = empty_state(own, days, new_rng(request.seed))
    lay_out(state, renumbered(start, numbers_among(places)))
    limit = WorkLimit(deadline.remaining(), STEPS_PER_ITERATION * request.iterations)
    fewest = FEWEST_STEPS * len(sites)
    if not start.routes and STEPS_PER_SECOND * limit.seconds < fewest:
        limit = WorkLimit(math.inf, fewest)
    cooling = request.cooling or cooling_for(request, len(sites))
    found = annealed(state, cooling, limit, keeps_best=request.is_last)
    plan = renumbered(found.plan, places)
    return Routing(plan.routes, 0, found.is_out_of_time, plan.kinds)


def cooling_for(request: Request, sites: int, workers: int = 1) -> Cooling:
    """Begin hot, unless there is a start and too little time to do better from scratch."""
    steps = min(
        STEPS_PER_ITERATION * request.iterations, STEPS_PER_SECOND * request.seconds * workers
    )
    heat = steps / sites / STEPS_PER_DEGREE if request.start.routes else HOTTEST
    return Cooling(min(max(heat, LEAST_HEAT), HOTTEST), COLDEST)
