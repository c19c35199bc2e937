import math

import numpy as np
import pytest

from stochvrp_dist.analysis.bound import lower_bound
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.methods.paper.cover.greedy import greedy_cover
from stochvrp_dist.methods.paper.cover.shard import GroundSet
from stochvrp_dist.methods.paper.exact import solve_sample
from stochvrp_dist.methods.paper.subsets import ExactOracle, Subsets
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.routing.scaling import build_network
from tests import naive


def instance(seed, sites, days):
    random = np.random.default_rng(seed)
    problem = naive.random_problem(random, sites, factor=1 + seed % 4, metric=seed % 3 > 0)
    return problem, naive.random_orders(random, days, sites, 8, chance=0.7)


def optimum(problem, demand):
    found = solve_sample(build_network(problem), demand, 10, math.inf, Deadline())
    assert found.bound == pytest.approx(found.cost)
    return found.cost / problem.length_scale


@pytest.mark.parametrize("seed", range(12))
def test_the_exact_method_finds_what_brute_force_finds(seed):
    problem, demand = instance(seed, 3 + seed // 9, 3)
    assert optimum(problem, demand) == pytest.approx(naive.best_plan_cost(problem, demand))


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_lies_between_the_bound_and_the_greedy_cover_s_guarantee(seed):
    problem, demand = instance(seed, 5, 5)
    problem = naive.with_options(problem, route_cost=20 * (seed % 2))
    best, network = optimum(problem, demand), build_network(problem)
    data = GroundSet(network, History.numbered(demand), 10, ExactOracle(Subsets(network)), 0)
    greedy = greedy_cover(data, Work(Workers(), Deadline(), 1, 0)).cost
    harmonic = sum(1 / k for k in range(1, np.count_nonzero(demand) + 1))
    assert best * (1 - 1e-6) <= greedy / problem.length_scale <= harmonic * best
    assert 0.5 * best < lower_bound(problem, demand).value <= best * (1 + 1e-6)


@pytest.mark.parametrize(("ordering_days", "cost"), [(2, 0.4), (9, 1.0)])
def test_the_bound_is_the_optimum_for_a_lone_site(ordering_days, cost):
    problem, demand = naive.random_problem(np.random.default_rng(0), 1), np.zeros((10, 2))
    demand[:ordering_days, 1] = 3
    trip = 2 * problem.sites.distance[0, 1]
    assert lower_bound(problem, demand).value == pytest.approx(cost * trip)


@pytest.mark.parametrize("seed", range(4))
def test_subsets_hold_the_shortest_tours(seed):
    problem, _ = instance(seed, 6, 1)
    subsets, distance = Subsets(build_network(problem)), problem.sites.distance
    for members in range(1, 64):
        shortest = naive.shortest_tour(distance, np.flatnonzero(subsets.has[members]) + 1)
        assert naive.length(distance, subsets.tour(members)) == pytest.approx(shortest)
        assert subsets.length[members] / problem.length_scale == pytest.approx(shortest)
