"""A day's answer under a clock and a fleet, against enumeration."""

import numpy as np
import pytest

from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.routing.known_day import route_orders
from stochvrp_dist.routing.routed import Request
from stochvrp_dist.routing.scaling import build_network, scale_orders
from tests import naive_rules


@pytest.mark.parametrize("idle_stops", ["drive", "skip"])
@pytest.mark.parametrize("seed", range(12))
def test_tiny_days_get_their_cheapest_answer(seed, idle_stops):
    random = np.random.default_rng(seed)
    problem = naive_rules.random_problem(random, 5, idle_stops=idle_stops)
    plan = naive_rules.random_plan(random, problem, seed % 4)
    demand = naive_rules.random_orders(random, 4, problem)
    answers = DaySolver(problem).answer(plan, demand)
    naive_rules.assert_served(problem, plan, demand, answers)
    best = [naive_rules.least_cost(problem, plan, day) for day in demand]
    assert answers.cost == pytest.approx(best)


@pytest.mark.parametrize(("sites", "routes"), [(25, 14), (40, 30), (150, 0)])
@pytest.mark.parametrize("idle_stops", ["drive", "skip"])
def test_larger_days_keep_every_rule(sites, routes, idle_stops):
    random = np.random.default_rng(sites)
    problem = naive_rules.random_problem(random, sites, sites != 25, idle_stops=idle_stops)
    plan = naive_rules.random_plan(random, problem, routes)
    demand = naive_rules.random_orders(random, 300 // sites, problem)
    naive_rules.assert_served(problem, plan, demand, DaySolver(problem).answer(plan, demand))


@pytest.mark.parametrize("seed", range(6))
def test_pyvrp_is_given_the_same_rules(seed):
    random = np.random.default_rng(seed)
    problem = naive_rules.random_problem(random, 5)
    demand = naive_rules.random_orders(random, 1, problem)
    orders = scale_orders(problem, demand)[0]
    routed = route_orders(build_network(problem), orders, Request(2000)).plan
    prices = [
        naive_rules.price(problem, kind, route, {site: demand[0, site] for site in route})
        for route, kind in routed.items()
    ]
    best = naive_rules.least_cost(problem, Plan(()), demand[0])
    assert problem.recourse_factor * sum(prices) == pytest.approx(best)
