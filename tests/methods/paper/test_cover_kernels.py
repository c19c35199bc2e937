import numpy as np
import pytest

from stochvrp_dist.kernels.rules import Vehicle
from stochvrp_dist.methods.paper.cover.growth import grow_route, new_growth
from stochvrp_dist.methods.paper.cover.knapsack import cover_with_route, price_routes
from stochvrp_dist.methods.paper.cover.oracle import flat_stops, sets_table
from stochvrp_dist.model.units import scale_loads
from stochvrp_dist.routing.scaling import build_network
from tests import naive

VAN = Vehicle(depot=0, capacity=15, available=9, max_length=99, route_cost=0.0)


@pytest.mark.parametrize("seed", range(10))
def test_prices_and_commits_match_the_best_knapsack(seed):
    random = np.random.default_rng(seed)
    orders = naive.random_orders(random, 6, 9, 9).astype(np.int32)
    routes = naive.random_plan(random, 9, 4, 8).routes
    stops, offsets = flat_stops(sets_table([-1] * 4, routes, [0] * 4))
    gains, scratch = np.zeros(4, np.int64), np.zeros(10, np.int32)
    price_routes(orders, VAN, stops, offsets, scratch, gains)
    assert gains.tolist() == [sum(naive.coverage(day, r, 15) for day in orders) for r in routes]

    left = orders.copy()
    assert cover_with_route(left, VAN, np.array(routes[0], np.int32), scratch) == gains[0]
    taken = orders - left
    assert np.count_nonzero(taken) == gains[0]
    assert taken.sum(axis=1).max() <= 15
    assert set(np.flatnonzero(taken.any(axis=0))) <= set(routes[0])


@pytest.mark.parametrize("seed", range(10))
def test_a_grown_route_reports_its_true_coverage_and_length(seed):
    random = np.random.default_rng(seed)
    network = build_network(naive.random_problem(random, 10, 20, metric=seed % 2 == 0))
    demand = naive.random_orders(random, 8, 10, 9)
    growth = new_growth(11, 8)
    orders = np.ascontiguousarray(scale_loads(demand, 20).T)
    count, covered, length = grow_route(network, orders, growth, 3, 0.0)
    route = growth.best[:count].tolist()
    assert 3 in route
    assert covered == sum(naive.coverage(day, route, 20) for day in demand)
    assert length == naive.length(network.outbound, route)
    alone = np.count_nonzero(demand[:, 3]) / naive.length(network.outbound, [3])
    assert covered / length >= alone
