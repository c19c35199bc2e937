"""Both searches under a clock and a fleet."""

import numpy as np
import pytest

from stochvrp_dist.kernels.rng import new_rng
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.routing.network import length_of
from stochvrp_dist.routing.plans import plan_of, visits_of
from stochvrp_dist.search.coarse import steps as coarse
from stochvrp_dist.search.coarse.overflow_costs import overflow_costs, weighted
from stochvrp_dist.search.coarse.state import empty_state
from stochvrp_dist.search.fine import search
from stochvrp_dist.search.fine import steps as fine
from stochvrp_dist.search.params import CostParams
from tests import naive_rules


@pytest.fixture(params=range(3))
def case(request, data_for, spells_for):
    random = np.random.default_rng(request.param)
    problem = naive_rules.random_problem(random, 14)
    data = data_for(problem, naive_rules.random_orders(random, 24, problem))
    (task,) = spells_for(data, naive_rules.random_plan(random, problem, 4), 1)
    return problem, data, task


def test_the_coarse_search_s_running_sums_are_those_of_its_plan(case):
    problem, data, task = case
    costs = overflow_costs(data.network, data.profile, data.loads(0, 24), CostParams())
    state = empty_state(data.network, weighted(costs, np.full(24, 5.0)), task.region, new_rng(0))
    coarse.lay_out(state, visits_of(task.plan, 16), 20)
    coarse.anneal(state, 3000, task.hot)

    layout, further, visits = state.layout, costs.further, state.layout.visits
    plan = plan_of(visits)
    assert problem.keeps_limits(plan)
    assert plan != task.plan
    for route in np.flatnonzero(visits.stop_count):
        stops, kind = visits.stops[route, : visits.stop_count[route]].tolist(), visits.kind[route]
        assert layout.routes[route]["length"] == length_of(data.network, stops, kind)
        parts = [layout.part[site, visits.routes[site].tolist().index(route)] for site in stops]
        amounts = sum(part * further.mix[site] for part, site in zip(parts, stops, strict=True))
        room = further.room[kind].copy()
        driving = problem.vehicles[kind].legs(stops, data.network.rules.driving).sum()
        room[-1] -= further.per_minute * driving
        assert layout.load[route] == pytest.approx((amounts.T - room).max(axis=1), abs=1e-3)


def test_every_day_is_still_served_after_many_fine_moves(case):
    problem, data, task = case
    sample = search.answered(data, task, data.loads(0, 24), task.work_limit.begin())
    fine.anneal(sample, 50_000, task.hot)

    number = np.append(np.cumsum(sample.work.visits.stop_count > 0) - 1, -1)
    sample.days.orders["route"] = number[sample.days.orders["route"]]
    plan, solver, demand = plan_of(sample.work.visits), DaySolver(problem), data.demand(0, 24)
    answers = solver.read_answers(plan, sample.days)
    naive_rules.assert_served(problem, plan, demand, answers)
    assert answers.cost.mean() < 0.9 * solver.answer(task.plan, demand).cost.mean()
