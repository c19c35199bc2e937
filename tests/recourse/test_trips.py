from dataclasses import replace
from itertools import product

import numba
import numpy as np
import pytest

from stochvrp_dist.kernels.tour import NO_VEHICLE
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.day import take_off, undo
from stochvrp_dist.recourse.polish import replace_trips, trips_of
from stochvrp_dist.recourse.solver import solve_days
from stochvrp_dist.recourse.state import day_of
from stochvrp_dist.recourse.trips import cheapest_insertion, recourse_costs
from stochvrp_dist.recourse.workspace import new_workspace
from stochvrp_dist.routing.network import for_kernels
from stochvrp_dist.routing.plans import visits_of
from stochvrp_dist.routing.scaling import build_network, scale_orders
from tests import naive, naive_rules


@numba.njit(_nrt=False, forceinline=False)
def cost_of_putting_back(work, days, site):
    day, work.journal_size[0] = day_of(days, 0), 0
    take_off(work, day, site)
    cost = cheapest_insertion(work, day, site, np.inf)[0]
    undo(work, day, 0)
    return cost


@pytest.mark.parametrize("seed", range(5))
def test_the_plain_scan_agrees_with_the_route_evaluator(seed):
    random = np.random.default_rng(seed)
    plain = naive.random_problem(random, 25, capacity=20, metric=True)
    longest = 1.2 * max(plain.length_of([site]) for site in range(26))
    plain = naive.with_options(plain, route_cost=5.0 * seed, max_route_length=longest)
    demand, visits = naive.random_orders(random, 1, 25, 6, 1), visits_of(Plan(()), 26)
    trips, found = None, []
    for problem in (plain, replace(plain, fleet=plain.vehicles)):
        network = build_network(problem)
        days, work = (
            solve_days(network, visits, scale_orders(problem, demand), 0),
            new_workspace(network, visits),
        )
        trips = trips or trips_of(network, days, 0)
        replace_trips(work, days, 0, np.int32([s for trip in trips.routes for s in (*trip, -1)]))
        costs = [cost_of_putting_back(work, days, site) for site in range(1, 26)]
        found.append([*recourse_costs(network, days), *costs])
    assert found[0] == pytest.approx(found[1], abs=len(trips.routes))


def test_orders_are_left_on_no_vehicle_where_that_is_cheapest():
    lefts, ratios = [], []
    for random in map(np.random.default_rng, range(8)):
        problem, empty = naive_rules.random_problem(random, 4), Plan(())
        demand, network = naive_rules.random_orders(random, 1, problem), build_network(problem)
        money = problem.length_scale / np.mean([kind.distance_cost for kind in problem.vehicles])
        prices = random.uniform(0, 0.6, 6) * naive_rules.least_cost(problem, empty, demand[0])
        sites = network.rules.sites.copy()
        sites["unserved_cost"] = money * prices
        network = network._replace(rules=network.rules._replace(sites=for_kernels(sites)))
        days = solve_days(network, visits_of(empty, 6), scale_orders(problem, demand), 1)
        best = min(
            prices @ (demand[0].any(axis=1) & ~served)
            + naive_rules.least_cost(problem, empty, demand[0] * served[:, np.newaxis])
            for served in np.array([(False, False, *s) for s in product([True, False], repeat=4)])
        )
        ratios.append(round(recourse_costs(network, days)[0] / money / best, 6))
        lefts.append(NO_VEHICLE in trips_of(network, days, 0).kinds)
    assert 0 < sum(lefts) < len(lefts)
    assert ratios.count(1) >= 7
    assert 1 <= min(ratios) <= max(ratios) < 1.01
