import math
from itertools import permutations, product

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import Problem, plan
from stochvrp_dist.kernels.rng import new_rng
from stochvrp_dist.model.cooling import Cooling
from stochvrp_dist.model.deadline import WorkLimit
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.routing.annealing.search import annealed, lay_out
from stochvrp_dist.routing.annealing.state import empty_state, known_days
from stochvrp_dist.routing.known_day import route_by_annealing
from stochvrp_dist.routing.routed import Request
from stochvrp_dist.routing.scaling import build_network, scale_orders
from tests import naive, naive_rules


def daily_length(problem, route, days):
    return np.mean([problem.length_of([s for s in route if day[s]]) for day in days])


def least_for_days(problem, days):
    """Try every split of the sites among two routes that fits on all days, in every order."""
    sites, least = np.flatnonzero(days.any(axis=0)), math.inf
    for sides in product((False, True), repeat=len(sites)):
        routes = [sites[np.array(sides) == side] for side in (False, True)]
        if all(days[:, route].sum(axis=1).max() <= problem.capacity for route in routes):
            lengths = (
                min(daily_length(problem, r, days) for r in permutations(own)) for own in routes
            )
            least = min(least, sum(lengths))
    return least


@pytest.mark.parametrize("seed", range(4))
def test_the_best_two_routes_for_three_days_are_found(seed):
    random = np.random.default_rng(seed)
    problem = naive.random_problem(random, 6, factor=1000, metric=seed % 2 == 0)
    problem = naive.with_options(problem, idle_stops="skip")
    days, network = naive.random_orders(random, 3, 6, 3), build_network(problem)
    known = known_days(network, scale_orders(problem, days), np.full(3, 1 / 3), True)
    state = empty_state(network, known._replace(most_routes=2), new_rng(seed))
    lay_out(state, Plan(()))
    found = annealed(state, Cooling(2, 0.01), WorkLimit(math.inf, 5000))
    length = sum(daily_length(problem, route, days) for route in found.plan.routes)
    assert length == pytest.approx(least_for_days(problem, days))
    assert found.cost == pytest.approx(length * problem.length_scale)


@pytest.mark.parametrize("seed", range(12))
def test_under_further_rules_every_route_fits_and_no_kind_is_overused(seed):
    random = np.random.default_rng(seed)
    problem = naive_rules.random_problem(random, 9, metric=seed % 2 == 0)
    day = naive_rules.random_orders(random, 1, problem)
    start, orders = naive_rules.random_plan(random, problem, 3), scale_orders(problem, day)[0]
    request = Request(20, seed=seed, start=start, within_fleet=True)
    found = route_by_annealing(build_network(problem), orders, request).plan
    assert found.visits(len(orders)).max() == 1
    for route, kind in found.items():
        loads = [(site, tuple(np.atleast_1d(day[0, site]))) for site in route]
        assert naive_rules.price(problem, kind, route, dict(loads)) < math.inf
    for kind, vehicle in enumerate(problem.vehicles):
        assert vehicle.available is None or found.kinds.count(kind) <= vehicle.available


def test_a_start_that_does_not_fit_is_mended():
    problem = naive.random_problem(np.random.default_rng(0), 12)
    orders = scale_orders(problem, np.array([[0.0] + [3] * 11 + [0]]))[0]
    start = Plan((tuple(range(1, 9)), (8, 12)))
    routes = route_by_annealing(build_network(problem), orders, Request(1, start=start)).routes
    assert sorted(site for route in routes for site in route) == list(range(1, 12))
    assert max(map(len, routes)) == 3


def test_a_fleet_that_the_orders_fill_exactly_needs_no_recourse():
    """Each van has a round of four sites, whose windows leave it a few minutes."""
    random, depots, sites, planted = np.random.default_rng(2), [], [], 0.0
    for van in range(8):
        places, minute = random.integers(100, size=(5, 2)), 360.0
        legs = np.hypot(*(np.roll(places, -1, axis=0) - places).T)
        for stop in range(1, 5):
            minute += legs[stop - 1]
            sites.append((f"s{van}{stop}", *places[stop], 5, int(minute) - 5, int(minute) + 6, 10))
            minute += 10
        depots.append((f"d{van}", *places[0], 0, 360, int(minute + legs[-1]) + 6, 0))
        planted += legs.sum()
    names = "id", "x", "y", "demand", "open", "close", "service"
    table = pa.table(dict(zip(names, map(list, zip(*depots, *sites, strict=True)), strict=True)))
    homes = [depot[0] for depot in depots]
    fleet = pa.table({"vehicle": homes, "depot": homes, "capacity": [20] * 8, "count": [1] * 8})
    problem = Problem(table, fleet=fleet, speed=60, recourse_factor=1000)
    costs = plan(problem, demand="fixed", iterations=3, workers=1).costs
    assert costs.recourse_day_share == 0
    assert costs.expected_cost <= planted + 1e-6


def test_with_no_time_left_the_routes_are_still_nearly_as_short():
    problem = naive.random_problem(np.random.default_rng(0), 100)
    network, orders = (
        build_network(problem),
        scale_orders(problem, 1.0 * (np.arange(101) > 0)[None]),
    )
    late, usual = (
        problem.cost_in_full(route_by_annealing(network, orders[0], Request(300, seconds)).plan)
        for seconds in (0.0, math.inf)
    )
    assert late < 1.05 * usual
