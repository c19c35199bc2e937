"""Days with pickups, several windows and breaks, mixed with the rules of shifts."""

import numpy as np
import pytest

from stochvrp_dist.model.answer import UNSERVED
from stochvrp_dist.recourse.solver import DaySolver, solve_days
from stochvrp_dist.routing.plans import visits_of
from stochvrp_dist.routing.scaling import scale_orders
from tests import naive_shifts, naive_stops
from tests.recourse.test_shifts import checked_costs


def random_case(seed, sites, routes, days=1):
    random = np.random.default_rng(seed)
    options = {"idle_stops": ("drive", "skip")[seed % 2], "switch_cost": 3.0 * (seed % 5 == 0)}
    problem = naive_shifts.random_problem(random, sites, metric=seed % 3 > 0, **options)
    problem = naive_stops.with_stop_rules(random, problem)
    plan = naive_shifts.random_plan(random, problem, routes)
    return problem, plan, naive_stops.random_orders(random, days, problem)


def excess_of_a_tiny_day(seed):
    problem, plan, orders = random_case(seed, 3, seed % 3)
    least = naive_shifts.least_cost(problem, plan, orders[0])
    return (checked_costs(problem, plan, orders)[0] - least) / (least or 1)


def test_tiny_days_nearly_always_get_their_cheapest_answer():
    excess = np.array([excess_of_a_tiny_day(seed) for seed in range(40)])
    assert excess.min() > -1e-7
    assert (excess < 1e-7).mean() >= 0.95


@pytest.mark.parametrize("effort", [0.0, 1.0])
@pytest.mark.parametrize("seed", range(16))
def test_larger_days_keep_every_rule(seed, effort):
    checked_costs(*random_case(seed, 30, 8, days=4), effort)


@pytest.mark.parametrize("seed", range(16))
def test_the_kernel_s_own_sums_are_the_day_s_true_cost(seed):
    problem, plan, orders = random_case(seed, 25, 6)
    solver, visits = DaySolver(problem), visits_of(plan, len(problem.sites))
    days = solve_days(solver.network, visits, scale_orders(problem, orders), 1.0)
    answers = solver.answer(plan, orders)
    true = (
        answers.cost[0]
        - answers.switch_cost[0]
        - problem.options.switch_cost * (answers.route == UNSERVED).sum()  # which it adds later
        - sum(problem.fleet[k].route_cost for k in plan.kinds)
    )
    own = days.totals["cost"][0, 0] + days.turns["cost"][0, : len(visits.kind)].sum()
    unit = solver.network.rules.fleet["route_cost"][0] / problem.fleet[0].route_cost
    assert own / unit == pytest.approx(true)
