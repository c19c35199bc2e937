import numpy as np
import pytest

from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.units import scale_loads
from stochvrp_dist.recourse.polish import FEWEST_ORDERS, polish_large_days
from stochvrp_dist.recourse.solver import DaySolver, solve_days
from stochvrp_dist.recourse.workspace import new_workspace
from stochvrp_dist.routing.plans import visits_of
from tests import naive
from tests.naive import problem_of


def on_a_line(places, capacity):
    places = np.array([0, *places], float)
    ids = tuple(map(str, range(len(places))))
    return problem_of(Sites(ids, abs(places[:, None] - places)), capacity, 2.0)


@pytest.mark.parametrize("metric", [True, False])
@pytest.mark.parametrize("seed", range(20))
def test_tiny_days_match_brute_force(seed, metric):
    random = np.random.default_rng(seed)
    problem = naive.random_problem(random, 6, metric=metric)
    plan, demand = naive.random_plan(random, 6, 2, 5), naive.random_orders(random, 3, 6, 8)
    answers = DaySolver(problem).answer(plan, demand)
    best = [naive.least_recourse(problem, plan, orders) for orders in demand]
    assert answers.recourse_length == pytest.approx(best)


@pytest.mark.parametrize("seed", range(40))
def test_every_order_is_served_once_within_capacity(seed):
    random = np.random.default_rng(seed)
    sites = int(random.integers(1, 60))
    problem = naive.random_problem(random, sites, capacity=30, metric=seed % 2 == 0)
    plan = naive.random_plan(random, sites, int(random.integers(0, 12)), 14)
    demand = naive.random_orders(random, 5, sites, int(random.integers(1, 31)), random.random())
    naive.assert_served(problem, plan, demand, DaySolver(problem).answer(plan, demand, 0.3))


def test_a_chain_of_ejections_reaches_room_three_routes_away():
    plan = Plan(((1, 2), (2, 3), (3, 4), (4,)))
    answers = DaySolver(on_a_line([1, 2, 3, 4], 1)).answer(plan, np.array([[0, 1, 1, 1, 1.0]]), 0)
    assert answers.route.tolist() == [[-1, 0, 1, 2, 3]]
    assert answers.recourse_length.tolist() == [0]


def test_overflow_is_passed_along_to_the_site_nearest_the_depot():
    plan = Plan(((3, 2), (2, 1)))
    answers = DaySolver(on_a_line([1, 50, 90], 1)).answer(plan, np.array([[0, 1, 1, 1.0]]))
    assert answers.in_recourse.tolist() == [[False, True, False, False]]


def test_decimal_orders_that_fill_a_vehicle_exactly_fit():
    answers = DaySolver(on_a_line([1, 2], 0.3)).answer(Plan(((1, 2),)), np.array([[0, 0.1, 0.2]]))
    assert answers.recourse_length.tolist() == [0]


def test_a_day_does_not_depend_on_the_days_around_it():
    random = np.random.default_rng(1)
    solver = DaySolver(naive.random_problem(random, 40, capacity=30))
    plan, demand = naive.random_plan(random, 40, 6, 12), naive.random_orders(random, 6, 40, 12)
    together, alone = solver.answer(plan, demand), solver.answer(plan, demand[4:5])
    assert np.array_equal(together.route[4], alone.route[0])
    assert together.cost[4] == alone.cost[0]


def test_pyvrp_shortens_a_large_recourse_set_and_keeps_it_feasible():
    random, sites = np.random.default_rng(2), FEWEST_ORDERS + 10
    problem = naive.random_problem(random, sites, capacity=50)
    demand, plan = naive.random_orders(random, 1, sites, 9, 1), Plan(((1, 2, 3),))
    solver = DaySolver(problem)
    days = solve_days(solver.network, visits_of(plan, sites + 1), scale_loads(demand, 50), 0)
    before = solver.read_answers(plan, days)
    polish_large_days(new_workspace(solver.network, visits_of(plan, sites + 1)), days)
    after = solver.read_answers(plan, days)
    naive.assert_served(problem, plan, demand, after)
    assert after.cost[0] < before.cost[0]


def test_ending_easy_days_early_costs_little_beside_a_search_that_is_ten_times_as_long():
    random = np.random.default_rng(0)
    problem = naive.random_problem(random, 40, capacity=50, metric=True)
    plan = Plan(tuple(tuple(1 + (5 * r + s) % 40 for s in range(8)) for r in range(8)))
    days = np.pad(random.gamma(6, 1.5, (300, 40)), ((0, 0), (1, 0)))
    first, usual, long = (DaySolver(problem).answer(plan, days, e).cost.mean() for e in (0, 1, 10))
    assert usual < 1.001 * long < first
