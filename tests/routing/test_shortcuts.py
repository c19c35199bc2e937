from itertools import permutations

import numpy as np
import pytest

from stochvrp_dist.model.sites import Sites
from stochvrp_dist.routing.scaling import build_network
from stochvrp_dist.routing.shortcuts import Shortcuts
from tests import naive
from tests.naive import problem_of


def shortcuts_of(roads):
    sites = Sites(tuple(map(str, range(len(roads)))), roads * 1.0)
    return Shortcuts(build_network(problem_of(sites, 1, 1)))


@pytest.mark.parametrize("seed", range(20))
def test_no_leg_of_the_result_has_a_shorter_way_through_other_sites(seed):
    roads = np.random.default_rng(seed).integers(1, 8, (8, 8)) ** 3 * (1 - np.eye(8, dtype=int))
    route = (3, 1, 6)[: 1 + seed % 3]
    taken = shortcuts_of(roads).taken(route)
    assert tuple(site for site in taken if site in route) == route
    assert len(set(taken)) == len(taken)
    assert naive.length(roads, taken) <= naive.length(roads, route)
    others = set(range(1, 8)) - set(taken)
    ways = [way for size in range(len(others) + 1) for way in permutations(others, size)]
    longer = [taken[:leg] + way + taken[leg:] for way in ways for leg in range(len(taken) + 1)]
    assert min(naive.length(roads, stops) for stops in longer) == naive.length(roads, taken)


def test_a_site_that_merely_lies_on_the_way_is_no_shortcut():
    shortcuts = shortcuts_of(np.abs(np.subtract.outer(range(8), range(8))))
    assert (shortcuts.taken((7,)), shortcuts.through_hubs) == ((7,), None)
