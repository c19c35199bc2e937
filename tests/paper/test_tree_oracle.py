"""The inequalities of the paper's sections 2 and 4."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.optimize import linprog

from stochvrp_dist.kernels.scaling import build_network
from stochvrp_dist.model.units import scale_loads
from stochvrp_dist.paper.subsets import Subsets
from stochvrp_dist.paper.tree.embedding import INNER, Tree, embed
from stochvrp_dist.paper.tree.oracle import TreeOracle, budgets
from stochvrp_dist.paper.tree.program import Fractional, Knapsacks, solve_tree_program
from stochvrp_dist.paper.tree.rounding import round_at_random, round_by_estimators
from tests import naive

SEEDS = range(12)


def instance(seed, sites=9, days=4):
    random = np.random.default_rng(seed)
    tree = embed(naive.random_problem(random, sites).sites.distance, random)
    orders = naive.random_orders(random, days, sites, 8)
    size = orders.T[np.maximum(tree.point, 0)] / 10
    return tree, Knapsacks((size > 0) * 1.0, size), orders


def profit(tree, chosen, orders):
    return sum(naive.coverage(day, tree.point[chosen & (tree.point > 0)], 10) for day in orders)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_knapsack_is_between_half_of_its_relaxation_and_all_of_it(seed):
    random = np.random.default_rng(seed)
    network = build_network(naive.random_problem(random, 6))
    (orders,), subsets = naive.random_orders(random, 1, 6, 10), Subsets(network)
    whole = subsets.coverage(scale_loads(orders, 10))
    for members in random.integers(1, 64, 10):
        sizes = orders[1:] * subsets.has[members]
        relaxed = -linprog(-1.0 * (sizes > 0), [sizes], [10], bounds=(0, 1)).fun
        assert whole[members] == naive.coverage(sizes, range(6), 10)
        assert relaxed / 2 <= whole[members] <= relaxed + 1e-9


@pytest.mark.parametrize("seed", SEEDS)
def test_the_tree_dominates_the_metric(seed):
    random = np.random.default_rng(seed)
    places = random.integers(0, [4, 100][seed % 2], (20, 2))  # the small grid has twins
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    tree = embed(distance, random)
    assert tree.point[0] == 0
    assert sorted(tree.point[tree.point != INNER]) == list(range(20))
    paths = tree.below()[:, np.argsort(tree.point)[-20:]]
    for one, other in combinations(range(20), 2):
        assert tree.length[paths[:, one] ^ paths[:, other]].sum() >= distance[one, other]


def test_the_mean_stretch_is_logarithmic():
    random = np.random.default_rng(0)
    distance = naive.random_problem(random, 30).sites.distance
    trees = [embed(distance, random) for _ in range(60)]
    from_depot = np.mean([t.reach()[np.argsort(t.point)[-30:]] for t in trees], axis=0)
    assert (from_depot / distance[0, 1:]).max() < 8 * np.log(31)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_lp_keeps_its_rows_and_bounds_every_subtree_within_the_budget(seed):
    tree, knapsacks, orders = instance(seed, sites=6)
    below, leaves = tree.below(), np.flatnonzero(tree.point > 0)
    subtrees = [below[:, c].any(axis=1) for n in range(1, 7) for c in combinations(leaves, n)]
    for budget in budgets(tree):
        edge, item = solve_tree_program(tree, knapsacks, budget)
        assert tree.length @ edge <= budget / 2 * (1 + 1e-6)
        assert (below @ (item * knapsacks.size) <= edge[:, None] + 1e-6).all()
        within = [profit(tree, s, orders) for s in subtrees if tree.length[s].sum() <= budget / 2]
        assert (item * knapsacks.profit).sum() >= max(within, default=0) - 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_the_estimated_ratio_never_falls_and_the_rounded_one_is_as_proven(seed):
    tree, knapsacks, orders = instance(seed)
    for budget in budgets(tree):
        solution = solve_tree_program(tree, knapsacks, budget)
        value = (solution.item * knapsacks.profit).sum()
        if value == 0:
            continue
        chosen, ratios = round_by_estimators(tree, knapsacks, solution)
        assert ratios[0] >= value / (4 * budget)
        assert all(later >= earlier * (1 - 1e-9) for earlier, later in pairwise(ratios))
        ratio = profit(tree, chosen, orders) / (2 * tree.length[chosen].sum())
        assert ratio >= value / (32 * tree.depth() * budget)


@pytest.mark.parametrize("seed", range(4))
def test_the_estimator_is_the_paper_s_sum_over_pairs(seed):
    tree, knapsacks, _ = instance(seed)
    below, random = tree.below(), np.random.default_rng(seed)
    edge = np.exp(np.log(np.append(1, random.uniform(0.3, 1, len(below) - 1))) @ below)
    item = edge[:, None] * random.random(knapsacks.size.shape)
    common = np.array([[edge[a & b].min() for a in below.T] for b in below.T])
    total = 0.0
    for z, w, c in zip(item.T, knapsacks.profit.T, knapsacks.size.T, strict=True):
        both = np.outer(z, z) / common
        np.fill_diagonal(both, z)
        total += w @ z - w @ both @ c / (4 * tree.depth())
    first = round_by_estimators(tree, knapsacks, Fractional(edge, item)).ratios[0]
    assert first == pytest.approx(total / (tree.length @ edge))


def test_example_one_is_all_or_nothing_at_random_but_never_empty_by_estimators():
    t = 4
    tree = Tree(np.array([0, 0] + [1] * t), np.array([0.0] + [1] * (t + 1)), np.arange(t + 2))
    profits = np.array([[0.0], [0]] + [[1]] * t)
    edge = np.array([1] + [1 / t**2] * (t + 1))
    solution, random = Fractional(edge, profits / t**2), np.random.default_rng(0)

    drawn = np.array([round_at_random(tree, solution, random)[2:].sum() for _ in range(8000)])
    assert set(drawn) == {0, t}
    assert drawn.mean() == pytest.approx(1 / t, rel=0.15)
    chosen, ratios = round_by_estimators(tree, Knapsacks(profits, 0 * profits), solution)
    assert chosen.all()
    assert ratios[-1] == pytest.approx(t / (t + 1))


@pytest.mark.parametrize("seed", range(6))
def test_a_recourse_route_is_a_load_of_orders_that_fits(seed):
    random = np.random.default_rng(seed)
    network = build_network(naive.random_problem(random, 12))
    (orders,) = naive.random_orders(random, 1, 12, 8, chance=0.6)
    route = list(TreeOracle().recourse_route(network, scale_loads(orders, 10), (seed,)))
    assert orders[route].min() > 0
    assert orders[route].sum() <= 10
