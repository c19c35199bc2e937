import numpy as np
import pytest

from stochvrp_dist.model.network import build_network, length_scale, scale_loads
from tests import naive


@pytest.mark.parametrize("capacity", [1e-6, 0.3, 26, 15000, 7e12])
def test_a_full_load_fits_and_anything_more_does_not(capacity):
    network = build_network(naive.random_problem(np.random.default_rng(0), 3, capacity))
    full, half, over_half, speck = scale_loads(
        capacity * np.array([1, 0.5, 0.5000001, 1e-15]), capacity
    )
    assert full == 2 * half == network.capacity < half + over_half
    assert speck == 1


def test_whole_distances_stay_exact_and_neighbours_come_nearest_first():
    problem = naive.random_problem(np.random.default_rng(0), 9, metric=False)
    network, distance = build_network(problem), problem.sites.distance
    assert np.array_equal(network.outbound, distance * length_scale(problem))
    assert np.array_equal(network.inbound, network.outbound.T)
    for site in range(1, 10):
        others = [other for other in range(1, 10) if other != site]
        others.sort(key=lambda other: distance[site, other] + distance[other, site])
        assert network.neighbours[site].tolist() == others
