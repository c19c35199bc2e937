import numpy as np
import pytest

from stochvrp_dist.model.units import scale_loads
from stochvrp_dist.routing.scaling import build_network
from tests import naive


@pytest.mark.parametrize("capacity", [1e-6, 0.3, 26, 15000, 7e12])
def test_a_full_load_fits_and_anything_more_does_not(capacity):
    network = build_network(naive.random_problem(np.random.default_rng(0), 3, capacity))
    full, half, over_half, speck = scale_loads(
        capacity * np.array([1, 0.5, 0.5000001, 1e-15]), capacity
    )
    assert full == 2 * half == network.vehicle.capacity < half + over_half
    assert speck == 1


def test_distances_are_rounded_down_to_billionths_and_neighbours_come_nearest_first():
    problem = naive.with_options(
        naive.random_problem(np.random.default_rng(0), 9, metric=False), route_cost=1e9
    )
    network, distance = build_network(problem), problem.sites.distance
    assert np.array_equal(network.outbound, distance.astype(int) * 10**9 // int(distance.max()))
    assert np.array_equal(network.inbound, network.outbound.T)
    for site in range(1, 10):
        others = network.neighbours[site]
        assert sorted(others) == [other for other in range(1, 10) if other != site]
        assert (np.diff(distance[site, others] + distance[others, site]) >= 0).all()
