"""The inequalities of the paper's sections 2 and 4."""

from itertools import combinations, pairwise
from unittest.mock import Mock

import numpy as np
import pytest
from scipy.optimize import linprog

from stochvrp_dist.methods.paper.subsets import Subsets
from stochvrp_dist.methods.paper.tree.embedding import INNER, Tree, embed
from stochvrp_dist.methods.paper.tree.oracle import TreeOracle, budgets
from stochvrp_dist.methods.paper.tree.program import Fractional, Knapsacks, solve_tree_program
from stochvrp_dist.methods.paper.tree.rounding import round_at_random, round_by_estimators
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.units import scale_loads
from stochvrp_dist.routing.scaling import build_network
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


def between(tree):
    """The tree's distances between all points."""
    paths = tree.below()[:, np.argsort(tree.point)[(tree.point == INNER).sum() :]]
    return np.einsum("e,eab->ab", tree.length, paths[:, :, None] ^ paths[:, None, :])


def test_two_points_are_parted_at_a_radius_that_is_uniform_in_its_logarithm():
    random = np.random.default_rng(0)
    apart = [between(embed(1 - np.eye(2), random))[0, 1] for _ in range(400)]
    assert np.quantile(np.log2(apart), [0, 0.5, 1]) == pytest.approx([1, 1.5, 2], abs=0.07)


def test_no_pair_of_neighbours_on_a_ring_is_parted_more_than_the_others():
    random, steps = np.random.default_rng(0), np.abs(np.subtract.outer(*[np.arange(32.0)] * 2))
    mean = np.mean([between(embed(np.minimum(steps, 32 - steps), random)) for _ in range(300)], 0)
    stretch = mean[np.arange(32), np.arange(1, 33) % 32]
    assert stretch.max() < 1.35 * stretch.mean() < 8 * np.log(32)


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


def written_out(tree, knapsacks, budget):
    """The value of LP(B), with every row as the paper has it."""
    nodes, below = len(tree.parent), tree.below()
    items = [
        (v, k) for v, k in np.argwhere(knapsacks.profit) if 2 * tree.reach()[v] <= budget + 1e-6
    ]
    unit = np.eye(nodes + len(items))
    rows = [unit[e] - unit[tree.parent[e]] for e in range(nodes)]
    rows += [unit[nodes + n] - unit[v] for n, (v, _) in enumerate(items)]
    for e, day in np.ndindex(knapsacks.size.shape):
        sizes = [knapsacks.size[v, k] * (k == day and below[e, v]) for v, k in items]
        rows.append(np.append(np.zeros(nodes), sizes) - unit[e])
    limits = [0] * len(rows) + [budget / 2]
    rows.append(np.append(tree.length, np.zeros(len(items))))
    profits = np.append(np.zeros(nodes), [knapsacks.profit[item] for item in items])
    return -linprog(-profits, rows, limits, bounds=(0, 1)).fun


@pytest.mark.parametrize("seed", SEEDS)
def test_the_lp_has_the_value_of_the_paper_s(seed):
    tree, knapsacks, _ = instance(seed)
    for budget in budgets(tree):
        value = (solve_tree_program(tree, knapsacks, budget).item * knapsacks.profit).sum()
        assert value == pytest.approx(written_out(tree, knapsacks, budget), abs=1e-5)


def fractional(tree, knapsacks, random):
    below = tree.below()
    edge = np.exp(np.log(np.append(1, random.uniform(0.3, 1, len(below) - 1))) @ below)
    return Fractional(edge, edge[:, None] * random.random(knapsacks.size.shape))


def test_random_rounding_gives_a_subtree_that_has_each_edge_with_the_lp_s_chance():
    (tree, knapsacks, _), random = instance(0), np.random.default_rng(0)
    solution = fractional(tree, knapsacks, random)
    drawn = np.array([round_at_random(tree, solution, random) for _ in range(4000)])
    assert (drawn <= drawn[:, tree.parent]).all()
    assert drawn.mean(axis=0) == pytest.approx(solution.edge, abs=0.03)


@pytest.mark.parametrize("seed", range(6))
def test_the_last_estimate_is_that_of_the_chosen_subtree_and_beats_the_first(seed):
    tree, knapsacks, _ = instance(seed)
    solution = fractional(tree, knapsacks, np.random.default_rng(seed))
    chosen, ratios = round_by_estimators(tree, knapsacks, solution)
    whole = Fractional(1.0 * chosen, solution.item * (chosen / solution.edge)[:, None])
    assert round_by_estimators(tree, knapsacks, whole).ratios == pytest.approx(ratios[-1:])
    assert ratios == pytest.approx(sorted(ratios))
    assert ratios[-1] > ratios[0]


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
    below, (edge, item) = tree.below(), fractional(tree, knapsacks, np.random.default_rng(seed))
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


def villages(random):
    """A lone site by the depot, a village of six further out, and three farms far apart."""
    village = np.array([20, 0]) + random.uniform(0, 0.5, (6, 2))
    points = np.vstack([[0, 0], [0, 9], village, [-300, 0], [0, -300], [250, 250]])
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    return build_network(naive.problem_of(Sites(tuple("abcdefghijk"), distance), 10, 2))


@pytest.mark.parametrize("seed", range(8))
def test_the_oracle_finds_the_village_that_is_best_by_estimators_alone(seed, monkeypatch):
    monkeypatch.setattr("stochvrp_dist.methods.paper.tree.oracle.RANDOM_ROUNDINGS", 0)
    network, oracle = villages(np.random.default_rng(seed)), TreeOracle()
    orders = scale_loads(np.array([[0.0] + [1] * 10]), 10)
    village = set(range(2, 8))
    routes = oracle.fixed_routes(network, orders, range(oracle.searches), (seed,))
    assert any(set(route) - {1} == village for route in routes)
    assert set(oracle.recourse_route(network, orders[0], (seed,))) - {1} == village


def test_a_recourse_route_leaves_out_the_order_that_would_fill_it():
    network = villages(np.random.default_rng(0))
    orders = scale_loads(np.array([0.0, 0, 9, 1, 1, 1, 1, 1, 0, 0, 0]), 10)
    assert set(TreeOracle().recourse_route(network, orders, (0,))) == set(range(3, 8))


def test_equal_days_are_one_knapsack_with_the_profit_of_all(monkeypatch):
    solve = Mock(wraps=solve_tree_program)
    monkeypatch.setattr("stochvrp_dist.methods.paper.tree.oracle.solve_tree_program", solve)
    network = build_network(naive.random_problem(np.random.default_rng(0), 3))
    days = np.array([[0, 1.0, 0, 0]] * 9 + [[0, 0, 2, 2]])
    TreeOracle().fixed_routes(network, scale_loads(days, 10), range(1), (0,))
    assert sorted(solve.call_args.args[1].profit.sum(axis=0)) == [2, 9]
