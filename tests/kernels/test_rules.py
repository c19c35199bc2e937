import numpy as np
import pytest

from stochvrp_dist.kernels.network import build_network, cost_of, with_arcs
from stochvrp_dist.kernels.rules import Segment, Vehicle, driving_cost, fits, merged
from stochvrp_dist.kernels.visits import visits_of
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.units import scale_loads
from stochvrp_dist.recourse.day import stack_costs
from stochvrp_dist.recourse.solver import solve_days
from stochvrp_dist.routing.pyvrp_solver import route_orders
from tests import naive


def test_a_route_fits_up_to_each_limit_and_pays_its_charge():
    van = Vehicle(depot=0, capacity=10, available=1, max_length=20, route_cost=2.5)
    added = [Segment(4, 5), Segment(5, 5), Segment(4, 6)]
    assert [fits(van, merged(Segment(6, 15), part)) for part in added] == [True, False, False]
    assert driving_cost(van, 30, 2) == 35


@pytest.mark.parametrize("seed", range(3))
def test_routes_start_and_end_at_their_vehicle_s_depot(seed):
    random = np.random.default_rng(seed)
    problem = naive.random_problem(random, 6, metric=False)
    orders, first = naive.random_orders(random, 4, 6, 7), build_network(problem)
    moved = np.roll(np.arange(7), 3)  # the depot becomes site 3
    network = first._replace(vehicle=first.vehicle._replace(depot=3))
    network = with_arcs(network, first.outbound[np.ix_(moved, moved)])
    loads = scale_loads(orders[:, moved], problem.capacity)
    best = [naive.least_recourse(problem, Plan(()), day) for day in orders]

    searched = stack_costs(network, solve_days(network, visits_of(Plan(()), 7), loads, 1.0))
    routed = [cost_of(network, *route_orders(network, day, iterations=200).routes) for day in loads]
    assert np.array([searched, routed]) / problem.length_scale == pytest.approx(
        np.array([best] * 2)
    )
