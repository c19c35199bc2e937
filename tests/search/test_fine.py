import numpy as np
import pytest

from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.routing.plans import plan_of
from stochvrp_dist.search.fine import search, steps
from tests import naive


@pytest.mark.parametrize("seed", range(4))
def test_every_day_is_still_served_after_many_moves(seed, data_for, spells_for):
    random = np.random.default_rng(seed)
    problem = naive.random_problem(random, 20, capacity=20, metric=seed % 2 == 0)
    demand = naive.random_orders(random, 40, 20, 9)
    data, start = data_for(problem, demand), naive.random_plan(random, 20, 5, 8)
    (task,) = spells_for(data, start, 1)
    sample = search.answered(data, task, data.loads(0, 40), task.work_limit.begin())
    steps.anneal(sample, 50_000, task.hot)

    # Empty routes have no number in a plan.
    number = np.append(np.cumsum(sample.work.visits.stop_count > 0) - 1, -1)
    sample.days.orders["route"] = number[sample.days.orders["route"]]
    plan, solver = plan_of(sample.work.visits), DaySolver(problem)
    answers = solver.read_answers(plan, sample.days)
    naive.assert_served(problem, plan, demand, answers)
    assert answers.cost.mean() < 0.9 * solver.answer(start, demand).cost.mean()


@pytest.mark.parametrize(
    ("orders", "start", "routes"),
    [(6, ((1, 2, 3, 4),), 4), (2, ((1,), (2,), (3,), (4,)), 1), (2, (), 1)],
    ids=["splits", "closes", "opens"],
)
def test_moves_change_the_number_of_routes(orders, start, routes, data_for, spells_for):
    problem = naive.random_problem(np.random.default_rng(3), 4, capacity=10, factor=5)
    data = data_for(problem, np.tile([0.0] + [orders] * 4, (5, 1)))
    (task,) = spells_for(data, Plan(start), 50_000, heat=0.1)
    assert len(search.search_finely(data, task, 5).plan.routes) == routes
