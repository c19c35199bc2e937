import numpy as np

from stochvrp_dist import Problem
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.solver import DaySolver


def test_in_a_large_plan_an_order_finds_room_that_is_many_routes_away():
    """Each of 15 routes holds one order and shares a site with the next. Only the last is empty."""
    problem = Problem(np.random.default_rng(0).random((2001, 2)), capacity=1, recourse_factor=3)
    orders = 1.0 * np.isin(np.arange(2001), range(1, 16))[np.newaxis]
    plan = Plan(tuple((site, site + 1) for site in range(1, 16))).with_first_routes()
    assert DaySolver(problem._routing).answer(plan, orders, effort=0).recourse_routes == [0]
