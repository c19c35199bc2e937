from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import Problem
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.units import scale_loads
from stochvrp_dist.routing.known_day import route_by_annealing, route_orders
from stochvrp_dist.routing.routed import Request
from stochvrp_dist.routing.scaling import build_network, scale_orders
from tests import naive, naive_rules


@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_of_a_tiny_day_is_found(seed):
    random = np.random.default_rng(seed)
    problem = naive.random_problem(random, 7, metric=seed % 2 == 0)
    orders = naive.random_orders(random, 1, 7, 6)[0]
    routes = route_orders(build_network(problem), scale_loads(orders, 10), Request(300)).routes
    best = naive.least_recourse(problem, Plan(()), orders)
    assert sum(map(problem.length_of, routes)) == pytest.approx(best)


@pytest.mark.parametrize("solve", [route_orders, route_by_annealing])
def test_a_fleet_with_no_vehicle_for_fixed_routes_routes_nothing(solve):
    random = np.random.default_rng(0)
    problem = naive_rules.random_problem(random, 5)
    problem = replace(
        problem, fleet=tuple(replace(v, available=0, spares=0) for v in problem.fleet)
    )
    orders = scale_orders(problem, naive_rules.random_orders(random, 1, problem))[0]
    assert not solve(build_network(problem), orders, Request(9, within_fleet=True)).routes


@pytest.mark.parametrize("solve", [route_orders, route_by_annealing])
def test_a_site_s_later_window_is_used_where_that_joins_two_routes(solve):
    hours = ["6:00-20:00", "7:00-7:10", "7:00-7:10, 14:00-15:00"]
    sites = pa.table({"id": [*"DAB"], "x": [0, 30, 30], "y": [0, 0, 40], "hours": hours})
    problem = Problem(sites, capacity=10, recourse_factor=2, speed=60)._routing
    orders = scale_orders(problem, np.array([[0.0, 1, 1]]))[0]
    for start in (Plan(()), Plan(((1,), (2,)))):
        routed = solve(build_network(problem), orders, Request(50, start=start))
        assert routed.routes == ((1, 2),)
