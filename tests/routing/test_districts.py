import math
from dataclasses import replace

import numpy as np
import pytest

from stochvrp_dist.engine.scheduled import ScheduledWorkers
from stochvrp_dist.engine.scheduler import Scheduler
from stochvrp_dist.engine.virtual import VirtualPool
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.model.lines import Lines, Straight
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.options.table import ProblemOptions
from stochvrp_dist.routing.by_districts import route_any
from stochvrp_dist.routing.districts import cut_districts, dealt, district_count
from stochvrp_dist.routing.known_day import route_orders
from stochvrp_dist.routing.network import plan_cost
from stochvrp_dist.routing.routed import Request
from stochvrp_dist.routing.scaling import build_network, scale_orders

COUNT = 1200
POINTS = np.vstack([[50, 50], np.random.default_rng(0).uniform(0, 100, (COUNT, 2))])
SITES = Sites(tuple(map(str, range(COUNT + 1))), Lines(POINTS, Straight()), POINTS)
PROBLEM = RoutingProblem(SITES, ProblemOptions(3.0, 10.0))
NETWORK, WANTED = build_network(PROBLEM), np.arange(COUNT + 1) > 0


def test_each_route_and_each_loose_site_is_in_one_district():
    plan = Plan.of(np.arange(1, 601).reshape(-1, 10))
    routes, loose, _ = zip(
        *cut_districts(NETWORK, plan, WANTED, 3, np.random.default_rng(0)), strict=True
    )
    assert sorted(np.concatenate(routes)) == list(range(60))
    assert sorted(np.concatenate(loose)) == list(range(601, COUNT + 1))
    sizes = [10 * len(own) + len(more) for own, more in zip(routes, loose, strict=True)]
    assert sizes == pytest.approx([400] * 3, abs=10)


def test_sites_on_several_routes_make_no_more_districts():
    plan = Plan.of(np.arange(1, COUNT + 1).reshape(-1, 10))
    assert district_count(plan + plan, WANTED, Work(Workers(), Deadline(), 1, 0)) == 3


@pytest.mark.parametrize(
    ("workers", "seconds", "count"), [(2, 99, 4), (8, 99, 8), (64, 99, 10), (64, math.inf, 3)]
)
def test_against_the_clock_each_worker_gets_a_district_that_is_not_tiny(workers, seconds, count):
    work = Work(ScheduledWorkers(Scheduler(VirtualPool(workers))), Deadline.after(seconds), 1, 0)
    assert district_count(Plan.of(np.arange(1, COUNT + 1).reshape(-1, 10)), WANTED, work) == count


@pytest.mark.parametrize("seed", range(20))
def test_vehicles_are_dealt_out_whole_and_in_proportion(seed):
    random = np.random.default_rng(seed)
    claims, count = random.random(7), int(random.integers(30))
    shares = dealt(count, claims, random)
    assert shares.sum() == count
    assert shares == pytest.approx(count * claims / claims.sum(), abs=1)


def test_districts_route_every_order_about_as_well_as_the_whole(monkeypatch):
    orders = scale_orders(PROBLEM, 1.0 * WANTED[np.newaxis])[0]
    whole = route_orders(NETWORK, orders, Request(100)).plan
    monkeypatch.setattr("stochvrp_dist.model.sites.LARGE", 500)
    plan = route_any(NETWORK, orders, Request(100)).plan
    assert plan != whole
    assert np.array_equal(plan.visits(COUNT + 1), WANTED)
    assert max(map(len, plan.routes)) <= 10
    assert plan_cost(NETWORK, plan) < 1.03 * plan_cost(NETWORK, whole)


def test_with_too_little_time_for_pyvrp_the_districts_route_every_order(ticking):
    ticking(0)
    problem = replace(PROBLEM, options=replace(PROBLEM.options, idle_stops="skip"))
    orders, sizes = scale_orders(problem, 1.0 * WANTED[np.newaxis])[0], []

    def measured(network, *arguments):
        sizes.append(len(network.outbound))
        return route_orders(network, *arguments)

    plan = route_any(build_network(problem), orders, Request(1, 0.1), solve=measured).plan
    assert np.array_equal(plan.visits(COUNT + 1), WANTED)
    assert max(sizes) < COUNT / 2
