"""Days on which orders fit their fixed routes, and are still cheaper elsewhere."""

import numpy as np
import pytest

from stochvrp_dist import Problem
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.solver import DaySolver

PLACES = np.array([(0.0, 0), (100, 0), (101, 0)])


def cost_of(routes, **options):
    problem = Problem(PLACES, capacity=10, idle_stops="skip", **options)._routing
    return DaySolver(problem).answer(Plan(routes), np.array([[0.0, 2, 2]])).cost[0]


@pytest.mark.parametrize(("more", "charge"), [({}, 1), ({"max_trips": 2}, 0)])
def test_the_orders_of_two_routes_share_one_trip_of_recourse(more, charge):
    cost = cost_of(((1,), (2,)), recourse_factor=1.2, route_cost=1, **more)
    assert cost == pytest.approx(2 + 1.2 * (202 + charge))


def test_an_order_that_is_left_is_no_switch():
    assert cost_of(((1,),), recourse_factor=2, unserved_cost=30, switch_cost=1000) == pytest.approx(
        60
    )
