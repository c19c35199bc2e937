import numpy as np
import pytest

from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.units import scale_loads
from stochvrp_dist.routing.pyvrp_solver import route_orders
from stochvrp_dist.routing.scaling import build_network
from tests import naive


@pytest.mark.parametrize("seed", range(4))
def test_pyvrp_finds_the_optimum_of_a_tiny_day(seed):
    random = np.random.default_rng(seed)
    problem = naive.random_problem(random, 7, metric=seed % 2 == 0)
    orders = naive.random_orders(random, 1, 7, 6)[0]
    routes = route_orders(build_network(problem), scale_loads(orders, 10), iterations=300).routes
    best = naive.least_recourse(problem, Plan(()), orders)
    assert sum(map(problem.length_of, routes)) == pytest.approx(best)
