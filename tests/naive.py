"""Slow, obvious versions of the kernels, and small random problems to compare them on."""

from functools import cache
from itertools import combinations, combinations_with_replacement, pairwise, permutations, product

import numpy as np
import pytest

from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem, Sites


def random_problem(random, sites, capacity=10, factor=2.0, metric=True):
    """With `metric` off, arcs differ by direction and break the triangle inequality."""
    points = random.integers(0, 100, (sites + 1, 2)).astype(float)
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    if not metric:
        distance = np.rint(distance * random.uniform(0.6, 1.6, distance.shape))
    ids = tuple(f"s{index}" for index in range(sites + 1))
    return RoutingProblem(Sites(ids, distance, points), capacity, factor)


def random_plan(random, sites, routes, longest):
    sizes = random.integers(1, min(longest, sites) + 1, routes)
    return Plan.of(random.choice(sites, size, replace=False) + 1 for size in sizes)


def random_orders(random, days, sites, largest, chance=0.8):
    demand = random.integers(1, largest + 1, (days, sites + 1)).astype(float)
    demand *= random.random(demand.shape) < chance
    demand[:, 0] = 0
    return demand


def length(distance, stops):
    return sum(distance[a, b] for a, b in pairwise((0, *stops, 0)))


def shortest_tour(distance, stops):
    return min(length(distance, order) for order in permutations(stops))


def coverage(orders, stops, capacity):
    """The most orders of one day that fit on a route."""
    sizes = [orders[site] for site in stops if orders[site] > 0]
    fits = (k for k in range(len(sizes) + 1) for s in combinations(sizes, k) if sum(s) <= capacity)
    return max(fits)


def least_recourse(problem, plan, orders):
    """The least recourse length, over every loading and every way to route the rest."""
    distance, capacity = problem.sites.distance, problem.capacity

    @cache
    def routed(sites):
        if not sites:
            return 0.0
        first, *others = sites
        return min(
            shortest_tour(distance, (first, *company))
            + routed(tuple(site for site in others if site not in company))
            for size in range(len(others) + 1)
            for company in combinations(others, size)
            if orders[[first, *company]].sum() <= capacity
        )

    sites = np.flatnonzero(orders).tolist()
    choices = [[None, *(r for r, stops in enumerate(plan.routes) if s in stops)] for s in sites]
    best = np.inf
    for loading in product(*choices):
        riders = list(zip(sites, loading, strict=True))
        loads = [sum(orders[s] for s, on in riders if on == r) for r in range(len(plan.routes))]
        if max(loads, default=0) <= capacity:
            best = min(best, routed(tuple(site for site, on in riders if on is None)))
    return best


def assert_served(problem, plan, demand, answers):
    """Every order rides once, within the capacity, and every cost is what the routes add up to."""
    distance = problem.sites.distance
    for day, orders in enumerate(demand):
        assert np.array_equal(answers.route[day] >= 0, orders > 0)
        loads, trips = {}, {}
        for site in np.flatnonzero(orders):
            extra, route = answers.in_recourse[day, site], answers.route[day, site]
            loads[extra, route] = loads.get((extra, route), 0) + orders[site]
            if extra:
                trips.setdefault(route, {})[answers.stop[day, site]] = site
            else:
                assert plan.routes[route][answers.stop[day, site]] == site
        assert max(loads.values(), default=0) <= problem.capacity * (1 + 1e-12)
        assert sorted(trips) == list(range(answers.recourse_routes[day]))
        assert sum(map(len, trips.values())) == answers.in_recourse[day].sum()
        driven = sum(length(distance, [t[k] for k in range(len(t))]) for t in trips.values())
        fixed = sum(length(distance, route) for route in plan.routes)
        assert answers.recourse_length[day] == pytest.approx(driven)
        assert answers.cost[day] == pytest.approx(fixed + problem.recourse_factor * driven)


def spanning_tree(distance, sites):
    inside, outside, total = [0], list(sites), 0.0
    while outside:
        step, site = min((distance[a, b], b) for a in inside for b in outside)
        inside.append(site)
        outside.remove(site)
        total += step
    return total


def best_plan_cost(problem, demand):
    """Over every plan of at most as many routes as there are sites."""
    distance, sites = problem.sites.distance, range(1, demand.shape[1])
    sets = [s for size in sites for s in combinations(sites, size)]
    tours = [min(permutations(s), key=lambda order: length(distance, order)) for s in sets]
    plans = (c for n in range(len(sites) + 1) for c in combinations_with_replacement(tours, n))
    best = np.inf
    for routes in plans:
        if (fixed := sum(length(distance, route) for route in routes)) < best:
            recourse = np.mean([least_recourse(problem, Plan(routes), day) for day in demand])
            best = min(best, fixed + problem.recourse_factor * recourse)
    return best
