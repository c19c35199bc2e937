from itertools import combinations

import numpy as np
import pytest

from stochvrp_dist.kernels.stops import shorten
from stochvrp_dist.routing.scaling import build_network
from tests import naive


@pytest.mark.parametrize("seed", range(10))
def test_no_reversal_or_moved_stop_shortens_the_result(seed):
    random = np.random.default_rng(seed)
    network = build_network(naive.random_problem(random, 12, metric=seed % 2 == 0))
    stops = (random.permutation(12) + 1).astype(np.int32)
    arcs, length = network.outbound, shorten(network, 0, stops, 12)
    tour = stops.tolist()
    assert sorted(tour) == list(range(1, 13))
    assert length == naive.length(arcs, tour)
    for a, b in combinations(range(13), 2):
        run = tour[a:b]
        for changed in (run[::-1], run[1:] + run[:1], run[-1:] + run[:-1]):
            assert naive.length(arcs, tour[:a] + changed + tour[b:]) >= length
