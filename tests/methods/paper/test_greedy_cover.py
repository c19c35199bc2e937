import numpy as np
import pytest

from stochvrp_dist.engine.launch import open_workers
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.methods.paper.cover.fast_oracle import FastOracle
from stochvrp_dist.methods.paper.cover.greedy import greedy_cover
from stochvrp_dist.methods.paper.cover.shard import GroundSet
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.routing.scaling import build_network
from tests import naive


def cover(problem, demand, workers=None, deadline=None):
    days = History(tuple(map(str, range(len(demand)))), demand)
    oracle = FastOracle(searches=9, pilot_days=16)
    ground = GroundSet(build_network(problem), days, problem.capacity, oracle, 0)
    with open_workers(1, None) as here:
        return greedy_cover(ground, Work(workers or here, deadline or Deadline(), 1, 0))


def example(seed):
    random = np.random.default_rng(seed)
    problem = naive.random_problem(random, 30, capacity=25, metric=seed % 2 == 0)
    return problem, naive.random_orders(random, 41, 30, 9, chance=0.7)


@pytest.mark.parametrize("seed", range(4))
def test_every_order_is_covered_once_and_fixed_sets_cost_their_length(seed):
    problem, demand = example(seed)
    result = cover(problem, demand)
    assert sum(step.orders_covered for step in result.steps) == np.count_nonzero(demand)
    fixed = sum(step.cost for step in result.steps if step.stage == "fixed")
    assert fixed / problem.length_scale == pytest.approx(problem.cost_in_full(result.plan))


@pytest.mark.parametrize(("days_with_an_order", "routes"), [(4, ()), (6, ((1,),))])
def test_a_lone_site_gets_a_route_when_it_orders_more_often_than_one_day_in_lambda(
    days_with_an_order, routes
):
    problem, demand = naive.random_problem(np.random.default_rng(0), 1), np.zeros((10, 2))
    demand[:days_with_an_order, 1] = 3
    result = cover(problem, demand)
    trip = 2 * problem.sites.distance[0, 1]
    assert result.plan.routes == routes
    assert result.cost / problem.length_scale == pytest.approx(
        trip * min(1, 2 * days_with_an_order / 10)
    )


def test_ray_actors_give_the_same_cover_as_one_process(ray_workers):
    assert cover(*example(0), ray_workers) == cover(*example(0))


def test_an_expired_clock_leaves_the_orders_uncovered():
    problem, demand = example(0)
    assert cover(problem, demand, deadline=Deadline(0)).uncovered == np.count_nonzero(demand)


def test_a_small_sample_is_not_spread_over_a_thousand_workers():
    class Many(Workers):
        count = 1024

        def shards(self, build, calls):
            self.built = len(calls)
            return super().shards(build, calls)

    many = Many()
    assert cover(*example(0), many) == cover(*example(0))
    assert many.built == 8
