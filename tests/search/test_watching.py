import math
from dataclasses import replace

import numpy as np
import pytest

from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.model.deadline import Deadline, WorkLimit
from stochvrp_dist.model.lines import Lines, Straight
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.options.table import ProblemOptions
from stochvrp_dist.search.coarse.premium import Estimate, PremiumFit
from stochvrp_dist.search.coarse.search import search_coarsely
from stochvrp_dist.search.excerpts import excerpts_of, search_excerpt
from stochvrp_dist.search.params import CostParams
from stochvrp_dist.search.task import SearchResult, SearchTask
from stochvrp_dist.search.watching import WATCHED_PER_CALL, Watched, watch

COUNT = 1200
POINTS = np.vstack([[50, 50], np.random.default_rng(0).uniform(0, 100, (COUNT, 2))])
SITES = Sites(tuple(map(str, range(COUNT + 1))), Lines(POINTS, Straight()), POINTS)
PLAN = Plan.of(1 + np.lexsort((POINTS[1:, 1], POINTS[1:, 0] // 5)).reshape(-1, 10))
WORK = Work(Workers(), Deadline.after(math.inf), 1, 0)


@pytest.fixture
def data(data_for):
    """Ten days. On day n, one site of the first n routes orders too much for its route."""
    orders = np.tile(1.0 * (np.arange(COUNT + 1) > 0), (10, 1))
    for day in range(10):
        orders[day, [route[0] for route in PLAN.routes[:day]]] = 8
    return data_for(RoutingProblem(SITES, ProblemOptions(3.0, 12.0)), orders)


def test_a_short_history_is_watched_once_round(data):
    watched = watch(WORK, data, PLAN, 8)
    assert watched.rides.shape == (10, COUNT + 1)
    assert (watched.recourse_cost > 0).tolist() == [day % 10 > 0 for day in range(8, 18)]
    assert (np.arange(len(PLAN.routes)) == watched.rides[2, np.array(PLAN.routes)].T).all()


def test_out_of_time_only_the_first_days_are_watched(data):
    late = replace(WORK, deadline=Deadline.after(0))
    assert len(watch(late, data, PLAN, 0).recourse_cost) == WATCHED_PER_CALL


def test_the_districts_estimate_the_days_that_were_watched(data):
    watched, costs = watch(WORK, data, PLAN, 8), []
    regions = data.regions(PLAN, 3, np.random.default_rng(0))
    for district in excerpts_of(data, PLAN, regions, watched.rides):
        task = SearchTask(district.plan, district.region, 8, 1, 1, WorkLimit(math.inf, 1), (0,))
        where = district.places, district.shares
        costs.append(search_excerpt(search_coarsely, data, *where, task, CostParams(), 10))
    estimated = np.sum([found.estimate.cost for found in costs], axis=0)
    assert len(costs) > 1
    assert np.argsort(estimated).tolist() == np.argsort(np.arange(8, 18) % 10).tolist()


def district(cost, exposure):
    return SearchResult(Plan(()), 3, estimate=Estimate(np.array(cost), np.array(exposure)))


def test_the_premium_makes_the_sum_of_the_districts_true_of_the_whole():
    watched = Watched(0, np.zeros((2, 1), np.int32), np.array([3 + 7 * 3, 6 + 7 * 1]))
    districts = [district([1, 6, 99], [1, 1, 99]), district([2, 0, 99], [2, 0, 99])]
    assert watched.premium_fit(districts).premium(0) == pytest.approx(7)
    unreached = SearchResult(Plan(()), 0, is_out_of_time=True)
    assert watched.premium_fit([*districts, unreached]) == PremiumFit()
