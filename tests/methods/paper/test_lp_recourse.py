"""The inequalities of the paper's section 3.2."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

from stochvrp_dist.methods.paper.recourse.assignment import round_assignment
from stochvrp_dist.methods.paper.recourse.lp_solver import LpSolver
from stochvrp_dist.methods.paper.recourse.outliers import relax_day
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.units import scale_loads
from tests import naive


def whole_lp(problem, plan, orders):
    """With every edge and every cut written out."""
    distance, sites = problem.sites.distance, np.flatnonzero(orders).tolist()
    edges = list(combinations([0, *sites], 2))
    rides = [(s, r) for r, route in enumerate(plan.routes) for s in route if s in sites]
    flow = orders * distance[0] / problem.capacity
    rows = [
        ([0] * len(edges) + [orders[s] * (r == n) for s, r in rides], problem.capacity)
        for n in range(len(plan.routes))
    ]
    rows += [([0] * len(edges) + [s == v for s, _ in rides], 1) for v in sites]
    for inside in (c for size in range(1, len(sites) + 1) for c in combinations(sites, size)):
        crossing = [-((a in inside) != (b in inside)) for a, b in edges]
        rows += [(crossing + [-(s == v) for s, _ in rides], -1) for v in inside]
    costs = [distance[edge] for edge in edges] + [-flow[s] for s, _ in rides]
    return linprog(costs, *zip(*rows, strict=True)).fun + flow.sum()


@pytest.mark.parametrize("seed", range(12))
def test_cuts_and_edges_found_on_the_way_give_the_whole_lp_s_value(seed):
    random = np.random.default_rng(seed)
    problem, plan = naive.random_problem(random, 9), naive.random_plan(random, 9, 2, 6)
    demand = naive.random_orders(random, 1, 9, 8, chance=0.9)
    (value,) = LpSolver(problem).answer(plan, demand).figures["lp_value"]
    assert value == pytest.approx(whole_lp(problem, plan, demand[0]), rel=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_rounding_fits_five_copies_and_the_lp_pays_for_the_rest(seed):
    random = np.random.default_rng(seed)
    problem, plan = naive.random_problem(random, 24), naive.random_plan(random, 24, 7, 14)
    demand, solver = naive.random_orders(random, 1, 24, 10), LpSolver(problem)
    orders, distance = demand[0], problem.sites.distance
    relaxed = relax_day(solver.metric, plan.routes, scale_loads(orders, 10))
    assigned = round_assignment(relaxed.riding, orders / 10)
    assert np.bincount(list(assigned.values()), orders[list(assigned)]).max() <= 30

    copies = Plan.of(route for route in plan.routes for _ in range(5))
    answers = solver.answer(copies, demand)
    naive.assert_served(problem, copies, demand, answers)
    rest = np.flatnonzero(answers.in_recourse[0])
    assert set(rest) == set(np.flatnonzero(orders)) - set(assigned)
    tree, flow = naive.spanning_tree(distance, rest), orders[rest] @ distance[0, rest] / 10
    assert relaxed.value / problem.length_scale >= (tree / 4 + flow / 2) * (1 - 1e-6)
    assert answers.recourse_length[0] <= 2 * tree + 4 * flow + 1e-6


@pytest.mark.parametrize("seed", range(20))
def test_any_fractional_assignment_rounds_within_one_more_order(seed):
    random = np.random.default_rng(seed)
    riding = random.random((15, 5)) * (random.random((15, 5)) < 0.5) + np.eye(5)[np.arange(15) % 5]
    riding, size = riding / riding.sum(axis=1, keepdims=True), random.uniform(0.1, 1, 15)
    assigned = round_assignment(riding, size)
    assert all(riding[site, assigned[site]] > 0 for site in range(15))
    loads = np.bincount(list(assigned.values()), size, 5)
    assert (loads <= size @ riding + size.max() + 1e-6).all()


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_without_copies_is_still_served_on_any_matrix(seed):
    random = np.random.default_rng(seed)
    problem = naive.random_problem(random, 15, metric=seed % 2 == 0)
    plan, demand = naive.random_plan(random, 15, seed % 5, 9), naive.random_orders(random, 4, 15, 9)
    demand[0] = 0
    naive.assert_served(problem, plan, demand, LpSolver(problem).answer(plan, demand))


@pytest.mark.parametrize("seed", range(8))
def test_a_capacity_of_one_is_solved_exactly(seed):
    random = np.random.default_rng(seed)
    problem, plan = naive.random_problem(random, 7, capacity=1), naive.random_plan(random, 7, 3, 4)
    demand = naive.random_orders(random, 3, 7, 1)
    lengths = LpSolver(problem).answer(plan, demand).recourse_length
    assert lengths == pytest.approx([naive.least_recourse(problem, plan, day) for day in demand])


def test_split_orders_are_matched_to_routes_of_their_own():
    riding = np.hstack([np.full((6, 1), 0.6), 0.4 * np.eye(6)])
    assert len(set(round_assignment(riding, np.ones(6)).values())) == 6


def test_more_split_orders_than_routes_are_first_moved_to_a_vertex():
    assigned = round_assignment(np.tile([0.6, 0.4], (20, 1)), np.full(20, 0.1))
    assert np.bincount(list(assigned.values())) == pytest.approx([12, 8], abs=1)


def test_an_order_rides_if_at_least_half_of_it_does():
    riding = np.array([[0.2, 0.29], [0.25, 0.25], [0.9, 0], [0, 0]])
    assert set(round_assignment(riding, np.full(4, 0.5))) == {1, 2}
